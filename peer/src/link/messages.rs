//! MAEP on a connection: the hello, and then frames with one envelope each.

use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use futures_util::future::{BoxFuture, FutureExt, join, ready};
use futures_util::io::{BufReader, BufWriter};
use futures_util::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use libp2p::Stream;
use maep::stream::{self, Hello, MAX_HELLO, frame};
use maep::{Body, Bundle, Code, Envelope, Kind, Timestamp};
use serde_json::json;
use signpost_client::mail::{ACK_TIMEOUT, Arrival, Desk, Letter, News, Via};
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::{LINGER, Link, finish, read_at_most, read_exactly, refuse};
use crate::node::Event;

const TO_GREET: Duration = Duration::from_secs(3);
/// For the rest of a frame that has begun, and for the peer to take one of ours.
const PER_FRAME: Duration = Duration::from_secs(10);
const BETWEEN_FRAMES: Duration = Duration::from_mins(1);
/// How many frames of one stream may wait for their answers before it is no longer read.
const AHEAD: usize = 64;

/// What will come of a frame, once it is on the disk.
type Pending = BoxFuture<'static, Result<Arrival>>;

impl Link {
    /// Says hello, and returns the prekeys that the peer offers.
    pub async fn greet(&self) -> Result<Option<Bundle>> {
        let ours = self.hello().await??;
        let exchange = async {
            let mut stream = self.opener.open(stream::HELLO).await?;
            finish(&mut stream, ours.as_bytes(), TO_GREET).await?;
            anyhow::Ok(Hello::negotiate(&read_at_most(stream, MAX_HELLO + 1).await?)?)
        };
        let theirs = timeout(TO_GREET, exchange).await.context("no hello came back")??;
        self.has_greeted.store(true, Ordering::Release);
        Ok(theirs.prekeys)
    }

    /// Sends `letters` on a new stream, and takes in what comes back, until each request has its
    /// answer or the peer is silent for too long.
    pub async fn exchange(&self, letters: &[Letter]) -> Result<Vec<News>> {
        let (reader, mut writer) = self.opener.open(stream::RPC).await?.split();
        let frames: Vec<_> = letters.iter().flat_map(|it| frame(it.text.as_bytes())).collect();
        let write = async {
            writer.write_all(&frames).await?;
            writer.close().await
        };
        let (mut reader, mut pending) = (BufReader::new(reader), Vec::new());
        let read = async {
            let mut open = letters.iter().filter(|letter| letter.is_request).count();
            while open > 0
                && let Ok(bytes) = timeout(ACK_TIMEOUT, read_frame(&mut reader)).await
            {
                let bytes = bytes?.context("the stream ended early")?;
                let envelope =
                    self.verify(&bytes).map_err(|it| maep::Error::parse(&bytes).unwrap_or(it))?;
                open -= usize::from(matches!(
                    envelope.body,
                    Body::Sealed(Kind::RpcResponse, _) | Body::KeyUpdate(_)
                ));
                pending.push(self.take(envelope));
            }
            anyhow::Ok(())
        };
        let (written, read) = join(timeout(PER_FRAME, write), read).await;
        let mut news = Vec::new();
        for arrival in pending {
            news.extend(arrival.await?.news);
        }
        read?;
        Ok(written.context("they take nothing in")?.map(|()| news)?)
    }

    pub(super) async fn answer_hello(&self, mut stream: Stream) -> Result<()> {
        let Ok(Ok(theirs)) = timeout(TO_GREET, read_at_most(&mut stream, MAX_HELLO + 1)).await
        else {
            return Ok(());
        };
        match self.hello().await?.and_then(|ours| Hello::negotiate(&theirs).map(|_| ours)) {
            Ok(ours) => {
                self.has_greeted.store(true, Ordering::Release);
                drop(finish(&mut stream, ours.as_bytes(), TO_GREET).await);
                Ok(())
            }
            Err(error) => Err(refuse(stream, error.to_text().as_bytes(), error).await),
        }
    }

    pub(super) async fn answer_frames(&self, mut stream: Stream) -> Result<()> {
        let refusal = |error: &maep::Error| frame(error.to_text().as_bytes());
        if !self.has_greeted.load(Ordering::Acquire) {
            let error = Code::UnsupportedProtocol.because("hello has to come first");
            return Err(refuse(stream, &refusal(&error), error).await);
        }
        let Ok(_permit) = self.allowance.try_acquire() else {
            let error = Code::RateLimited.because("the limit is 64 streams");
            drop(finish(&mut stream, &refusal(&error), LINGER).await);
            return Ok(());
        };
        let ((reader, writer), (queue, mut pending)) =
            (stream.split(), mpsc::channel::<Pending>(AHEAD));
        let read = async move {
            let mut reader = BufReader::new(reader);
            loop {
                let (next, is_last) = match read_frame(&mut reader).await {
                    Ok(Some(bytes)) => match self.verify(&bytes) {
                        Ok(envelope) => (self.take(envelope), false),
                        Err(error) => (ready(Err(error.into())).boxed(), false),
                    },
                    // What follows a frame that is too large cannot be told apart.
                    Err(error) if error.is::<maep::Error>() => (ready(Err(error)).boxed(), true),
                    _ => return,
                };
                if queue.send(next).await.is_err() || is_last {
                    return;
                }
            }
        };
        let write = async move {
            let (mut writer, mut fault) = (BufWriter::new(writer), None);
            while fault.is_none()
                && let Some(arrival) = pending.recv().await
            {
                let bytes = match arrival.await {
                    Ok(arrival) => arrival.answer.map(|text| frame(text.as_bytes())),
                    Err(error) => {
                        let error =
                            error.downcast().unwrap_or_else(|it| Code::Internal.because(it));
                        let is_fatal = matches!(
                            error.code,
                            Code::Unauthorized
                                | Code::PeerIdMismatch
                                | Code::UnsupportedProtocol
                                | Code::Internal
                        );
                        fault = is_fatal.then(|| error.clone());
                        Some(refusal(&error))
                    }
                };
                let send = async {
                    writer.write_all(&bytes.unwrap_or_default()).await?;
                    if pending.is_empty() { writer.flush().await } else { Ok(()) }
                };
                if !matches!(timeout(PER_FRAME, send).await, Ok(Ok(()))) {
                    break;
                }
            }
            drop(timeout(PER_FRAME, writer.close()).await);
            fault
        };
        // The writer ends last, unless it gives up, and then the reader is not waited for.
        let fault = tokio::select! {
            fault = write => fault,
            never = read.then(|()| std::future::pending()) => never,
        };
        let Some(error) = fault else { return Ok(()) };
        tokio::time::sleep(LINGER).await;
        bail!(error)
    }

    /// Ours, if the peer is a contact.
    async fn hello(&self) -> Result<Result<String, maep::Error>> {
        let peer = self.peer;
        let spk = self.home.clerk.work(move |desk| {
            desk.contact(&peer)?.is_known().then(|| desk.signed_prekey()).transpose()
        });
        Ok(spk
            .await?
            .map(|spk| json!(Hello::new(spk.into())).to_string())
            .ok_or_else(not_a_contact))
    }

    fn verify(&self, bytes: &[u8]) -> Result<Envelope, maep::Error> {
        let envelope = Envelope::verify(bytes, &self.home.peer, Timestamp::now())?;
        if envelope.from != self.peer {
            return Err(Code::PeerIdMismatch.because("from_peer_id is not the connection's"));
        }
        envelope.check_not_ahead(Timestamp::now()).map(|()| envelope)
    }

    fn take(&self, envelope: Envelope) -> Pending {
        let home = self.home.clone();
        let receive = move |desk: &mut Desk<'_>| {
            let contact = desk.contact(&envelope.from)?;
            contact
                .is_known()
                .then(|| Ok((desk.receive(&envelope, Via::Stream)?, contact)))
                .transpose()
        };
        let taken = self.home.clerk.work_and(receive, move |taken| {
            if let Some((Arrival { news: Some(News::Message(message)), .. }, contact)) = taken {
                home.tell(Event::Message((message.clone(), contact.clone()).into()));
            }
        });
        async { Ok(taken.await?.ok_or_else(not_a_contact)?.0) }.boxed()
    }
}

/// `None` if the stream has ended between two frames.
async fn read_frame(mut reader: impl AsyncRead + Unpin) -> Result<Option<Vec<u8>>> {
    let mut prefix = [0; 4];
    if timeout(BETWEEN_FRAMES, reader.read(&mut prefix[..1])).await?? == 0 {
        return Ok(None);
    }
    let rest = async {
        reader.read_exact(&mut prefix[1..]).await?;
        Ok(Some(read_exactly(reader, stream::frame_length(prefix)?).await?))
    };
    timeout(PER_FRAME, rest).await?
}

fn not_a_contact() -> maep::Error {
    Code::Unauthorized.because("only contacts are served")
}
