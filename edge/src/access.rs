//! Which groups a request's reader ids lead to (chapter 14).

use std::collections::{BTreeMap, BTreeSet};

use hosting::bundle::{Directory, Link, PUBLIC, Stream};
use serde_json::json;
use spxp::KeyId;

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
        ids: &[KeyId],
    ) -> Result<Access<'a>, Refusal> {
        let mut access =
            Access { streams: [PUBLIC].into(), keys: BTreeMap::new(), readers: Vec::new() };
        let mut readers: Vec<_> =
            ids.iter().filter_map(|id| directory.readers.get_key_value(id)).collect();
        if readers.is_empty() {
            return Ok(access);
        }
        let links = readers
            .iter()
            .flat_map(|(_, links)| *links)
            .chain(directory.groups.iter().flat_map(|group| &group.parents));
        let relevant: Vec<_> =
            links.map(|Link(_, id)| id.as_str()).chain(ids.iter().map(KeyId::as_str)).collect();
        let query = "SELECT id FROM revocations WHERE id IN (SELECT value FROM json_each(?))";
        let revoked: Vec<(String,)> = self.database(|sql| sql.rows(query, &[json!(relevant)]))?;
        let revoked: BTreeSet<_> = revoked.iter().map(|(id,)| id.as_str()).collect();

        readers.retain(|(id, _)| !revoked.contains(id.as_str()));
        access.readers = readers.iter().map(|(id, _)| (*id).clone()).collect();
        let mut pending: Vec<_> =
            readers.into_iter().map(|(id, links)| (id.as_str(), links)).collect();
        while let Some((holder, links)) = pending.pop() {
            for Link(stream, _) in links.iter().filter(|Link(_, id)| !revoked.contains(id.as_str()))
            {
                let Some(group) = directory.group(*stream) else { continue };
                access.keys.entry(&group.key).or_default().insert(holder);
                if access.streams.insert(*stream) {
                    pending.extend(group.key.group_and_round().map(|(id, _)| (id, &group.parents)));
                }
            }
        }
        Ok(access)
    }
}
