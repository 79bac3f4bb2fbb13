//! Prints how many calls a second go over one TCP connection on loopback, with 64 in flight, for
//! `scripts/bench`. Both ends are in this process.
//!
//! With the argument `maep` they are `agent.ping`s, stored on both sides. With `plain` they are
//! libp2p's own request-response, with bodies of the same size and nothing stored.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use futures_util::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, StreamExt};
use hosting::mail::{Account, Profile};
use libp2p::request_response::{self, Codec, Message, ProtocolSupport};
use libp2p::swarm::SwarmEvent;
use libp2p::{Multiaddr, Swarm, SwarmBuilder, noise, tcp, yamux};
use maep::{Bundle, SigningKey};
use signpost_mail::{Store, Transaction, outbox, receive};
use signpost_peer::{Event, Link, Node, Options, link};

const CALLS: u32 = 12_800;
const IN_FLIGHT: u32 = 64;
/// Each lane sends its share of the calls in flight on a stream, and waits for all the answers.
const LANES: u32 = 4;
const LOOPBACK: &str = "/ip4/127.0.0.1/tcp/0";
const BODY: [u8; 640] = [0; 640];

/// This is the allocator of `signpost-peer`. Both sides of the comparison use it.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[tokio::main]
async fn main() -> Result<()> {
    let elapsed = match std::env::args().nth(1).as_deref() {
        Some("maep") => maep(tempfile::tempdir()?.path()).await?,
        Some("plain") => plain().await?,
        _ => bail!("the argument is maep or plain"),
    };
    println!("{}", f64::from(CALLS) / elapsed.as_secs_f64());
    Ok(())
}

async fn maep(folder: &Path) -> Result<Duration> {
    let mut server = node(folder, 0, vec![LOOPBACK.parse()?])?;
    let client = node(folder, 1, Vec::new())?;
    let Some(Event::Listening(address)) = server.events.recv().await else {
        bail!("it does not listen")
    };
    let link = client.dial(address).await?;
    let prekeys = link::greet(&link).await?;
    let began = Instant::now();
    let lanes: Vec<_> = (0..LANES).map(|_| tokio::spawn(lane(link.clone(), prekeys))).collect();
    for lane in lanes {
        lane.await??;
    }
    Ok(began.elapsed())
}

/// The node of `side` 0 or 1, which has the other side as its contact.
fn node(folder: &Path, side: u8, listen_on: Vec<Multiaddr>) -> Result<Node> {
    let other = SigningKey::from_bytes(&[1 - side; 32]);
    let profiles = vec![Profile::new((&other).into(), "Other".into(), String::new())];
    let store = Store::open(Account {
        file: folder.join(side.to_string()),
        storage_key: [side; 32].into(),
        identity: SigningKey::from_bytes(&[side; 32]),
        site: None,
        profiles: profiles.clone(),
    })?;
    let read_profiles = Box::new(move || Ok(profiles.clone()));
    Node::start(Arc::new(store), Options { listen_on, relays: Vec::new(), read_profiles })
}

async fn lane(link: Arc<Link>, prekeys: Option<Bundle>) -> Result<()> {
    const SHARE: usize = (IN_FLIGHT / LANES) as usize;
    let peer = link.peer;
    for _ in 0..CALLS / IN_FLIGHT {
        let calls = move |transaction: &mut Transaction<'_>| {
            (0..SHARE)
                .map(|_| outbox::queue_call(transaction, &peer, maep::rpc::PING, None))
                .collect()
        };
        let events = link::exchange(&link, prekeys, calls).await?;
        let is_answer = |event: &&receive::Event| {
            matches!(event, receive::Event::Response { outcome: Ok(_), .. })
        };
        let answered = events.iter().filter(is_answer).count();
        ensure!(answered == SHARE, "only {answered} calls were answered");
    }
    Ok(())
}

async fn plain() -> Result<Duration> {
    let mut server = swarm()?;
    let mut client = swarm()?;
    server.listen_on(LOOPBACK.parse()?)?;
    let SwarmEvent::NewListenAddr { address, .. } = server.select_next_some().await else {
        bail!("it does not listen")
    };
    let peer = *server.local_peer_id();
    tokio::spawn(async move {
        loop {
            if let SwarmEvent::Behaviour(request_response::Event::Message {
                message: Message::Request { channel, .. },
                ..
            }) = server.select_next_some().await
            {
                let _ = server.behaviour_mut().send_response(channel, ());
            }
        }
    });
    client.dial(address)?;
    while !matches!(client.select_next_some().await, SwarmEvent::ConnectionEstablished { .. }) {}
    let began = Instant::now();
    for sent in 0..CALLS + IN_FLIGHT {
        if sent >= IN_FLIGHT {
            let event = client.select_next_some().await;
            ensure!(
                matches!(event, SwarmEvent::Behaviour(request_response::Event::Message { .. })),
                "{event:?}"
            );
        }
        if sent < CALLS {
            client.behaviour_mut().send_request(&peer, ());
        }
    }
    Ok(began.elapsed())
}

fn swarm() -> Result<Swarm<request_response::Behaviour<Fixed>>> {
    let config = request_response::Config::default().with_max_concurrent_streams(256);
    Ok(SwarmBuilder::with_new_identity()
        .with_tokio()
        .with_tcp(tcp::Config::default(), noise::Config::new, yamux::Config::default)?
        .with_behaviour(|_| {
            request_response::Behaviour::new([("/plain", ProtocolSupport::Full)], config)
        })?
        .build())
}

/// Every request and response is [`BODY`].
#[derive(Clone, Default)]
struct Fixed;

#[async_trait::async_trait]
impl Codec for Fixed {
    type Protocol = &'static str;
    type Request = ();
    type Response = ();

    async fn read_request<T: AsyncRead + Unpin + Send>(
        &mut self,
        _: &Self::Protocol,
        io: &mut T,
    ) -> io::Result<()> {
        io.read_exact(&mut BODY.clone()).await
    }

    async fn read_response<T: AsyncRead + Unpin + Send>(
        &mut self,
        _: &Self::Protocol,
        io: &mut T,
    ) -> io::Result<()> {
        io.read_exact(&mut BODY.clone()).await
    }

    async fn write_request<T: AsyncWrite + Unpin + Send>(
        &mut self,
        _: &Self::Protocol,
        io: &mut T,
        (): (),
    ) -> io::Result<()> {
        io.write_all(&BODY).await
    }

    async fn write_response<T: AsyncWrite + Unpin + Send>(
        &mut self,
        _: &Self::Protocol,
        io: &mut T,
        (): (),
    ) -> io::Result<()> {
        io.write_all(&BODY).await
    }
}
