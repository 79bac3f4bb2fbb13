//! What a device needs for private messages: an [`Account`] from the repository, and one call to
//! the edge, below [`MANAGE`](crate::path::MANAGE).

use std::path::PathBuf;

use maep::{PeerId, Prekey, SecretKey, SignedPrekey, SigningKey};
use serde::{Deserialize, Serialize};

/// POST a [`Visit`], for a [`Round`].
pub const MAILBOX: &str = "signpost/mailbox";

/// All that a device has to say. It counts only if that device holds the mailbox.
#[derive(Debug, Serialize, Deserialize)]
pub struct Visit {
    /// The device's id. The first device to visit holds the mailbox, unless it is a bystander.
    pub device: String,
    /// Whether to take the mailbox from any other device, and drop its one-time prekeys, as after
    /// a revocation.
    pub starts_afresh: bool,
    /// Set by a device that knows of another holder. It leaves the mailbox alone even if the edge
    /// knows of none, as after a move to a new address.
    #[serde(default)]
    pub is_bystander: bool,
    /// The signed prekey.
    pub spk: SignedPrekey,
    /// One-time prekeys to add to the stock. A device offers none twice.
    pub opks: Vec<Prekey>,
    /// Who may write, besides those who may ping.
    pub correspondents: Vec<PeerId>,
    /// The places of the letters that the device has safely stored.
    pub taken: Vec<i64>,
    pub wants_letters: bool,
    /// With it, the answer has the invitations to chats.
    pub chats: Option<ChatVisit>,
}

/// The part of a [`Visit`] that concerns group chats.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct ChatVisit {
    /// A new key package of last resort. The edge then drops all the packages that it had.
    pub last_resort: Option<String>,
    /// One-time key packages to add to the stock.
    pub key_packages: Vec<String>,
    /// The places of the invitations that the device has safely stored.
    pub taken: Vec<i64>,
}

/// The answer to a [`Visit`].
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Round {
    pub is_holder: bool,
    /// How many one-time prekeys have not been handed out.
    pub opks: usize,
    /// The oldest envelopes by place, if they were asked for.
    pub letters: Vec<(i64, String)>,
    /// The place of the last letter that was taken in this device's name.
    #[serde(default)]
    pub last_taken: i64,
    /// An edge from before there were chats leaves it out.
    pub chats: Option<ChatRound>,
}

/// The part of a [`Round`] that concerns group chats.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct ChatRound {
    pub last_resort: Option<String>,
    /// How many one-time key packages have not been handed out.
    pub key_packages: usize,
    pub has_invitations: bool,
    /// The oldest invitations by place, if they were asked for.
    pub invitations: Vec<(i64, String)>,
}

/// What the repository gives a device, so that it can send and read private messages.
#[derive(Debug, Clone)]
pub struct Account {
    /// Where the device keeps its sessions and messages.
    pub file: PathBuf,
    /// What they are encrypted with there.
    pub storage_key: SecretKey,
    pub identity: SigningKey,
    /// The owner's site, if it has an edge and so a mailbox.
    pub site: Option<String>,
    /// Those that the owner follows or is connected with.
    pub profiles: Vec<Profile>,
}

/// A profile that the owner may write to.
#[derive(Debug, Clone)]
pub struct Profile {
    pub peer: PeerId,
    pub name: String,
    pub uri: String,
    /// Where its mailbox would be.
    pub site: Option<String>,
}

impl Profile {
    pub fn new(peer: PeerId, name: String, uri: String) -> Self {
        Self { peer, name, site: uri.strip_suffix(crate::path::ROOT).map(String::from), uri }
    }
}
