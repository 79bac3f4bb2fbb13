//! Which groups a request's reader ids lead to (SPXP, chapter 14).
//!
//! The deploy says who is in which group. The owner can change that without a deploy: a revocation
//! takes access away, an end does so from a given moment, and a wrap gives a new contact the key of a group.

use std::collections::{BTreeMap, BTreeSet};

use hosting::bundle::{Directory, Link, PUBLIC, Stream};
use hosting::contacts::Wrap;
use hosting::manage::Revocations;
use serde_json::json;
use spxp::{KeyGraph, KeyId, Timestamp};

use crate::edge::Edge;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::schema::Step;
use crate::sql::{Json, Sql};

pub(crate) const TABLES: &[Step] = &[
    // The ids of the readers and memberships that have ended.
    (1, "CREATE TABLE revocations (id TEXT PRIMARY KEY) WITHOUT ROWID"),
    // Contacts' memberships that no deploy has yet.
    (
        2,
        "CREATE TABLE wraps (reader TEXT, membership TEXT, round_key TEXT, keys TEXT NOT NULL,
            PRIMARY KEY (reader, membership, round_key)) WITHOUT ROWID",
    ),
    // The links that end by themselves.
    (5, "CREATE TABLE ends (reader TEXT PRIMARY KEY, at INTEGER NOT NULL) WITHOUT ROWID"),
];

/// What one request may be shown.
pub(crate) struct Access<'a> {
    pub(crate) streams: BTreeSet<Stream>,
    /// Each round key within reach, and the holders whose wraps of it may be handed out.
    pub(crate) keys: BTreeMap<&'a KeyId, BTreeSet<&'a str>>,
    /// The ids that belong to readers. Any other, such as a round key's, opens nothing.
    pub(crate) readers: Vec<KeyId>,
    /// The wraps of contacts who were let in after the deploy.
    pub(crate) undeployed: KeyGraph,
}

impl<'a> Access<'a> {
    /// What the reader ids `ids` may be shown. A revocation counts whatever the deploy says, so a
    /// stale deploy gives no access back.
    pub(crate) fn of(
        edge: &Edge<impl Platform>,
        directory: &'a Directory,
        ids: &'a [KeyId],
    ) -> Result<Self, Refusal> {
        let mut access = Self {
            streams: [PUBLIC].into(),
            keys: BTreeMap::new(),
            readers: Vec::new(),
            undeployed: KeyGraph::default(),
        };
        if ids.is_empty() {
            return Ok(access);
        }
        let undeployed =
            edge.read(|sql| undeployed_links(sql, directory, ids, &mut access.undeployed))?;
        let mut links: Vec<(&KeyId, &Link)> = Vec::new();
        for id in ids {
            links.extend(directory.readers.get(id).into_iter().flatten().map(|link| (id, link)));
        }
        links.extend(undeployed.iter().map(|(id, link)| (*id, link)));
        if links.is_empty() {
            return Ok(access);
        }

        let nestings = directory.groups.iter().flat_map(|group| &group.parents);
        let memberships = links.iter().map(|(_, link)| *link).chain(nestings);
        let relevant: Vec<_> = memberships
            .map(|link| link.membership.as_str())
            .chain(ids.iter().map(KeyId::as_str))
            .collect();
        let revoked = edge.read(|sql| revoked_among(sql, &relevant, edge.now()))?;
        links.retain(|(id, _)| !revoked.contains(id.as_str()));
        let is_reader = |id: &&KeyId| links.iter().any(|(reader, _)| reader == id);
        access.readers = ids.iter().filter(is_reader).cloned().collect();

        // Follow each membership into its group, and from there into the groups around that one.
        let mut pending: Vec<_> = links.into_iter().map(|(id, link)| (id.as_str(), link)).collect();
        while let Some((holder, link)) = pending.pop() {
            let group =
                directory.group(link.stream).filter(|_| !revoked.contains(&link.membership));
            let Some(group) = group else { continue };
            access.keys.entry(&group.key).or_default().insert(holder);
            if access.streams.insert(link.stream)
                && let Some((group_id, _)) = group.key.group_and_round()
            {
                pending.extend(group.parents.iter().map(|parent| (group_id, parent)));
            }
        }
        Ok(access)
    }
}

/// The memberships of `ids` that no deploy has yet. One counts only if its round key is the
/// deployed one, and then its wrap goes into `wraps`.
fn undeployed_links<'a>(
    sql: &dyn Sql,
    directory: &Directory,
    ids: &'a [KeyId],
    wraps: &mut KeyGraph,
) -> Result<Vec<(&'a KeyId, Link)>, Refusal> {
    let query = "SELECT reader, membership, round_key, keys FROM wraps
        WHERE reader IN (SELECT value FROM json_each(?))";
    let rows: Vec<(KeyId, String, KeyId, Json<KeyGraph>)> = sql.rows(query, &[&Json(ids)])?;
    let mut links = Vec::new();
    for (reader, membership, round_key, Json(keys)) in rows {
        if let Some(stream) = directory.stream_of(&round_key)
            && let Some(reader) = ids.iter().find(|id| **id == reader)
        {
            wraps.merge(&keys);
            links.push((reader, Link { stream, membership }));
        }
    }
    Ok(links)
}

/// Those of `ids` that are revoked, or are of a link that has ended by `now`.
fn revoked_among(sql: &dyn Sql, ids: &[&str], now: Timestamp) -> Result<BTreeSet<String>, Refusal> {
    let query = "SELECT value FROM json_each(?)
        WHERE value IN revocations OR EXISTS (SELECT 1 FROM ends WHERE reader = value AND at <= ?)";
    Ok(sql.rows(query, &[&Json(ids), &now])?.into_iter().collect())
}

/// An end only ever moves earlier, so a deploy or a call that has a later one gives no time back.
pub(crate) fn add_ends(sql: &dyn Sql, ends: &BTreeMap<KeyId, Timestamp>) -> Result<(), Refusal> {
    let rows: Vec<_> = ends.iter().map(|(reader, at)| (reader, at.millis())).collect();
    let statement = "INSERT INTO ends SELECT value ->> 0, value ->> 1 FROM json_each(?) WHERE true
        ON CONFLICT DO UPDATE SET at = excluded.at WHERE excluded.at < at";
    sql.run_in_batches(statement, &rows)
}

/// Revocations are only ever added, so a deploy or a call that lacks one gives nothing back.
pub(crate) fn revoke(edge: &Edge<impl Platform>, revocations: &Revocations) -> Result<(), Refusal> {
    let statement = "INSERT OR IGNORE INTO revocations SELECT value FROM json_each(?)";
    edge.transaction(|sql| sql.run_in_batches(statement, &revocations.ids))
}

/// Answers the owner's call. One without ids is told how many there are, so that a clone can tell
/// whether another has taken back something that it does not know of.
pub(crate) fn take_revocations(
    edge: &Edge<impl Platform>,
    revocations: &Revocations,
) -> Result<serde_json::Value, Refusal> {
    if !revocations.ids.is_empty() {
        return revoke(edge, revocations).map(|()| json!({}));
    }
    let count: usize = edge.read(|sql| sql.aggregate("SELECT count(*) FROM revocations", &[]))?;
    Ok(json!({ "count": count }))
}

/// Stores those of `wraps` that are neither deployed nor revoked.
pub(crate) fn add_wraps(
    sql: &dyn Sql,
    directory: &Directory,
    wraps: &[Wrap],
) -> Result<(), Refusal> {
    let rows: Vec<_> = wraps
        .iter()
        .filter(|wrap| !is_deployed(directory, &wrap.reader, &wrap.membership))
        .map(|wrap| (&wrap.reader, &wrap.membership, &wrap.round_key, json!(wrap.keys).to_string()))
        .collect();
    let statement = "INSERT OR IGNORE INTO wraps
        SELECT value ->> 0, value ->> 1, value ->> 2, value ->> 3 FROM json_each(?)
        WHERE value ->> 0 NOT IN revocations AND value ->> 1 NOT IN revocations";
    sql.run_in_batches(statement, &rows)
}

/// Drops the wraps that a new deploy has taken over, or that were revoked.
pub(crate) fn prune_wraps(sql: &dyn Sql, directory: &Directory) -> Result<(), Refusal> {
    let wraps: Vec<(KeyId, String)> = sql.rows("SELECT reader, membership FROM wraps", &[])?;
    let deployed: Vec<_> = wraps
        .into_iter()
        .filter(|(reader, membership)| is_deployed(directory, reader, membership))
        .map(|(_, membership)| membership)
        .collect();
    let statement = "DELETE FROM wraps WHERE membership IN (SELECT value FROM json_each(?))";
    sql.run_in_batches(statement, &deployed)?;
    sql.run("DELETE FROM wraps WHERE reader IN revocations OR membership IN revocations", &[])
}

fn is_deployed(directory: &Directory, reader: &KeyId, membership: &str) -> bool {
    directory.readers.get(reader).into_iter().flatten().any(|link| link.membership == membership)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{self, Fake};

    const FAMILY: Stream = 1;
    const FRIENDS: Stream = 2;

    /// Gran is in the family, and the family is among the friends.
    fn directory() -> Directory {
        let groups = json!([
            { "key": "family.1", "parents": [[FRIENDS, "family in friends"]] },
            { "key": "friends.1", "parents": [] },
        ]);
        let readers = json!({ "gran": [[FAMILY, "gran in family"]] });
        serde_json::from_value(json!({ "groups": groups, "readers": readers, "chunks": [] }))
            .unwrap()
    }

    fn streams(edge: &Edge<Fake>, id: &str) -> Vec<Stream> {
        Access::of(edge, &directory(), &[id.into()]).unwrap().streams.into_iter().collect()
    }

    #[test]
    fn reader_reaches_the_groups_around_their_own_and_a_round_key_reaches_none() {
        let edge = testing::edge();
        assert_eq!(streams(&edge, "gran"), [PUBLIC, FAMILY, FRIENDS]);
        assert_eq!(streams(&edge, "family.1"), [PUBLIC]);
    }

    #[test]
    fn revocation_cuts_the_way_at_its_reader_or_membership_whatever_is_deployed() {
        for (id, left) in [
            ("gran", &[PUBLIC][..]),
            ("gran in family", &[PUBLIC]),
            ("family in friends", &[PUBLIC, FAMILY]),
        ] {
            let edge = testing::edge();
            revoke(&edge, &Revocations { ids: vec![id.into()] }).unwrap();
            assert_eq!(streams(&edge, "gran"), left, "{id}");
        }
    }

    #[test]
    fn link_is_refused_from_the_earliest_end_that_the_edge_has_heard_of() {
        let edge = testing::edge();
        for millis in [2000, 1000, 3000] {
            let ends = [("gran".into(), edge.now().plus_millis(millis))].into();
            edge.transaction(|sql| add_ends(sql, &ends)).unwrap();
        }
        edge.platform.pass(999);
        assert_eq!(streams(&edge, "gran"), [PUBLIC, FAMILY, FRIENDS]);
        edge.platform.pass(1);
        assert_eq!(streams(&edge, "gran"), [PUBLIC]);
    }

    #[test]
    fn wrap_lets_a_contact_in_only_if_it_is_for_the_deployed_key() {
        let edge = testing::edge();
        let wraps = [("bob", "friends.1"), ("eve", "friends.0")].map(|(reader, round_key)| Wrap {
            membership: format!("{reader} in friends"),
            reader: reader.into(),
            round_key: round_key.into(),
            keys: KeyGraph::default(),
        });
        edge.transaction(|sql| add_wraps(sql, &directory(), &wraps)).unwrap();
        assert_eq!(streams(&edge, "bob"), [PUBLIC, FRIENDS]);
        assert_eq!(streams(&edge, "eve"), [PUBLIC]);
    }
}
