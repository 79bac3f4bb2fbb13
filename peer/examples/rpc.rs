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
use libp2p::{Swarm, SwarmBuilder, noise, tcp, yamux};
use maep::SigningKey;
use signpost_client::mail::{Desk, News, Office};
use signpost_peer::{Event, Node, Options};

const CALLS: u32 = 12_800;
const IN_FLIGHT: u32 = 64;
/// Each sends its share on a stream, and waits for all the answers.
const LANES: u32 = 4;
const LOOPBACK: &str = "/ip4/127.0.0.1/tcp/0";
const BODY: [u8; 640] = [0; 640];

/// As in `signpost-peer`, and for both sides of the comparison.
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
    let start = |seed: u8, listen_on| {
        let [identity, other] = [seed, 1 - seed].map(|seed| SigningKey::from_bytes(&[seed; 32]));
        let profiles = vec![Profile::new((&other).into(), "Other".into(), String::new())];
        let (file, storage_key) = (folder.join(seed.to_string()), [seed; 32].into());
        let office = Arc::new(Office::open(Account {
            file,
            storage_key,
            identity,
            site: None,
            profiles: profiles.clone(),
        })?);
        let options = Options {
            listen_on,
            relays: Vec::new(),
            profiles: Box::new(move || Ok(profiles.clone())),
        };
        Node::start(office, options)
    };
    let (mut server, client) = (start(0, vec![LOOPBACK.parse()?])?, start(1, Vec::new())?);
    let Some(Event::Listening(address)) = server.events.recv().await else {
        bail!("it does not listen")
    };
    let link = client.dial(address).await?;
    let (prekeys, began) = (link.greet().await?, Instant::now());
    let lane = |_| {
        let link = link.clone();
        tokio::spawn(async move {
            for _ in 0..CALLS / IN_FLIGHT {
                let peer = link.peer;
                let calls = move |desk: &mut Desk<'_>| {
                    (0..IN_FLIGHT / LANES)
                        .map(|_| desk.call(&peer, maep::rpc::PING, None))
                        .collect()
                };
                let news = link.exchange(prekeys, calls).await?;
                let answered =
                    news.iter().filter(|it| matches!(it, News::Response(_, Ok(_)))).count();
                ensure!(
                    answered == (IN_FLIGHT / LANES) as usize,
                    "only {answered} calls were answered"
                );
            }
            Ok(())
        })
    };
    for lane in (0..LANES).map(lane).collect::<Vec<_>>() {
        lane.await??;
    }
    Ok(began.elapsed())
}

async fn plain() -> Result<Duration> {
    let (mut server, mut client) = (swarm()?, swarm()?);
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
