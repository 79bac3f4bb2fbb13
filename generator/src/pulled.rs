//! `content/pulled/`: what came in at the edge, and what the owner did about it.
//!
//! What two clones both pulled counts once, so the records add up to the same in any order.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use hosting::contacts::Waiting;
use serde::{Deserialize, Serialize};
use spxp::Timestamp;
use spxp::json::Object;

use crate::records::Records;
use crate::{Error, Owner, PostId};

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Record {
    /// The `seqts` that posts have at the edge, by their ids.
    Sequence {
        assigned: BTreeMap<String, Timestamp>,
    },
    /// A connection request.
    Request(Waiting),
    /// Requests that the owner said no to.
    Declined {
        ids: Vec<String>,
    },
    Guest(Guest),
    Reply(Reply),
    /// A finished ping, as `GET /v1/messages/{id}` gives it.
    Ping {
        ping: Object,
    },
    /// Guest posts and replies that are gone for good.
    Deleted {
        ids: Vec<String>,
    },
}

/// A post that a contact signed, and that was verified when it was pulled.
#[derive(Serialize, Deserialize)]
pub(crate) struct Guest {
    pub(crate) id: String,
    pub(crate) seqts: Timestamp,
    /// The id of the group that it was sent to, unless it is public.
    pub(crate) group: Option<String>,
    /// For a comment or a reaction, the id of its post, if that was still there.
    pub(crate) on: Option<String>,
    /// Decrypted, with its signature.
    pub(crate) post: Object,
}

impl Guest {
    pub(crate) fn is_response(&self) -> bool {
        self.post.get("type").is_some_and(|kind| kind == "comment" || kind == "reaction")
    }
}

/// When a guest post counts as written: as it says, but within the 90 days up to its place.
/// The reader's `post.js` has the same rule.
pub(crate) fn shown_at(stated: Option<Timestamp>, seqts: Timestamp) -> Timestamp {
    stated.unwrap_or(seqts).clamp(seqts.plus_millis(-90 * 86_400_000), seqts)
}

/// The owner's comment or reaction on their own timeline. Each build signs it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Reply {
    pub(crate) id: String,
    pub(crate) createts: Timestamp,
    /// The id of its post.
    pub(crate) on: String,
    /// The ids of the groups that could read what it answers, when it was written. None if that was public.
    pub(crate) groups: Vec<String>,
    pub(crate) response: Response,
}

/// What can be said about a post.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Response {
    Comment(String),
    Reaction(String),
}

impl Response {
    /// In characters. The reader's `thread.js` has the same.
    pub const LONGEST_EMOJI: usize = 16;

    /// The content of a post that says this about `target`.
    pub fn about(&self, target: spxp::PostReference) -> spxp::Content {
        match self.clone() {
            Self::Comment(message) => spxp::Content::Comment { message, target },
            Self::Reaction(emoji) => spxp::Content::Reaction { emoji, target },
        }
    }
}

/// What the records add up to.
#[derive(Default)]
pub(crate) struct Pulled {
    /// Of two places for one post, the later one holds.
    pub(crate) assigned: HashMap<PostId, Timestamp>,
    pub(crate) requests: BTreeMap<String, Waiting>,
    pub(crate) declined: BTreeSet<String>,
    pub(crate) guests: BTreeMap<PostId, Guest>,
    pub(crate) replies: BTreeMap<PostId, Reply>,
    pub(crate) deleted: BTreeSet<String>,
    /// By id, each in its highest revision.
    pub(crate) pings: BTreeMap<String, Object>,
    /// The names of the files that hold each request, guest post and reply, by its id.
    pub(crate) files: HashMap<String, Vec<String>>,
}

impl Owner {
    pub(crate) fn pulled_records(&self) -> Records {
        Records::new(self.project().content().join("pulled"), self.secret())
    }

    pub(crate) fn pulled(&self) -> Result<Pulled, Error> {
        let mut pulled = Pulled::default();
        for stored in self.pulled_records().load()? {
            pulled.add(&stored.name, stored.record);
        }
        pulled.requests.retain(|id, _| !pulled.declined.contains(id));
        pulled.guests.retain(|_, guest| !pulled.deleted.contains(&guest.id));
        pulled.replies.retain(|_, reply| !pulled.deleted.contains(&reply.id));
        Ok(pulled)
    }
}

impl Pulled {
    fn add(&mut self, file: &str, record: Record) {
        let mut held_in_file = |id: &String| {
            self.files.entry(id.clone()).or_default().push(file.into());
            PostId::parse(id)
        };
        match record {
            Record::Sequence { assigned } => {
                for (id, seqts) in assigned {
                    let Some(id) = PostId::parse(&id) else { continue };
                    self.assigned.entry(id).and_modify(|it| *it = seqts.max(*it)).or_insert(seqts);
                }
            }
            Record::Request(request) => {
                held_in_file(&request.id);
                self.requests.insert(request.id.clone(), request);
            }
            Record::Guest(guest) => {
                // One clone may have pulled it while its post was there, and another too late.
                let is_better = |id: &PostId| self.guests.get(id).is_none_or(|it| it.on.is_none());
                let id = held_in_file(&guest.id).filter(is_better);
                self.guests.extend(id.map(|id| (id, guest)));
            }
            Record::Reply(reply) => {
                self.replies.extend(held_in_file(&reply.id).map(|id| (id, reply)))
            }
            Record::Ping { ping } => {
                let (id, revision) = ping_version(&ping);
                if self.pings.get(&id).is_none_or(|known| ping_version(known).1 < revision) {
                    self.pings.insert(id, ping);
                }
            }
            Record::Declined { ids } => self.declined.extend(ids),
            Record::Deleted { ids } => self.deleted.extend(ids),
        }
    }
}

/// A ping's id and its revision.
pub(crate) fn ping_version(ping: &Object) -> (String, Option<u64>) {
    let id = ping.get("messageId").and_then(|id| id.as_str()).unwrap_or_default();
    (id.into(), ping.get("revision").and_then(serde_json::Value::as_u64))
}
