//! What the streams of one connection share.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use libp2p::Multiaddr;
use tokio::sync::{OnceCell, Semaphore};

use crate::address;
use crate::shared::Shared;
use crate::streams::Opener;

/// How many hellos and pushes are read at once. The limit is low, since a stranger can send those.
const MOST_UNTRUSTED_STREAMS: usize = 4;

pub struct Link {
    pub(super) shared: Arc<Shared>,
    /// Who is at the other end. The transport's handshake has proved it.
    pub peer: maep::PeerId,
    pub(super) remote: Multiaddr,
    pub(super) opener: Opener,
    /// Permits for the RPC streams that the peer may still open.
    pub(super) rpc_permits: Arc<Semaphore>,
    /// Permits for reading hellos and pushes.
    pub(super) untrusted_permits: Semaphore,
    /// What the peer has said about itself, or why that is not known.
    pub(super) record: OnceCell<Result<Mutex<identify::Record>, identify::Error>>,
    is_greeted: AtomicBool,
}

impl Link {
    pub(crate) fn new(
        shared: Arc<Shared>,
        peer: maep::PeerId,
        remote: Multiaddr,
        opener: Opener,
        rpc_permits: Arc<Semaphore>,
    ) -> Self {
        Self {
            shared,
            peer,
            remote,
            opener,
            rpc_permits,
            untrusted_permits: Semaphore::new(MOST_UNTRUSTED_STREAMS),
            record: OnceCell::new(),
            is_greeted: false.into(),
        }
    }

    pub fn is_relayed(&self) -> bool {
        address::is_relayed(&self.remote)
    }

    /// Whether hellos have been exchanged, whichever side began.
    pub(super) fn is_greeted(&self) -> bool {
        self.is_greeted.load(Ordering::Acquire)
    }

    pub(super) fn mark_greeted(&self) {
        self.is_greeted.store(true, Ordering::Release);
    }

    /// The owner's key.
    pub(super) fn identity(&self) -> &maep::SigningKey {
        self.shared.store.identity()
    }
}
