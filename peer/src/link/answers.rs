//! Answers the frames on a stream that the peer has opened.
//!
//! Reading, storing and writing overlap: while one batch waits for the disk, the next is verified.

use std::pin::pin;

use anyhow::Result;
use futures_util::future::{self, FutureExt, ready};
use futures_util::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, StreamExt};
use libp2p::Stream;
use maep::stream::frame;
use maep::{Code, SigningKey};
use signpost_mail::receive::Received;
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};

use super::frames::{Batch, FRAME_TIMEOUT, batches};
use super::intake::{self, Outcome, Pending, is_fatal};
use super::io::{LINGER, refuse, write_and_close};
use super::state::Link;

/// How many batches of one stream may wait for their answers before it is no longer read.
const MOST_BATCHES_AHEAD: usize = 2;

/// Serves `stream` until it ends. An error means that the connection has to be closed.
pub(super) async fn answer(link: &Link, mut stream: Stream) -> Result<()> {
    if !link.is_greeted() {
        let error = Code::UnsupportedProtocol.because("hello has to come first");
        refuse(stream, &error_frame(&error)).await;
        return Err(error.into());
    }
    let Ok(_permit) = link.rpc_permits.try_acquire() else {
        let error = Code::RateLimited.because("the limit is 64 streams");
        drop(write_and_close(&mut stream, &error_frame(&error), LINGER).await);
        return Ok(());
    };
    let (reader, writer) = stream.split();
    let (queue, pending) = mpsc::channel(MOST_BATCHES_AHEAD);
    // The writer ends last, unless it gives up, and then the reader is not waited for.
    let fatal = tokio::select! {
        fatal = write_answers(writer, pending, link.identity()) => fatal,
        never = read_requests(link, reader, queue).then(|()| future::pending()) => never,
    };
    let Some(error) = fatal else { return Ok(()) };
    sleep(LINGER).await;
    Err(error.into())
}

async fn read_requests(link: &Link, reader: impl AsyncRead + Unpin, queue: mpsc::Sender<Pending>) {
    let mut batches = pin!(batches(reader));
    while let Some(Batch { frames, fault }) = batches.next().await {
        if queue.send(intake::store(link, intake::verify(link, &frames))).await.is_err() {
            return;
        }
        // A frame that is too large is answered, and a stream that broke or stalled is not.
        if let Some(Ok(error)) = fault.map(anyhow::Error::downcast) {
            drop(queue.send(ready(vec![Err(error)]).boxed()).await);
        }
    }
}

/// Returns the error that ends the connection, if there was one.
async fn write_answers(
    mut writer: impl AsyncWrite + Unpin,
    mut pending: mpsc::Receiver<Pending>,
    identity: &SigningKey,
) -> Option<maep::Error> {
    let mut fatal = None;
    while fatal.is_none()
        && let Some(batch) = pending.recv().await
    {
        let bytes;
        (bytes, fatal) = encode(batch.await, identity);
        let send = async {
            writer.write_all(&bytes).await?;
            writer.flush().await
        };
        if !matches!(timeout(FRAME_TIMEOUT, send).await, Ok(Ok(()))) {
            break;
        }
    }
    drop(timeout(FRAME_TIMEOUT, writer.close()).await);
    fatal
}

/// The frames that answer a batch, and the first error in it that ends the connection. No error
/// after that one is told.
fn encode(outcomes: Vec<Outcome>, identity: &SigningKey) -> (Vec<u8>, Option<maep::Error>) {
    let mut bytes = Vec::new();
    let mut fatal = None;
    for outcome in outcomes {
        match outcome {
            Ok(Received { answer: Some(answer), .. }) => {
                bytes.extend(frame(answer.sign(identity).as_bytes()))
            }
            Err(error) if fatal.is_none() => {
                bytes.extend(error_frame(&error));
                fatal = Some(error).filter(is_fatal);
            }
            _ => {}
        }
    }
    (bytes, fatal)
}

fn error_frame(error: &maep::Error) -> Vec<u8> {
    frame(error.to_text().as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_are_told_up_to_the_first_that_ends_the_connection() {
        let errors =
            [Code::RateLimited, Code::Unauthorized, Code::Internal].map(|code| code.because("no"));
        let told: Vec<_> = errors[..2].iter().flat_map(error_frame).collect();
        let (bytes, fatal) = encode(errors.map(Err).into(), &SigningKey::from_bytes(&[1; 32]));
        assert_eq!(bytes, told);
        assert_eq!(fatal.unwrap().code, Code::Unauthorized);
    }
}
