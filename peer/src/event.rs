//! What a running node tells its owner.

use libp2p::Multiaddr;
use signpost_mail::{Contact, Listed};

#[derive(Debug)]
pub enum Event {
    /// The node can be reached at this address, which ends in its peer id.
    Listening(Multiaddr),
    /// A new message has come, and is on the disk.
    Message(Box<Listed>),
    /// A contact has said where they listen, on connecting or with a push.
    Identified { contact: Box<Contact>, is_push: bool },
}
