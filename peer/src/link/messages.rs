//! MAEP's envelopes on a connection: ours with their answers, and the answers to theirs.

use std::pin::pin;
use std::sync::atomic::Ordering;

use anyhow::{Context, Result, bail};
use futures_util::future::{self, BoxFuture, FutureExt, join, ready};
use futures_util::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, StreamExt};
use libp2p::Stream;
use maep::stream::{self, frame};
use maep::{Bundle, Code, Envelope, SigningKey, Timestamp};
use signpost_client::mail::{self, ACK_TIMEOUT, Arrival, Desk, Letter, News, Via};
use signpost_client::random;
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};

use super::frames::{Batch, PER_FRAME, batches};
use super::{LINGER, Link, finish, not_a_contact, refuse};
use crate::node::Event;

/// How many batches of one stream may wait for their answers before it is no longer read.
const AHEAD: usize = 2;

/// What will come of each frame of a batch, once all are on the disk.
type Pending = BoxFuture<'static, Vec<Result<Arrival, maep::Error>>>;

impl Link {
    /// Makes one attempt at all that is due, and at the requests whose ids `own` gives. It takes in
    /// what comes back, until each request has its answer or the peer is silent for too long.
    pub async fn exchange(
        &self,
        prekeys: Option<Bundle>,
        own: impl FnOnce(&mut Desk<'_>) -> Result<Vec<String>, mail::Error> + Send + 'static,
    ) -> Result<Vec<News>> {
        let (peer, clerk) = (self.peer, &self.home.clerk);
        let letters = clerk.work(move |desk| {
            let own = own(desk)?;
            let places = desk.attempt(&peer, Via::Stream, &own)?;
            desk.letters(&peer, &places, prekeys)
        });
        let (letters, stream) = join(letters, self.opener.open(stream::RPC)).await;
        let (letters, (reader, mut writer)) = (letters?, stream?.split());
        let frames: Vec<_> = letters
            .iter()
            .map(|it| frame(it.envelope.sign(self.home.office.identity()).as_bytes()))
            .collect();
        let write = async {
            writer.write_all(&frames.concat()).await?;
            writer.close().await
        };
        let (requests, mut pending) = (letters.iter().filter(|it| it.is_request()), Vec::new());
        let read = self.read_answers(reader, requests.count(), &mut pending);
        let (written, read) = join(timeout(PER_FRAME, write), read).await;
        let arrivals = future::join_all(pending).await.into_iter().flatten();
        let arrivals = arrivals.collect::<Result<Vec<_>, _>>()?;

        let taken = known_to_be_taken(letters, arrivals.len());
        if !taken.is_empty() {
            clerk.work(move |desk| taken.iter().try_for_each(|it| desk.handed_over(it))).await?;
        }
        read?;
        written.context("they take nothing in")??;
        Ok(arrivals.into_iter().filter_map(|it| it.news).collect())
    }

    /// Reads `open` frames at most, whatever they are, so that the peer cannot hold the stream.
    async fn read_answers(
        &self,
        reader: impl AsyncRead + Unpin,
        mut open: usize,
        pending: &mut Vec<Pending>,
    ) -> Result<()> {
        let mut batches = pin!(batches(reader));
        while open > 0
            && let Ok(batch) = timeout(ACK_TIMEOUT, batches.next()).await
        {
            let Batch { mut frames, fault } = batch.context("the stream ended early")?;
            frames.truncate(open);
            open -= frames.len();
            let mut envelopes = self.verify(&frames);
            let refused = envelopes.iter().position(Result::is_err);
            let refusal = refused.and_then(|index| {
                let error = envelopes.drain(index..).next()?.err()?;
                Some(maep::Error::parse(&frames[index]).unwrap_or(error).into())
            });
            pending.push(self.take(envelopes));
            refusal.or(fault.filter(|_| open > 0)).map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    pub(super) async fn answer_frames(&self, mut stream: Stream) -> Result<()> {
        if !self.has_greeted.load(Ordering::Acquire) {
            let error = Code::UnsupportedProtocol.because("hello has to come first");
            return Err(refuse(stream, &refusal(&error), error).await);
        }
        let Ok(_permit) = self.allowance.try_acquire() else {
            let error = Code::RateLimited.because("the limit is 64 streams");
            drop(finish(&mut stream, &refusal(&error), LINGER).await);
            return Ok(());
        };
        let ((reader, writer), (queue, pending)) = (stream.split(), mpsc::channel(AHEAD));
        let read = async move {
            let mut batches = pin!(batches(reader));
            while let Some(Batch { frames, fault }) = batches.next().await {
                queue.send(self.take(self.verify(&frames))).await.ok()?;
                // A frame that is too large is answered, and a stream that broke or stalled is not.
                if let Some(Ok(error)) = fault.map(anyhow::Error::downcast) {
                    queue.send(ready(vec![Err(error)]).boxed()).await.ok()?;
                }
            }
            Some(())
        };
        // The writer ends last, unless it gives up, and then the reader is not waited for.
        let fault = tokio::select! {
            fault = write_answers(writer, pending, self.home.office.identity()) => fault,
            never = read.then(|_| future::pending()) => never,
        };
        let Some(error) = fault else { return Ok(()) };
        sleep(LINGER).await;
        bail!(error)
    }

    fn verify(&self, frames: &[Vec<u8>]) -> Vec<Result<Envelope, maep::Error>> {
        Envelope::verify_frames(
            frames,
            &self.peer,
            &self.home.peer,
            Timestamp::now(),
            &mut random::bytes,
        )
    }

    /// Stores `envelopes`, up to the first that ends the connection.
    fn take(&self, mut envelopes: Vec<Result<Envelope, maep::Error>>) -> Pending {
        if let Some(last) = envelopes.iter().position(|it| it.as_ref().is_err_and(is_fatal)) {
            envelopes.truncate(last + 1);
        }
        let (peer, home) = (self.peer, self.home.clone());
        let receive = move |desk: &mut Desk<'_>| {
            let contact = desk.contact(&peer)?;
            let receive = |envelope| match envelope {
                Ok(envelope) if contact.is_known() => desk.receive(&envelope, Via::Stream).map(Ok),
                Ok(_) => Ok(Err(not_a_contact())),
                Err(error) => Ok(Err(error)),
            };
            Ok((envelopes.into_iter().map(receive).collect::<Result<Vec<_>, _>>()?, contact))
        };
        let taken = self.home.clerk.work_and(receive, move |(arrivals, contact)| {
            for arrival in arrivals.iter().flatten() {
                if let Some(News::Message(message)) = &arrival.news {
                    home.tell(Event::Message((message.clone(), contact.clone()).into()));
                }
            }
        });
        taken
            .map(|it| it.map_or_else(|it| vec![Err(Code::Internal.because(it))], |it| it.0))
            .boxed()
    }
}

/// Returns the error, if there was one that ends the connection.
async fn write_answers(
    mut writer: impl AsyncWrite + Unpin,
    mut pending: mpsc::Receiver<Pending>,
    identity: &SigningKey,
) -> Option<maep::Error> {
    let mut fault = None;
    while fault.is_none()
        && let Some(batch) = pending.recv().await
    {
        let mut bytes = Vec::new();
        for outcome in batch.await {
            match outcome {
                Ok(arrival) => bytes.extend(
                    arrival.answer.map_or(Vec::new(), |it| frame(it.sign(identity).as_bytes())),
                ),
                Err(error) if fault.is_none() => {
                    bytes.extend(refusal(&error));
                    fault = Some(error).filter(is_fatal);
                }
                Err(_) => {}
            }
        }
        let send = async {
            writer.write_all(&bytes).await?;
            writer.flush().await
        };
        if !matches!(timeout(PER_FRAME, send).await, Ok(Ok(()))) {
            break;
        }
    }
    drop(timeout(PER_FRAME, writer.close()).await);
    fault
}

/// The letters that get no answer, but went before a request that got one. Answers come in order,
/// and only once all before them is stored.
fn known_to_be_taken(letters: Vec<Letter>, mut answers: usize) -> Vec<Letter> {
    let is_covered = |letter: &Letter| {
        let is_covered = answers > 0;
        answers = answers.saturating_sub(letter.is_request().into());
        is_covered
    };
    letters.into_iter().take_while(is_covered).filter(|it| !it.is_request()).collect()
}

fn is_fatal(error: &maep::Error) -> bool {
    matches!(
        error.code,
        Code::Unauthorized | Code::PeerIdMismatch | Code::UnsupportedProtocol | Code::Internal
    )
}

fn refusal(error: &maep::Error) -> Vec<u8> {
    frame(error.to_text().as_bytes())
}
