//! The task that owns the swarm: it dials, keeps the relays in use, and gives each connection a link.

use std::collections::HashMap;
use std::sync::{Arc, Weak};
use std::time::Duration;

use anyhow::Result;
use futures_util::StreamExt;
use libp2p::core::transport::ListenerId;
use libp2p::multiaddr::Protocol;
use libp2p::swarm::dial_opts::DialOpts;
use libp2p::swarm::{ConnectionId, SwarmEvent};
use libp2p::{Multiaddr, PeerId, Swarm};
use signpost_mail::{Transaction, contacts};
use tokio::sync::{Semaphore, mpsc, oneshot};
use tokio::task::JoinSet;
use tokio::time::sleep;

use super::swarm::{Behaviour, BehaviourEvent};
use crate::address;
use crate::event::Event;
use crate::link::{self, Link};
use crate::shared::Shared;
use crate::streams::Connection;
use crate::wording::{dial_failed, root_cause};

const SHORTEST_RELAY_BACKOFF: Duration = Duration::from_secs(1);
const LONGEST_RELAY_BACKOFF: Duration = Duration::from_mins(1);

/// Whoever waits for the outcome of a dial.
type Caller = oneshot::Sender<Result<Arc<Link>>>;

/// A request to connect.
pub(super) struct Dial {
    pub(super) options: DialOpts,
    pub(super) caller: Caller,
}

struct Relay {
    address: Multiaddr,
    /// The wait before the last attempt. It is zero unless the relay is failing.
    backoff: Duration,
}

pub(super) struct Driver {
    swarm: Swarm<Behaviour>,
    shared: Arc<Shared>,
    dialling: HashMap<ConnectionId, Caller>,
    /// A task for each link. It ends when the connection has to be closed.
    links: JoinSet<ConnectionId>,
    /// Permits for the streams that each peer may still open, over all its connections.
    stream_permits: HashMap<PeerId, Weak<Semaphore>>,
    /// The relays that are in use, or have been asked.
    relays: HashMap<ListenerId, Relay>,
    /// A task for each other relay. It ends after the backoff, with the address looked up.
    waiting_relays: JoinSet<(Relay, Result<Multiaddr>)>,
}

impl Driver {
    pub(super) fn new(swarm: Swarm<Behaviour>, shared: Shared, relays: Vec<Multiaddr>) -> Self {
        let mut driver = Self {
            swarm,
            shared: Arc::new(shared),
            dialling: HashMap::new(),
            links: JoinSet::new(),
            stream_permits: HashMap::new(),
            relays: HashMap::new(),
            waiting_relays: JoinSet::new(),
        };
        for address in relays {
            driver.schedule_relay(Relay { address, backoff: Duration::ZERO });
        }
        driver
    }

    /// Runs until the sender of `dials` is dropped.
    pub(super) async fn run(mut self, mut dials: mpsc::UnboundedReceiver<Dial>) {
        loop {
            tokio::select! {
                event = self.swarm.select_next_some() => self.handle(event),
                Some(Ok(id)) = self.links.join_next() => drop(self.swarm.close_connection(id)),
                Some(Ok((relay, found))) = self.waiting_relays.join_next() => self.use_relay(relay, found),
                dial = dials.recv() => match dial {
                    Some(dial) => self.dial(dial),
                    None => return,
                },
            }
        }
    }

    fn handle(&mut self, event: SwarmEvent<BehaviourEvent>) {
        match event {
            SwarmEvent::Behaviour(BehaviourEvent::Streams(connection)) => self.add_link(connection),
            SwarmEvent::OutgoingConnectionError { connection_id, error, .. } => {
                self.finish_dial(connection_id, Err(dial_failed(&error)))
            }
            SwarmEvent::NewListenAddr { listener_id, address } => {
                if let Some(relay) = self.relays.get_mut(&listener_id) {
                    relay.backoff = Duration::ZERO;
                }
                self.publish_addresses(Some(&address));
            }
            SwarmEvent::ExpiredListenAddr { .. } => self.publish_addresses(None),
            SwarmEvent::ListenerClosed { listener_id, reason, .. } => {
                self.publish_addresses(None);
                let reason = match reason {
                    Ok(()) => "the connection ended".into(),
                    Err(error) => root_cause(&error),
                };
                match self.relays.remove(&listener_id) {
                    Some(relay) => self.retry_relay(relay, &reason),
                    None => self.shared.warn(format!("a listener has stopped: {reason}")),
                }
            }
            _ => {}
        }
    }

    fn dial(&mut self, Dial { options, caller }: Dial) {
        let id = options.connection_id();
        self.dialling.insert(id, caller);
        if let Err(error) = self.swarm.dial(options) {
            self.finish_dial(id, Err(dial_failed(&error)));
        }
    }

    /// Tells whoever dialled the connection `id`, if anyone did.
    fn finish_dial(&mut self, id: ConnectionId, outcome: Result<Arc<Link>>) {
        if let Some(caller) = self.dialling.remove(&id) {
            drop(caller.send(outcome));
        }
    }

    fn add_link(&mut self, Connection { id, peer, remote, opener, incoming }: Connection) {
        let Some(maep_peer) = address::to_maep(&peer) else {
            return self.finish_dial(id, Err(identify::Error::InvalidPublicKey.into()));
        };
        let permits = self.stream_permits_of(peer);
        let link = Arc::new(Link::new(self.shared.clone(), maep_peer, remote, opener, permits));
        self.finish_dial(id, Ok(link.clone()));
        self.links.spawn(async move {
            link::serve(link, incoming).await;
            id
        });
    }

    fn stream_permits_of(&mut self, peer: PeerId) -> Arc<Semaphore> {
        self.stream_permits.retain(|_, permits| permits.strong_count() > 0);
        let permits = self.stream_permits.get(&peer).and_then(Weak::upgrade);
        let permits =
            permits.unwrap_or_else(|| Arc::new(Semaphore::new(maep::stream::MOST_STREAMS)));
        self.stream_permits.insert(peer, Arc::downgrade(&permits));
        permits
    }

    /// Announces where the node listens, and stores that for the owner's card. An address that is
    /// `new` is reported only then, so that a card that is exported next has it.
    fn publish_addresses(&self, new: Option<&Multiaddr>) {
        let mut addresses: Vec<_> = self.swarm.listeners().map(address::without_peer).collect();
        addresses.sort();
        let texts = addresses.iter().map(Multiaddr::to_string).collect();
        self.shared
            .addresses
            .send_if_modified(|known| std::mem::replace(known, addresses) != *known);

        let peer = self.shared.peer;
        let store = move |transaction: &mut Transaction<'_>| {
            // A failure is ignored, since the addresses are then only missing from the next card.
            drop(contacts::update(transaction, &peer, |own| own.addresses = texts));
            Ok(())
        };
        let own_id = Protocol::P2p(*self.swarm.local_peer_id());
        let new = new.map(|address| address::without_peer(address).with(own_id));
        let shared = self.shared.clone();
        drop(self.shared.store_thread.submit_then(store, move |()| {
            if let Some(address) = new {
                shared.report(Event::Listening(address));
            }
        }));
    }

    fn schedule_relay(&mut self, relay: Relay) {
        self.waiting_relays.spawn(async move {
            sleep(relay.backoff).await;
            let found = address::resolve(&relay.address).await;
            (relay, found)
        });
    }

    fn use_relay(&mut self, relay: Relay, found: Result<Multiaddr>) {
        let listen =
            |address: Multiaddr| Ok(self.swarm.listen_on(address.with(Protocol::P2pCircuit))?);
        match found.and_then(listen) {
            Ok(id) => drop(self.relays.insert(id, relay)),
            Err(error) => self.retry_relay(relay, &root_cause(&*error)),
        }
    }

    fn retry_relay(&mut self, Relay { address, backoff }: Relay, reason: &str) {
        if backoff.is_zero() {
            self.shared.warn(format!("the relay {address} is not in use: {reason}; trying again"));
        }
        let backoff = (2 * backoff).clamp(SHORTEST_RELAY_BACKOFF, LONGEST_RELAY_BACKOFF);
        self.schedule_relay(Relay { address, backoff });
    }
}
