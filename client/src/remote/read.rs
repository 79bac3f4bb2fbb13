//! Reading parts of another profile's timeline, and the keys that open them.

use serde_json::Value;
use spxp::json::{self, Object};
use spxp::{Jwe, KeyId, Keychain, SymmetricKey, Timestamp};

use super::audience::GroupId;
use super::profile::Remote;
use crate::error::Error;
use crate::page::{PAGE_SIZE, split_page, with_seqts};
use crate::query::{id_list, with_query};
use crate::reply::Reply;
use crate::token::token_of;

/// A post as it is served. Nothing in it is verified.
#[derive(Debug)]
pub struct Served {
    pub seqts: Timestamp,
    pub post: Object,
}

impl Served {
    /// The publishing token that it is bound to.
    pub fn token(&self) -> Option<String> {
        token_of(&self.post)
    }

    /// A group that it is encrypted for, among those whose keys are in `keys`.
    pub fn group(&self, keys: &Keychain) -> Option<GroupId> {
        let mut recipients = self.blocks().flat_map(|block| block.recipients().unwrap_or_default());
        GroupId::of_key(&recipients.find(|id| keys.keys().any(|key| key.id() == id))?)
    }

    fn blocks(&self) -> impl Iterator<Item = Jwe> {
        let blocks = self.post.get("private").and_then(Value::as_array);
        blocks.into_iter().flatten().cloned().map(Jwe::from)
    }
}

/// Which posts to ask for. Both ends are exclusive, and a static host ignores them.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub(super) after: Option<Timestamp>,
    pub(super) before: Option<Timestamp>,
}

/// Posts that follow each other in a timeline.
pub(super) struct Page {
    /// Newest first.
    pub(super) posts: Vec<Served>,
    /// Whether the server has older ones in the range that was asked for.
    pub(super) more: bool,
}

impl Page {
    /// Leaves out a post that has no `seqts`.
    fn parse(reply: &Reply) -> Result<Self, Error> {
        let (data, more) = split_page(reply.object()?)?;
        let posts = data.into_iter().filter_map(|post| with_seqts(post).ok());
        let mut posts: Vec<_> = posts.map(|(seqts, post)| Served { seqts, post }).collect();
        posts.sort_by_key(|post| std::cmp::Reverse(post.seqts));
        Ok(Self { posts, more })
    }
}

/// The `reader` key, and the round keys that it opens: those in `request`, or all if that is empty.
pub fn keys(
    remote: &Remote,
    reader: Option<&SymmetricKey>,
    request: &[KeyId],
) -> Result<Keychain, Error> {
    let mut keys: Keychain = reader.into_iter().cloned().collect();
    let endpoint = remote.endpoint(remote.root.keys_endpoint.as_deref())?;
    if let Some((url, reader)) = endpoint.zip(reader) {
        let url = with_query(url, std::slice::from_ref(reader), &[("request", id_list(request))]);
        keys.unlock(&json::from_object("keys", &remote.http.get(&url)?.object()?)?)?;
    }
    Ok(keys)
}

/// The post at `seqts`, if it is still there for `reader`.
pub fn post_at(
    remote: &Remote,
    seqts: Timestamp,
    reader: Option<&SymmetricKey>,
) -> Result<Option<Served>, Error> {
    let range = Range { after: Some(seqts.plus_millis(-1)), before: Some(seqts.plus_millis(1)) };
    let page = Page::parse(&request_page(remote, range, reader, None)?)?;
    Ok(page.posts.into_iter().find(|post| post.seqts == seqts))
}

/// Asks for the newest posts in `range`. The status is 304 if `etag` still holds.
pub(super) fn request_page(
    remote: &Remote,
    range: Range,
    reader: Option<&SymmetricKey>,
    etag: Option<&str>,
) -> Result<Reply, Error> {
    let url = remote.endpoint(remote.root.posts_endpoint.as_deref())?;
    let url = url.ok_or(Error::Lacks("has no posts"))?;
    let query = [
        ("max", PAGE_SIZE.to_string()),
        ("after", range.after.map(String::from).unwrap_or_default()),
        ("before", range.before.map(String::from).unwrap_or_default()),
    ];
    let readers = reader.map_or(&[][..], std::slice::from_ref);
    remote.http.get_if_changed(&with_query(url, readers, &query), etag)
}

/// Joins the `first` page with those that follow it, back to `after` or up to `max_pages` in all.
pub(super) fn pages_from(
    remote: &Remote,
    first: &Reply,
    after: Option<Timestamp>,
    reader: Option<&SymmetricKey>,
    max_pages: usize,
) -> Result<Page, Error> {
    let mut all = Page::parse(first)?;
    for _ in 1..max_pages {
        let Some(oldest) = all.posts.last().filter(|_| all.more) else { break };
        let before = oldest.seqts;
        let range = Range { after, before: Some(before) };
        let older = Page::parse(&request_page(remote, range, reader, None)?)?;
        all.posts.extend(older.posts.into_iter().filter(|post| post.seqts < before));
        all.more = older.more;
    }
    Ok(all)
}
