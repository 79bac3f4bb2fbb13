//! Group chats on the wire (9). MAEP only names MLS for them, so the calls are Signpost's own.
//!
//! MLS messages are opaque here, but for the [`Header`] by which a chat's home edge orders them.

use std::fmt;

use ed25519_dalek::SigningKey;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use spxp::base64url;

use crate::{Bytes, Code, Error, PeerId, json};

/// POST a [`Claim`](crate::mailbox::Claim) to someone's own edge, for a [`Claimed`] key package.
pub const KEY_PACKAGES: &str = "v1/maep/key-packages";
/// POST an [`Invitation`] to someone's own edge.
pub const INVITATIONS: &str = "v1/maep/invitations";
/// POST a [`Call`] to a chat's home edge, for an [`Answer`].
pub const CHATS: &str = "v1/maep/chats";

pub const MOST_MEMBERS: usize = 128;
/// For how many days an edge keeps an entry of a log, and an invitation.
pub const DAYS_KEPT: i64 = 90;

const CALL_DOMAIN: &str = "maep-chat-call-v1";
const INVITATION_DOMAIN: &str = "maep-chat-invitation-v1";
const MAX_BODY: usize = 256 << 10;

/// A chat's MLS group id.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct ChatId(pub Bytes<16>);

impl fmt::Display for ChatId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&base64url::encode(self.0.0))
    }
}

/// What an MLS `PrivateMessage` has in the clear (RFC 9420, 6.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    pub chat: ChatId,
    pub epoch: u64,
    pub is_commit: bool,
}

impl Header {
    /// The version `mls10`, the wire format `mls_private_message`, and the length of a [`ChatId`].
    const START: [u8; 5] = [0, 1, 0, 2, 16];
    const APPLICATION: u8 = 1;
    const COMMIT: u8 = 3;

    /// It is `None` for a public message, and for a proposal by itself. Chats use neither.
    pub fn of(message: &[u8]) -> Option<Self> {
        let (chat, rest) = message.strip_prefix(&Self::START)?.split_first_chunk()?;
        let (epoch, rest) = rest.split_first_chunk()?;
        let is_commit = match *rest.first()? {
            Self::APPLICATION => false,
            Self::COMMIT => true,
            _ => return None,
        };
        Some(Self { chat: ChatId(Bytes(*chat)), epoch: u64::from_be_bytes(*epoch), is_commit })
    }
}

/// The answer to a claim.
#[derive(Debug, Serialize, Deserialize)]
pub struct Claimed {
    /// An `MLSMessage` in Base64Url, as all of them are here.
    pub key_package: String,
}

/// Asks for the entries of a chat's log, and may offer one more.
#[serde_with::skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Call {
    pub from_peer_id: PeerId,
    pub created_at: Timestamp,
    pub chat: ChatId,
    /// The place of the last entry that the caller has stored.
    pub after: u64,
    /// A commit, or an application message.
    pub message: Option<String>,
    /// With a commit: the members once it is merged, which the edge cannot read in it.
    pub members: Option<Vec<PeerId>>,
    #[serde(default)]
    pub leaves: bool,
}

impl Call {
    pub fn sign(&self, identity: &SigningKey) -> String {
        json::Draft::new(CALL_DOMAIN, &json::object(self)).sign(identity)
    }

    pub fn verify(bytes: &[u8]) -> Result<Self, Error> {
        let object = json::parse(bytes, MAX_BODY)?;
        let call: Self = json::convert(&object)?;
        json::Signed::new(CALL_DOMAIN, object)?.verify(&call.from_peer_id).map(|()| call)
    }

    /// The header of the message on offer, if there is one. Fails unless it fits the call.
    pub fn header(&self) -> Result<Option<Header>, Error> {
        let Some(message) = &self.message else { return Ok(None) };
        let invalid = |rule| Code::InvalidParams.because(rule);
        let header = base64url::decode(message).ok().and_then(|bytes| Header::of(&bytes));
        let header = header
            .filter(|header| header.chat == self.chat)
            .ok_or_else(|| invalid("this is no private MLS message or commit of that chat"))?;
        match &self.members {
            None if !header.is_commit => Ok(Some(header)),
            Some(members) if members.len() > MOST_MEMBERS => {
                Err(invalid("a chat has 128 members at most"))
            }
            Some(members) if header.is_commit && members.contains(&self.from_peer_id) => {
                Ok(Some(header))
            }
            _ => Err(invalid("a commit, and only a commit, lists the members, with its sender")),
        }
    }
}

/// What a home edge answers. Whether it took a message shows only in the entries.
#[derive(Debug, Clone, Deserialize)]
pub struct Answer {
    pub verdict: Verdict,
    /// The next entries after the caller's place. They may stop short of `last`.
    pub entries: Vec<Entry>,
    /// The place of the last entry that the caller may have.
    pub last: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Ok,
    /// The log has no room for the message.
    Full,
    /// The entries that the caller needs next are gone.
    Missed,
    NotMember,
    /// The edge does not have the chat, or has less of it than the caller.
    NoChat,
}

/// One entry of a log. Without a message, it says that its sender has left.
#[serde_with::skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entry {
    /// The first is 1, and there are no gaps.
    pub place: u64,
    pub from_peer_id: PeerId,
    pub message: Option<String>,
    pub members: Option<Vec<PeerId>>,
}

/// Brings an MLS `Welcome` to someone who was added. The chat's name and home are inside that.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invitation {
    pub from_peer_id: PeerId,
    pub to_peer_id: PeerId,
    pub created_at: Timestamp,
    pub chat: ChatId,
    /// The place of the commit that added them.
    pub after: u64,
    pub welcome: String,
}

impl Invitation {
    pub fn sign(&self, identity: &SigningKey) -> String {
        json::Draft::new(INVITATION_DOMAIN, &json::object(self)).sign(identity)
    }

    pub fn verify(bytes: &[u8], to: &PeerId) -> Result<Self, Error> {
        let object = json::parse(bytes, MAX_BODY)?;
        let invitation: Self = json::convert(&object)?;
        if invitation.to_peer_id != *to {
            return Err(Code::PeerIdMismatch.because("this is for someone else"));
        }
        json::Signed::new(INVITATION_DOMAIN, object)?.verify(&invitation.from_peer_id)?;
        Ok(invitation)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHAT: ChatId = ChatId(Bytes([7; 16]));

    fn key() -> SigningKey {
        SigningKey::from_bytes(&[1; 32])
    }

    fn message(content_type: u8) -> Vec<u8> {
        [&Header::START[..], &CHAT.0.0, &9_u64.to_be_bytes(), &[content_type]].concat()
    }

    fn call(content_type: u8, members: Option<Vec<PeerId>>) -> Call {
        Call {
            from_peer_id: (&key()).into(),
            created_at: Timestamp::UNIX_EPOCH,
            chat: CHAT,
            after: 0,
            message: Some(base64url::encode(message(content_type))),
            members,
            leaves: false,
        }
    }

    #[test]
    fn header_is_read_only_from_a_whole_private_message_or_commit() {
        let commit = message(Header::COMMIT);
        assert_eq!(Header::of(&commit), Some(Header { chat: CHAT, epoch: 9, is_commit: true }));
        assert!((0..commit.len()).all(|end| Header::of(&commit[..end]).is_none()));
        assert_eq!(Header::of(&message(2)), None);
        assert_eq!(Header::of(&[&[0, 1, 0, 1], &commit[4..]].concat()), None);
    }

    #[test]
    fn only_a_commit_lists_members_and_its_sender_is_one_of_them() {
        let sender = PeerId::from(&key());
        for (content_type, members, is_valid) in [
            (Header::APPLICATION, None, true),
            (Header::APPLICATION, Some(vec![sender]), false),
            (Header::COMMIT, None, false),
            (Header::COMMIT, Some(vec![PeerId([2; 32])]), false),
            (Header::COMMIT, Some(vec![sender; MOST_MEMBERS]), true),
            (Header::COMMIT, Some(vec![sender; MOST_MEMBERS + 1]), false),
        ] {
            assert_eq!(call(content_type, members).header().is_ok(), is_valid);
        }
        let elsewhere = Call { chat: ChatId(Bytes([8; 16])), ..call(Header::APPLICATION, None) };
        assert!(elsewhere.header().is_err());
    }

    #[test]
    fn call_that_was_changed_is_refused() {
        let signed = call(Header::APPLICATION, None).sign(&key());
        assert!(Call::verify(signed.as_bytes()).is_ok());
        let changed = signed.replace(r#""leaves":false"#, r#""leaves":true"#);
        assert_eq!(Call::verify(changed.as_bytes()).unwrap_err().code, Code::Unauthorized);
    }
}
