//! A libp2p behaviour that hands each connection's streams to async code.
//!
//! The crate `libp2p-stream` would not do. It drops a stream that is not taken at once, and it tells
//! peers apart but not connections. A hello holds for one connection, and one peer can have two: that
//! of its listener and that of its sender.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::future::{Ready, ready};
use std::task::{Context, Poll};

use libp2p::core::transport::PortUse;
use libp2p::core::{Endpoint, UpgradeInfo};
use libp2p::swarm::handler::{
    ConnectionEvent, DialUpgradeError, FullyNegotiatedInbound, FullyNegotiatedOutbound,
};
use libp2p::swarm::{
    ConnectionDenied, ConnectionHandler, ConnectionHandlerEvent, ConnectionId, FromSwarm,
    NetworkBehaviour, StreamUpgradeError, SubstreamProtocol, ToSwarm,
};
use libp2p::{InboundUpgrade, Multiaddr, OutboundUpgrade, PeerId, Stream};
use tokio::sync::{mpsc, oneshot};

pub(crate) const PROTOCOLS: &[&str] =
    &[identify::PROTOCOL, identify::PUSH_PROTOCOL, maep::stream::HELLO, maep::stream::RPC];

type OpenError = StreamUpgradeError<Infallible>;
/// Where a stream goes once it is open.
type Opened = oneshot::Sender<Result<Stream, OpenError>>;
/// The streams that the peer opens, each with its protocol. The multiplexer limits how many can be
/// waiting. The channel ends when the connection does.
pub(crate) type Incoming = mpsc::UnboundedReceiver<(&'static str, Stream)>;

/// A connection that has just been established.
#[derive(Debug)]
pub(crate) struct Connection {
    pub(crate) id: ConnectionId,
    pub(crate) peer: PeerId,
    pub(crate) remote: Multiaddr,
    pub(crate) opener: Opener,
    pub(crate) incoming: Incoming,
}

/// Opens streams on one connection.
#[derive(Debug)]
pub(crate) struct Opener(mpsc::UnboundedSender<(&'static str, Opened)>);

impl Opener {
    pub(crate) async fn open(&self, protocol: &'static str) -> Result<Stream, OpenError> {
        let (sender, receiver) = oneshot::channel();
        drop(self.0.send((protocol, sender)));
        receiver
            .await
            .unwrap_or_else(|_| Err(OpenError::Io(std::io::ErrorKind::NotConnected.into())))
    }
}

/// The behaviour. Its events are new connections.
#[derive(Default)]
pub(crate) struct Streams {
    unreported: VecDeque<Connection>,
}

impl Streams {
    fn handler(&mut self, id: ConnectionId, peer: PeerId, remote: &Multiaddr) -> Handler {
        let (opener, wanted) = mpsc::unbounded_channel();
        let (accepted, incoming) = mpsc::unbounded_channel();
        self.unreported.push_back(Connection {
            id,
            peer,
            remote: remote.clone(),
            opener: Opener(opener),
            incoming,
        });
        Handler { wanted, accepted }
    }
}

impl NetworkBehaviour for Streams {
    type ConnectionHandler = Handler;
    type ToSwarm = Connection;

    fn handle_established_inbound_connection(
        &mut self,
        id: ConnectionId,
        peer: PeerId,
        _: &Multiaddr,
        remote: &Multiaddr,
    ) -> Result<Handler, ConnectionDenied> {
        Ok(self.handler(id, peer, remote))
    }

    fn handle_established_outbound_connection(
        &mut self,
        id: ConnectionId,
        peer: PeerId,
        remote: &Multiaddr,
        _: Endpoint,
        _: PortUse,
    ) -> Result<Handler, ConnectionDenied> {
        Ok(self.handler(id, peer, remote))
    }

    fn on_swarm_event(&mut self, _: FromSwarm<'_>) {}

    fn on_connection_handler_event(&mut self, _: PeerId, _: ConnectionId, event: Infallible) {
        match event {}
    }

    fn poll(&mut self, _: &mut Context<'_>) -> Poll<ToSwarm<Connection, Infallible>> {
        self.unreported.pop_front().map(ToSwarm::GenerateEvent).map_or(Poll::Pending, Poll::Ready)
    }
}

/// The other end of one connection's [`Opener`] and [`Incoming`].
pub(crate) struct Handler {
    wanted: mpsc::UnboundedReceiver<(&'static str, Opened)>,
    accepted: mpsc::UnboundedSender<(&'static str, Stream)>,
}

impl ConnectionHandler for Handler {
    type FromBehaviour = Infallible;
    type ToBehaviour = Infallible;
    type InboundProtocol = AnyOf;
    type OutboundProtocol = AnyOf;
    type InboundOpenInfo = ();
    type OutboundOpenInfo = Opened;

    fn listen_protocol(&self) -> SubstreamProtocol<AnyOf> {
        SubstreamProtocol::new(AnyOf(PROTOCOLS.into()), ())
    }

    fn poll(
        &mut self,
        context: &mut Context<'_>,
    ) -> Poll<ConnectionHandlerEvent<AnyOf, Opened, Infallible>> {
        let Poll::Ready(Some((name, opened))) = self.wanted.poll_recv(context) else {
            return Poll::Pending;
        };
        let protocol = SubstreamProtocol::new(AnyOf(vec![name]), opened);
        Poll::Ready(ConnectionHandlerEvent::OutboundSubstreamRequest { protocol })
    }

    fn on_behaviour_event(&mut self, event: Infallible) {
        match event {}
    }

    fn on_connection_event(&mut self, event: ConnectionEvent<'_, AnyOf, AnyOf, (), Opened>) {
        match event {
            ConnectionEvent::FullyNegotiatedInbound(FullyNegotiatedInbound {
                protocol, ..
            }) => drop(self.accepted.send(protocol)),
            ConnectionEvent::FullyNegotiatedOutbound(FullyNegotiatedOutbound {
                protocol,
                info,
            }) => drop(info.send(Ok(protocol))),
            ConnectionEvent::DialUpgradeError(DialUpgradeError { info, error }) => {
                drop(info.send(Err(error)))
            }
            _ => {}
        }
    }
}

/// Agrees on one of these protocols, and leaves the stream as it is.
pub(crate) struct AnyOf(Vec<&'static str>);

impl UpgradeInfo for AnyOf {
    type Info = &'static str;
    type InfoIter = Vec<&'static str>;

    fn protocol_info(&self) -> Self::InfoIter {
        self.0.clone()
    }
}

impl InboundUpgrade<Stream> for AnyOf {
    type Output = (&'static str, Stream);
    type Error = Infallible;
    type Future = Ready<Result<Self::Output, Infallible>>;

    fn upgrade_inbound(self, stream: Stream, protocol: &'static str) -> Self::Future {
        ready(Ok((protocol, stream)))
    }
}

impl OutboundUpgrade<Stream> for AnyOf {
    type Output = Stream;
    type Error = Infallible;
    type Future = Ready<Result<Stream, Infallible>>;

    fn upgrade_outbound(self, stream: Stream, _: &'static str) -> Self::Future {
        ready(Ok(stream))
    }
}
