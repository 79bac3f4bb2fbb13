//! Reading parts of another profile's timeline.

use serde_json::Value;
use spxp::json::{self, Object};
use spxp::{Jwe, KeyId, Keychain, SymmetricKey, Timestamp};

use super::Remote;
use crate::discovery::with_query;
use crate::page::{split_page, stamped};
use crate::{Error, Reply};

/// A post as it is served. Nothing in it is verified.
#[derive(Debug)]
pub struct Served {
    pub seqts: Timestamp,
    pub post: Object,
}

impl Served {
    /// The publishing token that it is bound to.
    pub fn token(&self) -> Option<String> {
        let clear = self.post.get("signature").and_then(|signature| signature["aad"].as_str());
        let sealed = || String::from_utf8(self.blocks().next()?.aad().ok()??).ok();
        clear.map(String::from).or_else(sealed)
    }

    /// The id of a group among those of `keys` that it is for.
    pub fn group(&self, keys: &Keychain) -> Option<String> {
        let mut recipients = self.blocks().flat_map(|block| block.recipients().unwrap_or_default());
        let held = recipients.find(|id| keys.keys().any(|key| key.id() == id))?;
        held.group_and_round().map(|(group, _)| group.into())
    }

    fn blocks(&self) -> impl Iterator<Item = Jwe> {
        self.post
            .get("private")
            .and_then(Value::as_array)
            .into_iter()
            .flatten()
            .cloned()
            .map(Jwe::from)
    }
}

/// Which posts to ask for. Both ends are exclusive, and a static host ignores them.
#[derive(Clone, Copy, Default)]
pub(super) struct Range {
    pub(super) after: Option<Timestamp>,
    pub(super) before: Option<Timestamp>,
}

impl Remote {
    /// `reader`, and the round keys that it opens: those in `request`, or else all.
    pub fn keys(
        &self,
        reader: Option<&SymmetricKey>,
        request: &[KeyId],
    ) -> Result<Keychain, Error> {
        let mut keys: Keychain = reader.into_iter().cloned().collect();
        let endpoint = self.endpoint(self.root.keys_endpoint.as_deref())?;
        if let Some((url, reader)) = endpoint.zip(reader) {
            let request = request.iter().map(KeyId::as_str).collect::<Vec<_>>().join(",");
            let url = with_query(url, std::slice::from_ref(reader), &[("request", request)]);
            keys.unlock(&json::from_object("keys", &self.http.get(&url)?.object()?)?)?;
        }
        Ok(keys)
    }

    /// The post at `seqts`, if it is still there for `reader`.
    pub fn post_at(
        &self,
        seqts: Timestamp,
        reader: Option<&SymmetricKey>,
    ) -> Result<Option<Served>, Error> {
        let range =
            Range { after: Some(seqts.plus_millis(-1)), before: Some(seqts.plus_millis(1)) };
        let (posts, _) = page(&self.ask(range, reader, None)?)?;
        Ok(posts.into_iter().find(|post| post.seqts == seqts))
    }

    pub(super) fn ask(
        &self,
        range: Range,
        reader: Option<&SymmetricKey>,
        etag: Option<&str>,
    ) -> Result<Reply, Error> {
        let url = self
            .endpoint(self.root.posts_endpoint.as_deref())?
            .ok_or(Error::Lacks("has no posts"))?;
        let [after, before] =
            [range.after, range.before].map(|end| end.map(String::from).unwrap_or_default());
        let query = [("max", "100".into()), ("after", after), ("before", before)];
        self.http.get_if_changed(
            &with_query(url, reader.map_or(&[], std::slice::from_ref), &query),
            etag,
        )
    }

    /// Goes on from the `first` page, back to `after` or for `pages` in all. The posts are newest
    /// first, and come with whether there were more.
    pub(super) fn back_to(
        &self,
        first: &Reply,
        after: Option<Timestamp>,
        reader: Option<&SymmetricKey>,
        pages: usize,
    ) -> Result<(Vec<Served>, bool), Error> {
        let (mut posts, mut more) = page(first)?;
        for _ in 1..pages {
            let Some(before) = posts.last().map(|post| post.seqts).filter(|_| more) else { break };
            let older;
            (older, more) =
                page(&self.ask(Range { after, before: Some(before) }, reader, None)?)?;
            posts.extend(older.into_iter().filter(|post| post.seqts < before));
        }
        Ok((posts, more))
    }
}

fn page(reply: &Reply) -> Result<(Vec<Served>, bool), Error> {
    let (data, more) = split_page(reply.object()?)?;
    let posts = data.into_iter().filter_map(|post| stamped(post).ok());
    let mut posts: Vec<_> = posts.map(|(seqts, post)| Served { seqts, post }).collect();
    posts.sort_by_key(|post| std::cmp::Reverse(post.seqts));
    Ok((posts, more))
}
