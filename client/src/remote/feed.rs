//! One profile's share of the feed, kept between runs so that only what is new is fetched.

use std::collections::{BTreeSet, HashSet};

use hosting::contacts::short_id;
use hosting::link_posts::{Extension, part_id};
use serde::{Deserialize, Serialize};
use spxp::{Author, Keychain, Post, PublicKey, SymmetricKey, Timestamp, Verified};

use super::audience::GroupId;
use super::name::one_line;
use super::profile::Remote;
use super::read::{self, Page, Range, Served};
use crate::error::Error;
use crate::query::KEYS_PER_REQUEST;
use crate::token::check_token;

/// How many posts of a profile are kept, and how many pages that takes.
const MAX_KEPT: usize = 500;
const MAX_PAGES: usize = 5;
/// The version of a stored [`Timeline`]. One with another version, or none, is fetched again.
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
    groups: BTreeSet<GroupId>,
    #[serde(default)]
    version: u32,
}

impl Timeline {
    /// Fetches what is new. Returns how many posts were left out as not genuine.
    ///
    /// After a failure, the timeline is as it was.
    pub fn update(
        &mut self,
        remote: &Remote,
        reader: Option<&SymmetricKey>,
        known: &[Known],
    ) -> Result<usize, Error> {
        let mut keys = read::keys(remote, reader, &[])?;
        let groups = keys.keys().filter_map(|key| GroupId::of_key(key.id())).collect();
        // Start afresh when the groups have changed, because other old posts are then readable.
        let mut next = if groups == self.groups && self.version == VERSION {
            self.clone()
        } else {
            Self { groups, version: VERSION, ..Self::default() }
        };
        let after = next.newest;
        let range = Range { after, before: None };
        let first = read::request_page(remote, range, reader, next.etag.as_deref())?;
        if first.status() == 304 {
            return Ok(0);
        }
        let max_pages = if after.is_some() { MAX_PAGES } else { 1 };
        let Page { posts: mut served, more } =
            read::pages_from(remote, &first, after, reader, max_pages)?;
        // Drop the stored posts if there is a gap before them, or if the host ignored `after`. A static
        // host does that and sends all that it has, so its answer also shows edits and deletions.
        if more || served.last().is_some_and(|oldest| Some(oldest.seqts) <= after) {
            next.items.clear();
        }
        served.truncate(MAX_KEPT);
        // Servers other than Signpost's give the keys of older rounds only when they are asked for them.
        let missing: BTreeSet<_> =
            served.iter().flat_map(|served| keys.missing_for(&served.post)).collect();
        if reader.is_some() && !missing.is_empty() {
            let request: Vec<_> = missing.into_iter().take(KEYS_PER_REQUEST).collect();
            let more_keys = read::keys(remote, reader, &request)?;
            keys = keys.keys().chain(more_keys.keys()).cloned().collect();
        }
        let verified: Vec<_> = served
            .iter()
            .filter_map(|post| Item::verify(remote, post, &keys, known).transpose())
            .collect();
        let refused = verified.iter().filter(|item| item.is_err()).count();
        next.items.splice(0..0, verified.into_iter().flatten());
        // No signature covers `seqts`, so a host can serve one post at two places.
        let mut seen = HashSet::new();
        next.items.retain(|item| item.id.as_ref().is_none_or(|id| seen.insert(id.clone())));
        next.items.truncate(MAX_KEPT);
        next.newest = after.max(served.first().map(|post| post.seqts));
        next.etag = first.header("etag").map(String::from);
        *self = next;
        Ok(refused)
    }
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
    /// The id that a Signpost profile gives it.
    pub id: Option<String>,
    /// Places that it has left, and that comments may name it by.
    pub formerly: Vec<Timestamp>,
    /// Whether comments on it are left out. Its owner takes none, but an edge cannot see which post
    /// an encrypted comment is on, and so may serve some.
    #[serde(default)]
    pub is_closed: bool,
    /// For the owner's comment or reaction, the id of its post.
    pub on: Option<String>,
    /// For a photo of an album, the album's id and the photo's index in it.
    pub album: Option<(String, usize)>,
}

impl Item {
    /// Verifies one post. It is `None` if it is for others.
    pub fn verify(
        remote: &Remote,
        served: &Served,
        keys: &Keychain,
        known: &[Known],
    ) -> Result<Option<Self>, Error> {
        let Some(verified) = remote.verifier.post(&served.post, keys)? else { return Ok(None) };
        check_token(&served.post, &verified)?;
        let author = verified
            .value()
            .author
            .as_ref()
            .map(|uri| author(&verified, uri, known))
            .transpose()?;
        // Trust Signpost's extension only if the owner signed it: a guest could claim another post's id.
        let extension = verified.object().get("signpost").filter(|_| !verified.is_delegated());
        let text = |member: &str| Some(extension?.pointer(member)?.as_str()?.to_owned());
        let own_id = text("/id");
        let guest_id = served.token().as_deref().map(short_id);
        let in_link_post = guest_id.clone().zip(index_in_link_post(&verified));
        // Draft 0.3 has no `contribute`, so only a Signpost profile says no by leaving it out.
        let takes_comments = match verified.object().get("contribute") {
            Some(rules) => rules["comment"] == true || rules["react"] == true,
            None => extension.is_none(),
        };
        Ok(Some(Self {
            seqts: served.seqts,
            author,
            is_private: verified.opened() > 0,
            takes_comments,
            // Comments on a static host are shown all the same: only its owner can have put them there.
            is_closed: !takes_comments && remote.root.publish_endpoint.is_some(),
            on: text("/on"),
            id: own_id
                .or(in_link_post.as_ref().map(|(id, index)| part_id(id, *index)))
                .or(guest_id),
            album: text("/album/id")
                .zip(text("/album/index").and_then(|index| index.parse().ok()))
                .or(in_link_post),
            formerly: extension
                .and_then(|extension| Vec::deserialize(&extension["formerly"]).ok())
                .unwrap_or_default(),
            post: verified.value().clone(),
        }))
    }
}

/// Where a photo is in an album that came by link. All its parts have one token.
fn index_in_link_post(post: &Verified<Post>) -> Option<usize> {
    let extension = Extension::deserialize(post.object().get("signpost")?).ok()?;
    (extension.count > 1).then_some(extension.index)
}

/// A profile whose key the owner has pinned, or the owner's own.
pub struct Known {
    pub author: Author,
    pub key: PublicKey,
}

/// Who wrote a guest post.
///
/// A key that we know counts for more than the host's certificate, so a host cannot lend a stranger
/// the address of someone we know. The author's profile is not fetched: that would tell them what we read.
fn author(post: &Verified<Post>, uri: &str, known: &[Known]) -> Result<Author, spxp::Error> {
    let signer = post.guest().ok_or(spxp::Error::WrongAuthor)?;
    if let Some(known) = known.iter().find(|known| known.key.is_same_key(signer)) {
        return Ok(known.author.clone());
    }
    let vouched = post.author().filter(|_| known.iter().all(|known| known.author.uri != uri));
    let name = vouched.and_then(|author| one_line(&author.name)).ok_or(spxp::Error::WrongAuthor)?;
    Ok(Author { name, uri: uri.into() })
}

#[cfg(test)]
mod tests {
    use spxp::{Content, Grant, SigningKey, Verifier, json};

    use super::*;

    const CAROL: &str = "https://carol.example/spxp.json";

    fn key(seed: u8) -> SigningKey {
        SigningKey::from_seed(format!("key{seed}").into(), &[seed; 32])
    }

    fn carol_as(name: &str) -> Author {
        Author { name: name.into(), uri: CAROL.into() }
    }

    /// A post by `guest`, whom the host's certificate calls Carol.
    fn post_by(guest: &SigningKey) -> Verified<Post> {
        let host = key(0);
        let certificate =
            host.certify_author(&guest.public_key(), &[Grant::Post], &carol_as("Carol"));
        let mut post = Post::new(Content::text("Hello"));
        post.author = Some(CAROL.into());
        let mut post = guest.sign_with(json::to_object(&post).unwrap(), Some(&certificate), None);
        post.insert("seqts".into(), Timestamp::from_millis(1).to_string().into());
        Verifier::new(host.public_key()).post(&post, &Keychain::default()).unwrap().unwrap()
    }

    #[test]
    fn stranger_has_the_name_that_the_host_vouches_for() {
        assert_eq!(author(&post_by(&key(1)), CAROL, &[]).unwrap().name, "Carol");
    }

    #[test]
    fn known_key_has_the_name_that_the_owner_knows_it_by() {
        let known = [Known { author: carol_as("My sister"), key: key(1).public_key() }];
        assert_eq!(author(&post_by(&key(1)), CAROL, &known).unwrap().name, "My sister");
    }

    #[test]
    fn host_cannot_lend_a_stranger_the_address_of_someone_known() {
        let known = [Known { author: carol_as("Carol"), key: key(1).public_key() }];
        assert_eq!(author(&post_by(&key(2)), CAROL, &known).unwrap_err(), spxp::Error::WrongAuthor);
    }
}
