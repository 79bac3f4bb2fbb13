//! `content/pulled/`: what came in at the edge, and what the owner did about it.
//!
//! What two clones both pulled counts once, so the records add up to the same in any order.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use hosting::contacts::Waiting;
use serde::{Deserialize, Serialize};
use spxp::json::Object;
use spxp::{KeyId, Timestamp};

use crate::audience::Audience;
use crate::diagnostic::Error;
use crate::ids::{GroupId, PostId};
use crate::records::Records;

/// One file of `content/pulled/`.
#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Record {
    /// The `seqts` that posts have at the edge, by their ids.
    Sequence {
        assigned: BTreeMap<PostId, Timestamp>,
    },
    /// A connection request.
    Request(Waiting),
    /// Requests that the owner said no to.
    Declined {
        ids: Vec<String>,
    },
    Guest(Guest),
    Reply(Reply),
    LinkPost(LinkPost),
    /// A finished ping, as `GET /v1/messages/{id}` gives it.
    Ping {
        ping: Object,
    },
    /// Guest posts, replies and posts by link that are gone for good.
    Deleted {
        ids: Vec<PostId>,
    },
}

/// A post that a contact signed, and that was verified when it was pulled.
#[derive(Serialize, Deserialize)]
pub struct Guest {
    pub id: PostId,
    pub seqts: Timestamp,
    /// The group that it was sent to, unless it is public.
    pub group: Option<GroupId>,
    /// For a comment or a reaction, the id of its post, if that was still there.
    pub on: Option<PostId>,
    /// Decrypted, with its signature.
    pub post: Object,
}

impl Guest {
    /// Who its author meant it for.
    pub fn audience(&self) -> Audience<GroupId> {
        self.group.clone().map_or(Audience::Public, Audience::only)
    }

    /// Whether it is a comment or a reaction.
    pub fn is_response(&self) -> bool {
        self.post.get("type").is_some_and(|kind| kind == "comment" || kind == "reaction")
    }
}

/// That a version of a post by link has become a source. It outlasts that source, so that no pull
/// brings back what the owner has deleted.
#[derive(Serialize, Deserialize)]
pub struct LinkPost {
    pub id: PostId,
    pub token: String,
    /// Who wrote it.
    pub reader: KeyId,
    /// When they signed this version. A record's own `version` is that of its format.
    #[serde(rename = "signed_at")]
    pub version: Timestamp,
}

/// When a guest post counts as written: as it says, but within the 90 days up to its place.
/// The reader's `post.js` has the same rule.
pub fn shown_at(stated: Option<Timestamp>, seqts: Timestamp) -> Timestamp {
    stated.unwrap_or(seqts).clamp(seqts.plus_millis(-90 * 86_400_000), seqts)
}

/// The owner's comment or reaction on their own timeline. Each build signs it.
#[derive(Serialize, Deserialize)]
pub struct Reply {
    pub id: PostId,
    pub createts: Timestamp,
    /// The id of its post.
    pub on: PostId,
    /// Who could read what it answers, when it was written.
    #[serde(rename = "groups", with = "as_list")]
    pub audience: Audience<GroupId>,
    pub response: Response,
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
pub struct Pulled {
    /// Of two places for one post, the later one holds.
    pub assigned: HashMap<PostId, Timestamp>,
    pub requests: BTreeMap<String, Waiting>,
    pub declined: BTreeSet<String>,
    pub guests: BTreeMap<PostId, Guest>,
    pub replies: BTreeMap<PostId, Reply>,
    /// Each in its latest version.
    pub link_posts: BTreeMap<PostId, LinkPost>,
    pub deleted: BTreeSet<PostId>,
    /// By id, each in its highest revision.
    pub pings: BTreeMap<String, Object>,
    /// The names of the files that hold each request, guest post and reply, by its id.
    pub files: HashMap<String, Vec<String>>,
}

impl Pulled {
    /// Adds up the `records` of `content/pulled/`.
    pub fn load(records: &Records) -> Result<Self, Error> {
        let mut pulled = Self::default();
        for stored in records.load()? {
            pulled.add(&stored.name, stored.record);
        }
        pulled.requests.retain(|id, _| !pulled.declined.contains(id));
        pulled.guests.retain(|_, guest| !pulled.deleted.contains(&guest.id));
        pulled.replies.retain(|_, reply| !pulled.deleted.contains(&reply.id));
        Ok(pulled)
    }

    fn add(&mut self, file: &str, record: Record) {
        let mut note_file = |id: String| self.files.entry(id).or_default().push(file.into());
        match record {
            Record::Sequence { assigned } => {
                for (id, seqts) in assigned {
                    let latest = self.assigned.entry(id).or_insert(seqts);
                    *latest = seqts.max(*latest);
                }
            }
            Record::Request(request) => {
                note_file(request.id.clone());
                self.requests.insert(request.id.clone(), request);
            }
            Record::Guest(guest) => {
                note_file(guest.id.to_string());
                // One clone may have pulled a comment while its post was there, and another too late.
                if self.guests.get(&guest.id).is_none_or(|known| known.on.is_none()) {
                    self.guests.insert(guest.id, guest);
                }
            }
            Record::Reply(reply) => {
                note_file(reply.id.to_string());
                self.replies.insert(reply.id, reply);
            }
            Record::LinkPost(post) => {
                let is_later = |known: &LinkPost| known.version < post.version;
                if self.link_posts.get(&post.id).is_none_or(is_later) {
                    self.link_posts.insert(post.id, post);
                }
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
pub fn ping_version(ping: &Object) -> (String, Option<u64>) {
    let id = ping.get("messageId").and_then(|id| id.as_str()).unwrap_or_default();
    (id.into(), ping.get("revision").and_then(serde_json::Value::as_u64))
}

/// The stored form of a reply's audience: a list of groups, which is empty for a public reply.
mod as_list {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::audience::Audience;
    use crate::ids::GroupId;

    pub(super) fn serialize<S: Serializer>(
        audience: &Audience<GroupId>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        audience.groups().serialize(serializer)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Audience<GroupId>, D::Error> {
        Ok(Audience::private(Vec::deserialize(deserializer)?).unwrap_or(Audience::Public))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    const POST: &str = "00000000000000aa";
    const COMMENT: &str = "00000000000000bb";

    fn sum_of<'a>(records: impl IntoIterator<Item = &'a Value>) -> Pulled {
        let mut pulled = Pulled::default();
        for record in records {
            pulled.add("a.age", Record::deserialize(record).unwrap());
        }
        pulled
    }

    #[test]
    fn reply_is_stored_as_version_one_has_it() {
        for groups in [json!([]), json!(["0123456789abcdef"])] {
            let stored = json!({
                "kind": "reply", "id": COMMENT, "createts": "2024-06-22T10:00:00.000", "on": POST,
                "groups": groups, "response": { "comment": "Thank you" },
            });
            assert_eq!(json!(Record::deserialize(&stored).unwrap()), stored);
            let reply = sum_of([&stored]).replies.into_values().next().unwrap();
            assert_eq!(reply.audience.is_public(), groups == json!([]));
        }
    }

    #[test]
    fn post_by_link_is_stored_as_version_one_has_it_and_its_latest_version_holds() {
        let stored = |version| {
            json!({
                "kind": "link_post", "id": POST, "token": "a token", "reader": "phone",
                "signed_at": version,
            })
        };
        let early = stored("2024-06-22T10:00:00.000");
        let late = stored("2024-06-23T10:00:00.000");
        assert_eq!(json!(Record::deserialize(&early).unwrap()), early);
        for records in [[&early, &late], [&late, &early]] {
            assert_eq!(json!(sum_of(records).link_posts[&PostId(0xaa)].version), late["signed_at"]);
        }
    }

    #[test]
    fn later_place_holds_in_either_order() {
        let place = |seqts| json!({ "kind": "sequence", "assigned": { POST: seqts } });
        let early = place("2024-06-22T10:00:00.000");
        let late = place("2024-06-23T10:00:00.000");
        for records in [[&early, &late], [&late, &early]] {
            assert_eq!(sum_of(records).assigned[&PostId(0xaa)].to_string(), late["assigned"][POST]);
        }
    }

    #[test]
    fn comment_keeps_its_post_though_another_clone_pulled_it_too_late() {
        let comment = |on| {
            json!({
                "kind": "guest", "id": COMMENT, "seqts": "2024-06-22T10:00:00.000", "group": null,
                "on": on, "post": {},
            })
        };
        let in_time = comment(Some(POST));
        let too_late = comment(None);
        for records in [[&in_time, &too_late], [&too_late, &in_time]] {
            assert_eq!(sum_of(records).guests[&PostId(0xbb)].on, Some(PostId(0xaa)));
        }
    }
}
