//! One post as it is served: the owner's, a guest's, or a comment or a reaction.

use jiff::civil;
use serde::{Deserialize, Serialize};
use serde_json::json;
use spxp::json::{self, Object};
use spxp::{KeyId, Keychain, PostReference, Timestamp};
use vault::audience::Audience;
use vault::cache::compact;
use vault::ids::PostId;
use vault::keyring::{Group, Keyring};

use crate::shared_text::SharedText;

/// A post that is published.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(crate) id: PostId,
    /// Its place in the timeline.
    #[serde(with = "compact")]
    pub(crate) seqts: Timestamp,
    /// The `seqts` that follows from its date, which the edge may have replaced.
    #[serde(with = "compact")]
    pub(crate) dated: Timestamp,
    /// Whether it is one of the owner's posts, and takes no comments.
    pub(crate) is_closed: bool,
    /// Whether it was imported, and so keeps its place and is no news.
    pub(crate) is_imported: bool,
    /// By the ids of the round keys that open it.
    pub(crate) audience: Audience<KeyId>,
    pub(crate) kind: Kind,
    /// `None` for a comment, a reaction, and an album's later photos.
    pub(crate) listing: Option<Listing>,
    /// An object without `seqts`.
    pub(crate) json: SharedText,
}

/// What the readers' archive needs to know of a post.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Listing {
    #[serde(with = "compact")]
    pub(crate) day: civil::Date,
    /// Those of its album, and those in its text.
    pub(crate) photos: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    /// One of the owner's posts, or the first photo of their album.
    Own,
    /// A later photo of the album with this id.
    LaterPhoto(PostId),
    Guest,
    /// A comment or a reaction, by anyone, on the entry with this id.
    Response(PostId),
}

impl Entry {
    /// Its audience as groups of `keyring`, which has to be the one that it was built with.
    pub(crate) fn groups<'a>(&self, keyring: &'a Keyring) -> Audience<&'a Group> {
        self.audience.map(|id| {
            let group = keyring.all_groups().find(|group| group.round_key().id() == id);
            group.expect("the build chose these groups")
        })
    }

    /// How a comment that is written now would name it.
    pub(crate) fn reference(&self, keys: &Keychain) -> PostReference {
        PostReference::to(&self.open(keys)).expect("it has a seqts")
    }

    /// The post as it was signed, with its `seqts`.
    pub(crate) fn open(&self, keys: &Keychain) -> Object {
        let open = || {
            let mut served: Object = json::parse(self.json.as_bytes()).ok()?;
            served.insert("seqts".into(), json!(self.seqts));
            keys.unseal(&served).ok()?
        };
        open().expect("the build made the entry, for keys that it has")
    }
}
