//! Which groups a request's reader ids lead to (chapter 14).

use std::collections::{BTreeMap, BTreeSet};

use hosting::bundle::{Directory, Link, PUBLIC, Stream};
use serde_json::json;
use spxp::{KeyGraph, KeyId};

use crate::edge::Edge;
use crate::host::Host;
use crate::reply::Refusal;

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

impl<H: Host> Edge<H> {
    /// Revocations are only ever added: that a deploy or a call lacks one gives nothing back.
    pub(crate) fn revoke(&self, ids: &[String]) -> Result<(), Refusal> {
        self.database(|sql| {
            sql.for_each("INSERT OR IGNORE INTO revocations SELECT value FROM json_each(?)", ids)
        })
    }

    /// A revocation counts whatever the deploy says, so a stale deploy gives no access back.
    pub(crate) fn access<'a>(
        &self,
        directory: &'a Directory,
        ids: &'a [KeyId],
    ) -> Result<Access<'a>, Refusal> {
        let mut access = Access {
            streams: [PUBLIC].into(),
            keys: BTreeMap::new(),
            readers: Vec::new(),
            undeployed: KeyGraph::default(),
        };
        if ids.is_empty() {
            return Ok(access);
        }
        let mut links: Vec<(&KeyId, &Link)> = ids
            .iter()
            .flat_map(|id| directory.readers.get(id).into_iter().flatten().map(move |it| (id, it)))
            .collect();
        let undeployed = self.undeployed(directory, ids, &mut access.undeployed)?;
        links.extend(undeployed.iter().map(|(id, link)| (*id, link)));
        if links.is_empty() {
            return Ok(access);
        }
        let nestings = directory.groups.iter().flat_map(|group| &group.parents);
        let memberships = links.iter().map(|(_, link)| *link).chain(nestings);
        let relevant: Vec<_> = memberships
            .map(|Link(_, id)| id.as_str())
            .chain(ids.iter().map(KeyId::as_str))
            .collect();
        let query = "SELECT id FROM revocations WHERE id IN (SELECT value FROM json_each(?))";
        let revoked: Vec<(String,)> = self.look(|sql| sql.rows(query, &[json!(relevant)]))?;
        let revoked: BTreeSet<_> = revoked.iter().map(|(id,)| id.as_str()).collect();

        links.retain(|(id, _)| !revoked.contains(id.as_str()));
        access.readers =
            ids.iter().filter(|id| links.iter().any(|(it, _)| it == id)).cloned().collect();
        let mut pending: Vec<_> = links.into_iter().map(|(id, link)| (id.as_str(), link)).collect();
        while let Some((holder, Link(stream, membership))) = pending.pop() {
            let group = directory.group(*stream).filter(|_| !revoked.contains(membership.as_str()));
            let Some(group) = group else { continue };
            access.keys.entry(&group.key).or_default().insert(holder);
            if let (true, Some((id, _))) =
                (access.streams.insert(*stream), group.key.group_and_round())
            {
                pending.extend(group.parents.iter().map(|link| (id, link)));
            }
        }
        Ok(access)
    }

    /// The memberships that the owner has told of and that fit the deployed keys, whose wraps go
    /// into `wraps`.
    fn undeployed<'a>(
        &self,
        directory: &Directory,
        ids: &'a [KeyId],
        wraps: &mut KeyGraph,
    ) -> Result<Vec<(&'a KeyId, Link)>, Refusal> {
        let query = "SELECT reader, membership, round_key, keys FROM wraps
            WHERE reader IN (SELECT value FROM json_each(?))";
        let rows: Vec<(KeyId, String, KeyId, String)> =
            self.look(|sql| sql.rows(query, &[json!(ids)]))?;
        let mut links = Vec::new();
        for (reader, membership, round_key, keys) in rows {
            let stream =
                directory.groups.iter().zip(PUBLIC + 1..).find(|(it, _)| it.key == round_key);
            if let Some(((_, stream), reader)) = stream.zip(ids.iter().find(|id| **id == reader)) {
                wraps.merge(&serde_json::from_str(&keys).map_err(Refusal::internal)?);
                links.push((reader, Link(stream, membership)));
            }
        }
        Ok(links)
    }
}
