//! What a node and all its links share.

use std::sync::Arc;

use libp2p::Multiaddr;
use signpost_mail::Store;
use tokio::sync::{mpsc, watch};

use crate::event::Event;
use crate::store_thread::StoreThread;

pub(crate) struct Shared {
    pub(crate) store: Arc<Store>,
    pub(crate) store_thread: StoreThread,
    /// The owner's peer id.
    pub(crate) peer: maep::PeerId,
    /// Where the owner listens, in this process or in another.
    pub(crate) addresses: watch::Sender<Vec<Multiaddr>>,
    pub(crate) events: mpsc::UnboundedSender<Event>,
    pub(crate) warnings: mpsc::Sender<String>,
}

impl Shared {
    pub(crate) fn report(&self, event: Event) {
        drop(self.events.send(event));
    }

    /// A stranger can cause warnings, so they are dropped while too many are unread.
    pub(crate) fn warn(&self, text: String) {
        drop(self.warnings.try_send(text));
    }
}
