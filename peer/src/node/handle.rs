//! Starts a node, and dials through it.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use futures_util::future::join_all;
use libp2p::Multiaddr;
use libp2p::swarm::dial_opts::{DialOpts, PeerCondition};
use signpost_mail::{Store, contacts};
use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::timeout;

use super::driver::{Dial, Driver};
use super::swarm;
use crate::address;
use crate::event::Event;
use crate::link::Link;
use crate::shared::Shared;
use crate::store_thread::{ReadProfiles, StoreThread};
use crate::wording::dial_timed_out;

/// How long all of a peer's direct addresses may take together.
const DIRECT_TIMEOUT: Duration = Duration::from_secs(3);
const RELAYED_TIMEOUT: Duration = Duration::from_secs(6);
/// A name that takes long to look up has to leave time for the other addresses.
const LOOKUP_TIMEOUT: Duration = Duration::from_millis(1500);
const MOST_UNREAD_WARNINGS: usize = 256;

pub struct Options {
    pub listen_on: Vec<Multiaddr>,
    /// Circuit relays to be reachable through.
    pub relays: Vec<Multiaddr>,
    pub read_profiles: ReadProfiles,
}

/// A running node. It stops when this is dropped.
pub struct Node {
    dials: mpsc::UnboundedSender<Dial>,
    pub events: mpsc::UnboundedReceiver<Event>,
    pub warnings: mpsc::Receiver<String>,
}

impl Node {
    pub fn start(store: Arc<Store>, options: Options) -> Result<Self> {
        let Options { listen_on, relays, read_profiles } = options;
        let mut swarm = swarm::build(store.identity())?;
        swarm::listen(&mut swarm, &listen_on)?;

        // A node that only dials announces the addresses at which the owner last listened.
        let peer = store.peer();
        let addresses = if listen_on.is_empty() && relays.is_empty() {
            let own = store.transact(|transaction| contacts::get(transaction, &peer))?;
            own.addresses.iter().flat_map(|address| address.parse()).collect()
        } else {
            Vec::new()
        };

        let (dials, dial_receiver) = mpsc::unbounded_channel();
        let (event_sender, events) = mpsc::unbounded_channel();
        let (warning_sender, warnings) = mpsc::channel(MOST_UNREAD_WARNINGS);
        let shared = Shared {
            store_thread: StoreThread::start(store.clone(), read_profiles),
            store,
            peer,
            addresses: watch::Sender::new(addresses),
            events: event_sender,
            warnings: warning_sender,
        };
        tokio::spawn(Driver::new(swarm, shared, relays).run(dial_receiver));
        Ok(Self { dials, events, warnings })
    }

    /// Connects to `peer` at one of `addresses`: the direct ones first, and then through a relay.
    pub async fn reach(&self, peer: &maep::PeerId, addresses: &[Multiaddr]) -> Result<Arc<Link>> {
        let (relayed, direct): (Vec<_>, Vec<_>) =
            addresses.iter().map(address::without_peer).partition(address::is_relayed);
        let mut outcome = Err(anyhow!("no address of theirs is known"));
        for (addresses, limit) in [(direct, DIRECT_TIMEOUT), (relayed, RELAYED_TIMEOUT)] {
            if outcome.is_err() && !addresses.is_empty() {
                let attempt = timeout(limit, self.connect_to(peer, &addresses));
                outcome = attempt.await.unwrap_or_else(|_| Err(dial_timed_out(&addresses)));
            }
        }
        outcome
    }

    /// Connects to whoever is at `address`, or to the peer that it names.
    pub async fn dial(&self, address: Multiaddr) -> Result<Arc<Link>> {
        let attempt = async { self.connect(address::resolve(&address).await?.into()).await };
        timeout(RELAYED_TIMEOUT, attempt).await.unwrap_or_else(|_| Err(dial_timed_out(&[address])))
    }

    async fn connect_to(&self, peer: &maep::PeerId, addresses: &[Multiaddr]) -> Result<Arc<Link>> {
        let peer = address::to_libp2p(peer)?;
        let lookups =
            addresses.iter().map(|address| timeout(LOOKUP_TIMEOUT, address::resolve(address)));
        let found: Vec<_> = join_all(lookups).await.into_iter().flatten().flatten().collect();
        ensure!(!found.is_empty(), "no address of theirs can be looked up");
        let options = DialOpts::peer_id(peer).condition(PeerCondition::Always);
        self.connect(options.addresses(found).build()).await
    }

    async fn connect(&self, options: DialOpts) -> Result<Arc<Link>> {
        let (caller, outcome) = oneshot::channel();
        drop(self.dials.send(Dial { options, caller }));
        outcome.await?
    }
}
