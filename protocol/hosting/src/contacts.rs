//! The owner's calls about contacts and guests, below [`MANAGE`](crate::path::MANAGE).
//!
//! Only Signpost's own commands make them, so they are hidden from the documentation. Nothing in
//! them lets the edge open anything.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use spxp::json::Object;
use spxp::{Grant, Jwe, KeyGraph, KeyId, PublicKey, Timestamp};

use crate::roster;

/// POST a [`Briefing`].
pub const BRIEFING: &str = "signpost/contacts";
/// GET the [`Messages`].
pub const MESSAGES: &str = "signpost/messages";
/// GET [`Guests`], with `?after=` for those that follow.
pub const GUESTS: &str = "signpost/guests";
/// GET what was [`TakenBack`], with `?after=` for the ids that follow.
pub const TAKEN_BACK: &str = "signpost/taken-back";
/// POST a [`Discard`].
pub const DISCARD: &str = "signpost/discard";
/// POST [`Places`], for the [`Ids`] of the posts there.
pub const IDS: &str = "signpost/ids";
/// POST [`Senders`].
pub const SENDERS: &str = "signpost/senders";

/// The type of Signpost's own message to a connect endpoint, with the members of an acceptance.
///
/// SPXP refuses a second acceptance, which strands a requestee who lost the answer to the first.
/// This repeats that answer, to whoever shows the same package.
pub const RESUME: &str = "signpost_connection_resume";

/// What the edge needs to know of readers and contacts. It leaves all that it does not mention.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Briefing {
    pub wraps: Vec<Wrap>,
    pub writers: Vec<Writer>,
    pub prepared: Vec<Prepared>,
    /// When each link ends that has an end, by reader id.
    #[serde(default)]
    pub ends: BTreeMap<KeyId, Timestamp>,
    #[serde(default)]
    pub roster: Vec<roster::Entry>,
}

/// A contact's way into a group, until a deploy has it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Wrap {
    /// The id by which a revocation ends this membership.
    pub membership: String,
    pub reader: KeyId,
    pub round_key: KeyId,
    /// The round key, wrapped for the reader.
    pub keys: KeyGraph,
}

/// A key that may ask for publishing tokens.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Writer {
    pub key: PublicKey,
    /// The contact who holds the key. Revoking the reader revokes the key.
    pub reader: KeyId,
    /// Whether it is a publish key, for posts to groups, or the one that signs public posts.
    pub is_for_groups: bool,
    pub grants: Vec<Grant>,
    /// When the owner said this. The edge keeps the latest entry for a key and reader.
    pub made: Timestamp,
}

/// The answer to give when a request of ours is accepted (16.5).
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Prepared {
    /// The [`digest`] of the `establishId`.
    pub exchange: String,
    pub reader: KeyId,
    pub expires: Timestamp,
    pub package: Jwe,
}

/// What came in at the connect endpoint.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Messages {
    /// Oldest first.
    pub requests: Vec<Waiting>,
    /// The packages of those who accepted, by [`Prepared::exchange`].
    pub accepted: BTreeMap<String, Jwe>,
}

/// A connection request, still encrypted.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Waiting {
    pub id: String,
    pub received: Timestamp,
    pub message: Jwe,
}

/// The guest posts that no deploy has taken over, oldest first.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Guests {
    pub posts: Vec<GuestPost>,
    pub more: bool,
}

/// A guest post as the edge took it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct GuestPost {
    /// The [`short_id`] of its token.
    pub id: String,
    pub seqts: Timestamp,
    /// The reader or contact who sent it.
    pub reader: KeyId,
    /// Without `seqts`.
    pub post: Object,
    /// For an [answer](crate::calls::Answer), the place of the post that the edge checked it against.
    #[serde(default)]
    pub about: Option<Timestamp>,
    /// The [`roster::Entry::allowed`] that the edge has for them, which may be from another clone.
    #[serde(default)]
    pub allowed: Option<Timestamp>,
}

/// The answers that their writers have taken back.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct TakenBack {
    /// By the id of each, the signed [call](crate::calls::TakeBack).
    pub calls: BTreeMap<String, Object>,
    pub more: bool,
}

/// The ids of the connection requests and guest posts that the edge is to delete.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Discard {
    pub requests: Vec<String>,
    /// They stay hidden, even in a deploy that still has them.
    pub posts: Vec<String>,
}

/// The places in the timeline that the owner asks about.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Places {
    pub seqts: Vec<Timestamp>,
}

/// The ids of the posts at some [`Places`].
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Ids {
    pub ids: BTreeMap<Timestamp, String>,
    /// For the places of posts that take no comments, the last `seqts` from before they were closed.
    #[serde(default)]
    pub closed: BTreeMap<Timestamp, Timestamp>,
}

/// The profiles that may send pings and messages, and those that no longer may.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Senders {
    pub senders: Vec<Sender>,
}

/// A reason for which a profile may ping, or no longer may.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Sender {
    /// Its `did:web`.
    pub did: String,
    /// Its pinned key, as a `did:key`.
    pub key: String,
    /// Set if the reason is that it is a contact, and not that it is followed.
    pub reader: Option<KeyId>,
    /// When the owner said this. The edge keeps the latest entry for a key and reader.
    pub at: Timestamp,
    pub is_allowed: bool,
}

/// The hash that the edge stores in place of a secret, which it has only to recognise.
pub fn digest(text: &str) -> String {
    hex::encode(Sha256::digest(text))
}

/// The id of a guest post, from its token, or of a request, from its ciphertext.
pub fn short_id(text: &str) -> String {
    digest(text)[..16].into()
}
