//! The swarm: listening, dialling, relays, and a [`Link`] for each connection.

use std::collections::HashMap;
use std::sync::{Arc, Weak};
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use futures_util::StreamExt;
use futures_util::future::join_all;
use libp2p::connection_limits::{self, ConnectionLimits};
use libp2p::core::transport::ListenerId;
use libp2p::multiaddr::Protocol;
use libp2p::swarm::dial_opts::{DialOpts, PeerCondition};
use libp2p::swarm::{ConnectionId, NetworkBehaviour, SwarmEvent};
use libp2p::{Multiaddr, PeerId, Swarm, SwarmBuilder, noise, relay, tcp, yamux};
use signpost_client::mail::{Contact, Desk, Message, Office};
use tokio::sync::{Semaphore, mpsc, oneshot, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::address;
use crate::clerk::{Clerk, Profiles};
use crate::link::Link;
use crate::streams::{Connection, Streams};
use crate::wording::{cause, explain, silence};

/// For the direct addresses together, and twice that through a relay.
const TO_DIAL: Duration = Duration::from_secs(3);
const IDLE: Duration = Duration::from_mins(1);
const MOST_INCOMING: u32 = 256;
const MOST_PER_PEER: u32 = 16;
const MOST_WARNINGS: usize = 256;
/// The waits before a relay is asked again.
const RELAY_WAITS: [Duration; 2] = [Duration::from_secs(1), Duration::from_mins(1)];

pub struct Options {
    pub listen_on: Vec<Multiaddr>,
    /// Circuit relays to be reachable through.
    pub relays: Vec<Multiaddr>,
    pub profiles: Profiles,
}

/// What the owner may want to hear of.
#[derive(Debug)]
pub enum Event {
    /// It ends in the node's peer id.
    Listening(Multiaddr),
    Message(Box<(Message, Contact)>),
    /// A contact has said where they listen, on connecting or with a push.
    Identified {
        contact: Box<Contact>,
        is_push: bool,
    },
}

/// What all links share.
pub(crate) struct Home {
    pub(crate) office: Arc<Office>,
    pub(crate) peer: maep::PeerId,
    pub(crate) clerk: Clerk,
    /// Where the owner listens, be it in another process.
    pub(crate) addresses: watch::Sender<Vec<Multiaddr>>,
    events: mpsc::UnboundedSender<Event>,
    warnings: mpsc::Sender<String>,
}

impl Home {
    pub(crate) fn tell(&self, event: Event) {
        drop(self.events.send(event));
    }

    pub(crate) fn warn(&self, text: String) {
        drop(self.warnings.try_send(text));
    }
}

type Dialled = oneshot::Sender<Result<Arc<Link>>>;

/// A running node. It stops when this is dropped.
pub struct Node {
    dials: mpsc::UnboundedSender<(DialOpts, Dialled)>,
    pub events: mpsc::UnboundedReceiver<Event>,
    /// A stranger can cause these, so they are dropped while too many are unread.
    pub warnings: mpsc::Receiver<String>,
}

#[derive(NetworkBehaviour)]
struct Behaviour {
    limits: connection_limits::Behaviour,
    relay: relay::client::Behaviour,
    streams: Streams,
}

impl Node {
    pub fn start(
        office: Arc<Office>,
        Options { listen_on, relays, profiles }: Options,
    ) -> Result<Self> {
        let (peer, mut swarm) = (office.peer(), swarm(&office)?);
        let is_listener = !listen_on.is_empty() || !relays.is_empty();
        let refusal = |address: &Multiaddr, error: &dyn std::error::Error| {
            anyhow!("cannot listen on {address}: {}", cause(error))
        };
        // All first, since the check of an IPv6 address may cover the same port on IPv4.
        for address in &listen_on {
            address::check_free(address).map_err(|error| refusal(address, &error))?;
        }
        for address in listen_on {
            swarm.listen_on(address.clone()).map_err(|error| refusal(&address, &error))?;
        }
        let last = office.work(|desk| desk.contact(&peer))?.addresses;
        let addresses = last.iter().filter(|_| !is_listener).flat_map(|it| it.parse()).collect();
        let ((dials, orders), (sender, events)) =
            (mpsc::unbounded_channel(), mpsc::unbounded_channel());
        let (warner, warnings) = mpsc::channel(MOST_WARNINGS);
        let clerk = Clerk::start(office.clone(), profiles);
        let home = Arc::new(Home {
            office,
            peer,
            clerk,
            addresses: watch::Sender::new(addresses),
            events: sender,
            warnings: warner,
        });
        let mut driver = Driver {
            swarm,
            home,
            dialling: HashMap::new(),
            links: JoinSet::new(),
            allowances: HashMap::new(),
            relays: HashMap::new(),
            due_relays: JoinSet::new(),
        };
        for relay in relays {
            driver.ask_relay(relay, Duration::ZERO);
        }
        tokio::spawn(driver.run(orders));
        Ok(Self { dials, events, warnings })
    }

    /// Connects to `peer` at one of `addresses`: the direct ones first, and then through a relay.
    pub async fn reach(&self, peer: &maep::PeerId, addresses: &[Multiaddr]) -> Result<Arc<Link>> {
        let mut outcome = Err(anyhow!("no address of theirs is known"));
        for (is_relayed, patience) in [(false, TO_DIAL), (true, 2 * TO_DIAL)] {
            let chosen = addresses.iter().filter(|it| address::is_relayed(it) == is_relayed);
            let chosen: Vec<_> = chosen.map(|it| address::split(it.clone()).0).collect();
            if outcome.is_err() && !chosen.is_empty() {
                let attempt = timeout(patience, self.connect_to(peer, &chosen));
                outcome = attempt.await.unwrap_or_else(|_| Err(silence(&chosen)));
            }
        }
        outcome
    }

    /// Connects to whoever is at `address`, or to the peer that it names.
    pub async fn dial(&self, address: Multiaddr) -> Result<Arc<Link>> {
        let attempt = async { self.connect(address::resolve(address.clone()).await?.into()).await };
        timeout(2 * TO_DIAL, attempt).await.unwrap_or_else(|_| Err(silence(&[address])))
    }

    async fn connect_to(&self, peer: &maep::PeerId, addresses: &[Multiaddr]) -> Result<Arc<Link>> {
        let peer = address::to_libp2p(peer)?;
        // A name that takes long to look up has to leave time for the other addresses.
        let lookups = addresses.iter().map(|it| timeout(TO_DIAL / 2, address::resolve(it.clone())));
        let found: Vec<_> = join_all(lookups).await.into_iter().flatten().flatten().collect();
        ensure!(!found.is_empty(), "no address of theirs can be looked up");
        let options = DialOpts::peer_id(peer).condition(PeerCondition::Always);
        self.connect(options.addresses(found).build()).await
    }

    async fn connect(&self, options: DialOpts) -> Result<Arc<Link>> {
        let (sender, receiver) = oneshot::channel();
        drop(self.dials.send((options, sender)));
        receiver.await?
    }
}

fn swarm(office: &Office) -> Result<Swarm<Behaviour>> {
    let limits = ConnectionLimits::default()
        .with_max_pending_incoming(Some(MOST_INCOMING))
        .with_max_established_incoming(Some(MOST_INCOMING))
        .with_max_established_per_peer(Some(MOST_PER_PEER));
    let limits = connection_limits::Behaviour::new(limits);
    let key = libp2p::identity::Keypair::ed25519_from_bytes(office.identity().to_bytes())?;
    Ok(SwarmBuilder::with_existing_identity(key)
        .with_tokio()
        .with_tcp(tcp::Config::default(), noise::Config::new, yamux::Config::default)?
        .with_quic()
        .with_relay_client(noise::Config::new, yamux::Config::default)?
        .with_behaviour(|_, relay| Behaviour { limits, relay, streams: Streams::default() })?
        .with_swarm_config(|config| config.with_idle_connection_timeout(IDLE))
        .build())
}

struct Driver {
    swarm: Swarm<Behaviour>,
    home: Arc<Home>,
    dialling: HashMap<ConnectionId, Dialled>,
    /// Each ends when its connection has to.
    links: JoinSet<ConnectionId>,
    /// The streams that each peer may still open, over all its connections.
    allowances: HashMap<PeerId, Weak<Semaphore>>,
    /// The relays that were asked, each with the wait before it is asked again.
    relays: HashMap<ListenerId, (Multiaddr, Duration)>,
    due_relays: JoinSet<(Multiaddr, Duration, Result<Multiaddr>)>,
}

impl Driver {
    async fn run(mut self, mut orders: mpsc::UnboundedReceiver<(DialOpts, Dialled)>) {
        loop {
            tokio::select! {
                event = self.swarm.select_next_some() => self.handle(event),
                Some(Ok(id)) = self.links.join_next() => drop(self.swarm.close_connection(id)),
                Some(Ok((relay, wait, found))) = self.due_relays.join_next() => {
                    match found.and_then(|it| Ok(self.swarm.listen_on(it.with(Protocol::P2pCircuit))?)) {
                        Ok(id) => drop(self.relays.insert(id, (relay, wait))),
                        Err(error) => self.lose_relay(relay, wait, &cause(&*error)),
                    }
                }
                order = orders.recv() => {
                    let Some((options, dialled)) = order else { return };
                    let id = options.connection_id();
                    match self.swarm.dial(options) {
                        Ok(()) => drop(self.dialling.insert(id, dialled)),
                        Err(error) => drop(dialled.send(Err(explain(&error)))),
                    }
                }
            }
        }
    }

    fn handle(&mut self, event: SwarmEvent<BehaviourEvent>) {
        match event {
            SwarmEvent::Behaviour(BehaviourEvent::Streams(connection)) => self.adopt(connection),
            SwarmEvent::OutgoingConnectionError { connection_id, error, .. } => {
                drop(self.dialling.remove(&connection_id).map(|it| it.send(Err(explain(&error)))))
            }
            SwarmEvent::NewListenAddr { listener_id, address } => {
                self.relays.entry(listener_id).and_modify(|(_, wait)| *wait = Duration::ZERO);
                self.note_addresses(Some(address));
            }
            SwarmEvent::ExpiredListenAddr { .. } => self.note_addresses(None),
            SwarmEvent::ListenerClosed { listener_id, reason, .. } => {
                self.note_addresses(None);
                let reason = reason.err().map_or("the connection ended".into(), |it| cause(&it));
                match self.relays.remove(&listener_id) {
                    Some((relay, wait)) => self.lose_relay(relay, wait, &reason),
                    None => self.home.warn(format!("a listener has stopped: {reason}")),
                }
            }
            _ => {}
        }
    }

    fn adopt(&mut self, Connection { id, peer, remote, opener, incoming }: Connection) {
        let dialled = self.dialling.remove(&id);
        let Some(key) = address::to_maep(&peer) else {
            return drop(dialled.map(|it| it.send(Err(identify::Error::InvalidPublicKey.into()))));
        };
        self.allowances.retain(|_, allowance| allowance.strong_count() > 0);
        let allowance = self.allowances.get(&peer).and_then(Weak::upgrade);
        let allowance =
            allowance.unwrap_or_else(|| Arc::new(Semaphore::new(maep::stream::MOST_STREAMS)));
        self.allowances.insert(peer, Arc::downgrade(&allowance));
        let link = Arc::new(Link::new(self.home.clone(), key, remote, opener, allowance));
        drop(dialled.map(|it| it.send(Ok(link.clone()))));
        self.links.spawn(async move {
            link.serve(incoming).await;
            id
        });
    }

    /// Announces the addresses, and stores them for the owner's card. Only then is `new` reported.
    fn note_addresses(&self, new: Option<Multiaddr>) {
        let mut all: Vec<_> =
            self.swarm.listeners().map(|it| address::split(it.clone()).0).collect();
        all.sort();
        let (home, peer) = (self.home.clone(), self.home.peer);
        let texts = all.iter().map(Multiaddr::to_string).collect();
        home.addresses.send_if_modified(|known| std::mem::replace(known, all) != *known);
        let new =
            new.map(|it| address::split(it).0.with(Protocol::P2p(*self.swarm.local_peer_id())));
        // Addresses that are not stored are only missing from the next card.
        let store =
            move |desk: &mut Desk<'_>| Ok(desk.amend(&peer, |it| it.addresses = texts).is_ok());
        drop(
            self.home
                .clerk
                .work_and(store, move |_| new.map_or((), |it| home.tell(Event::Listening(it)))),
        );
    }

    fn ask_relay(&mut self, relay: Multiaddr, wait: Duration) {
        self.due_relays.spawn(async move {
            sleep(wait).await;
            (relay.clone(), wait, address::resolve(relay).await)
        });
    }

    fn lose_relay(&mut self, relay: Multiaddr, wait: Duration, reason: &str) {
        if wait.is_zero() {
            self.home.warn(format!("the relay {relay} is not in use: {reason}; trying again"));
        }
        self.ask_relay(relay, (2 * wait).clamp(RELAY_WAITS[0], RELAY_WAITS[1]));
    }
}
