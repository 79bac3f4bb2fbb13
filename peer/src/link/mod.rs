//! One connection. Whatever goes wrong in it ends a stream or this connection, and no other.

mod frames;
mod hello;
mod identity;
mod messages;

use std::io;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::Result;
use futures_util::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use libp2p::{Multiaddr, Stream};
use maep::{Code, stream};
use tokio::sync::{OnceCell, Semaphore};
use tokio::task::JoinSet;
use tokio::time::timeout;

use crate::node::Home;
use crate::streams::{Incoming, Opener};

/// Of any protocol, on one connection. Those past it are reset.
const MOST_OPEN: usize = 2 * stream::MOST_STREAMS;
/// To take a refusal, before the stream or the connection is closed.
const LINGER: Duration = Duration::from_secs(1);

pub struct Link {
    home: Arc<Home>,
    /// The handshake has proved it.
    pub peer: maep::PeerId,
    remote: Multiaddr,
    opener: Opener,
    /// The RPC streams that the peer may still open.
    allowance: Arc<Semaphore>,
    /// The hellos and pushes that may still be read at once. A stranger can send those.
    unproven: Semaphore,
    has_greeted: AtomicBool,
    record: OnceCell<Result<Mutex<identify::Record>, identify::Error>>,
}

impl Link {
    pub(crate) fn new(
        home: Arc<Home>,
        peer: maep::PeerId,
        remote: Multiaddr,
        opener: Opener,
        allowance: Arc<Semaphore>,
    ) -> Self {
        Self {
            home,
            peer,
            remote,
            opener,
            allowance,
            unproven: Semaphore::new(4),
            has_greeted: false.into(),
            record: OnceCell::new(),
        }
    }

    pub fn is_relayed(&self) -> bool {
        crate::address::is_relayed(&self.remote)
    }

    /// Returns when the connection has ended, or has to. A task's error is what makes it have to.
    pub(crate) async fn serve(self: Arc<Self>, mut incoming: Incoming) {
        let mut tasks = JoinSet::new();
        tasks.spawn(self.clone().check_identity());
        tasks.spawn(self.clone().push_changes());
        loop {
            tokio::select! {
                biased;
                Some(Ok(outcome)) = tasks.join_next() => if let Err(error) = outcome {
                    return self.warn(&format!("the connection is closed: {error}"));
                },
                stream = incoming.recv() => match stream {
                    Some((protocol, stream)) if tasks.len() < MOST_OPEN => drop(tasks.spawn(self.clone().answer(protocol, stream))),
                    Some(_) => {}
                    None => return,
                },
            }
        }
    }

    async fn answer(self: Arc<Self>, protocol: &str, stream: Stream) -> Result<()> {
        match protocol {
            identify::PROTOCOL => self.send_identity(stream).await,
            stream::RPC => self.answer_frames(stream).await?,
            _ => {
                let Ok(_permit) = self.unproven.try_acquire() else { return Ok(()) };
                match protocol {
                    stream::HELLO => self.answer_hello(stream).await?,
                    _ => self.take_push(stream).await?,
                }
            }
        }
        Ok(())
    }

    fn warn(&self, text: &str) {
        self.home.warn(format!("{}: {text}", self.peer));
    }
}

/// Reads `length` bytes. Memory is taken only as they come.
async fn read_exactly(stream: impl AsyncRead + Unpin, length: usize) -> io::Result<Vec<u8>> {
    let bytes = read_at_most(stream, length).await?;
    if bytes.len() == length { Ok(bytes) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

async fn read_at_most(stream: impl AsyncRead + Unpin, length: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length.min(4 << 10));
    stream.take(length as u64).read_to_end(&mut bytes).await.map(|_| bytes)
}

/// Writes the last that we have to say on a stream.
async fn finish(stream: &mut Stream, bytes: &[u8], patience: Duration) -> io::Result<()> {
    let write = async {
        stream.write_all(bytes).await?;
        stream.close().await
    };
    timeout(patience, write).await?
}

/// Says why the connection is about to be closed, and gives that time to arrive.
async fn refuse(mut stream: Stream, bytes: &[u8], error: maep::Error) -> anyhow::Error {
    drop(finish(&mut stream, bytes, LINGER).await);
    tokio::time::sleep(LINGER).await;
    error.into()
}

fn not_a_contact() -> maep::Error {
    Code::Unauthorized
        .because("only contacts are served, so they have to follow you or import your card")
}
