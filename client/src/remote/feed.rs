//! One profile's share of the feed, kept between runs so that only what is new is fetched.

use std::collections::{BTreeSet, HashSet};

use serde::{Deserialize, Serialize};
use spxp::{Author, Keychain, Post, PublicKey, SymmetricKey, Timestamp, Verified};

use super::read::{Range, Served};
use super::{Remote, one_line};
use crate::Error;

/// How many posts of a profile are kept, and how many pages that takes.
const MOST_KEPT: usize = 500;
const MOST_PAGES: usize = 5;
/// The version of a stored [`Timeline`]. The first had no number, and less in each item.
const VERSION: u32 = 2;

/// The newest posts of a profile.
#[derive(Debug, Default, Clone, Serialize, Deserialize)]
pub struct Timeline {
    /// Newest first.
    pub items: Vec<Item>,
    /// The highest `seqts` that was served, readable or not.
    pub newest: Option<Timestamp>,
    etag: Option<String>,
    /// The groups that it was read as a member of.
    groups: BTreeSet<String>,
    #[serde(default)]
    version: u32,
}

/// A post that is verified.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Item {
    pub seqts: Timestamp,
    pub post: Post,
    /// `None` for the profile's own.
    pub author: Option<Author>,
    pub is_private: bool,
    pub takes_comments: bool,
    /// What a Signpost profile calls it.
    pub id: Option<String>,
    /// Places that it has left, and that comments may name it by.
    pub formerly: Vec<Timestamp>,
    /// Whether comments on it are to be left out, since its host may not have seen what they are on.
    #[serde(default)]
    pub is_closed: bool,
    /// For the owner's comment or reaction, the id of its post.
    pub on: Option<String>,
    /// For a photo of an album, the album's id and the photo's index in it.
    pub album: Option<(String, usize)>,
}

/// A profile whose key we know by ourselves.
pub struct Known {
    pub author: Author,
    pub key: PublicKey,
}

impl Remote {
    /// Brings `timeline` up to date. Returns how many posts were left out as not genuine.
    pub fn update(
        &self,
        timeline: &mut Timeline,
        reader: Option<&SymmetricKey>,
        known: &[Known],
    ) -> Result<usize, Error> {
        let mut keys = self.keys(reader, &[])?;
        let groups =
            keys.keys().filter_map(|key| Some(key.id().group_and_round()?.0.into())).collect();
        // With other groups, other old posts can be read.
        let mut next = if groups == timeline.groups && timeline.version == VERSION {
            timeline.clone()
        } else {
            Timeline { groups, version: VERSION, ..Timeline::default() }
        };
        let after = next.newest;
        let first = self.ask(Range { after, before: None }, reader, next.etag.as_deref())?;
        if first.status() == 304 {
            return Ok(0);
        }
        let (mut served, more) =
            self.back_to(&first, after, reader, if after.is_some() { MOST_PAGES } else { 1 })?;
        // A static host sends all that it has, and so tells of edits and deletions too.
        if more || served.last().is_some_and(|oldest| Some(oldest.seqts) <= after) {
            next.items.clear();
        }
        served.truncate(MOST_KEPT);
        // Other servers give older rounds only when they are asked for.
        let missing: BTreeSet<_> =
            served.iter().flat_map(|it| keys.missing_for(&it.post)).collect();
        if reader.is_some() && !missing.is_empty() {
            let more_keys = self.keys(reader, &missing.into_iter().take(32).collect::<Vec<_>>())?;
            keys = keys.keys().chain(more_keys.keys()).cloned().collect();
        }
        let read: Vec<_> =
            served.iter().filter_map(|post| self.item(post, &keys, known).transpose()).collect();
        let refused = read.iter().filter(|item| item.is_err()).count();
        next.items.splice(0..0, read.into_iter().flatten());
        // No signature covers `seqts`, so one post can come twice.
        let mut seen = HashSet::new();
        next.items.retain(|item| item.id.as_ref().is_none_or(|id| seen.insert(id.clone())));
        next.items.truncate(MOST_KEPT);
        next.newest = after.max(served.first().map(|post| post.seqts));
        next.etag = first.header("etag").map(String::from);
        *timeline = next;
        Ok(refused)
    }

    /// Verifies one post. It is `None` if it is for others.
    pub fn item(
        &self,
        served: &Served,
        keys: &Keychain,
        known: &[Known],
    ) -> Result<Option<Item>, Error> {
        let Some(verified) = self.verifier.post(&served.post, keys)? else { return Ok(None) };
        let author = verified
            .value()
            .author
            .as_ref()
            .map(|uri| author(&verified, uri, known))
            .transpose()?;
        // Only the owner's own word counts for what Signpost adds.
        let extension = verified.object().get("signpost").filter(|_| !verified.is_delegated());
        let text = |member: &str| Some(extension?.pointer(member)?.as_str()?.to_owned());
        let own_id = text("/id");
        // Draft 0.3 has no `contribute`, so only a Signpost profile says no by leaving it out.
        let takes_comments = match verified.object().get("contribute") {
            Some(rules) => rules["comment"] == true || rules["react"] == true,
            None => extension.is_none(),
        };
        Ok(Some(Item {
            seqts: served.seqts,
            author,
            is_private: verified.opened() > 0,
            takes_comments,
            // On a static host no post takes comments, and the owner chose all that are there.
            is_closed: !takes_comments && self.root.publish_endpoint.is_some(),
            on: text("/on"),
            album: text("/album/id").zip(text("/album/index").and_then(|index| index.parse().ok())),
            id: own_id.or_else(|| served.token().as_deref().map(hosting::contacts::short_id)),
            formerly: extension
                .and_then(|it| Vec::deserialize(&it["formerly"]).ok())
                .unwrap_or_default(),
            post: verified.value().clone(),
        }))
    }
}

/// Who wrote a guest post. What we know ourselves comes before what its host vouches for, and no
/// stranger's profile is fetched, since that would tell them what we read.
fn author(post: &Verified<Post>, uri: &str, known: &[Known]) -> Result<Author, spxp::Error> {
    let signer = post.guest().ok_or(spxp::Error::WrongAuthor)?;
    if let Some(known) = known.iter().find(|known| known.key.is_same_key(signer)) {
        return Ok(known.author.clone());
    }
    let vouched = post.author().filter(|_| known.iter().all(|known| known.author.uri != uri));
    let name = vouched.and_then(|author| one_line(&author.name)).ok_or(spxp::Error::WrongAuthor)?;
    Ok(Author { name, uri: uri.into() })
}
