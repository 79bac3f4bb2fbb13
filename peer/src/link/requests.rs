//! Sends what is queued for the peer on a stream of ours, and takes in the answers.

use std::pin::pin;

use anyhow::{Context, Result};
use futures_util::future::{join, join_all};
use futures_util::{AsyncRead, AsyncReadExt, AsyncWriteExt, StreamExt};
use maep::Bundle;
use maep::stream::{RPC, frame};
use serde_json::Value;
use signpost_mail::outbox::{self, ACK_TIMEOUT, Outgoing};
use signpost_mail::receive::Event;
use signpost_mail::{RequestId, State, Transaction, Via, history};
use tokio::time::{sleep, timeout};

use super::frames::{Batch, FRAME_TIMEOUT, batches};
use super::hello::greet;
use super::intake::{self, Pending};
use super::state::Link;

/// When a request is sent again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Retries {
    /// Whenever its answer fails to come.
    Always,
    /// Only if the peer could not open it, and it was sealed anew.
    AfterRefusal,
}

/// Greets the peer and sends all that is queued for it, until the request `id` has its response.
pub async fn await_response(
    link: &Link,
    id: &RequestId,
    retries: Retries,
) -> Result<Result<Value, maep::Error>> {
    let store = &link.shared.store;
    let prekeys = greet(link).await?;
    store.transact(|transaction| outbox::reset_retries(transaction))?;
    loop {
        let awaited = vec![id.clone()];
        let events = exchange(link, prekeys, |_| Ok(awaited)).await?;
        let is_refused = events.contains(&Event::Refusal);
        for event in events {
            if let Event::Response { id: answered, outcome } = event
                && answered == *id
            {
                return Ok(outcome);
            }
        }
        let (state, wait) = store.transact(|transaction| {
            Ok((history::state(transaction, &link.peer, id)?, outbox::next_retry(transaction, id)?))
        })?;
        // Another command has sent the message along with its own, and has had the response.
        if state == Some(State::Delivered) {
            return Ok(Ok(Value::Null));
        }
        let wait = wait.filter(|_| retries == Retries::Always || is_refused);
        sleep(wait.context("no answer came")?).await;
    }
}

/// Makes one attempt at all that is due, and at the requests that `awaited` queues or names. It
/// takes in what comes back, until each request has its answer or the peer is silent for too long.
pub async fn exchange(
    link: &Link,
    prekeys: Option<Bundle>,
    awaited: impl FnOnce(&mut Transaction<'_>) -> Result<Vec<RequestId>, signpost_mail::Error>
    + Send
    + 'static,
) -> Result<Vec<Event>> {
    let peer = link.peer;
    let store_thread = &link.shared.store_thread;
    let sealed = store_thread.submit(move |transaction| {
        let awaited = awaited(transaction)?;
        let attempt = outbox::begin_attempt(transaction, &peer, Via::Stream, &awaited)?;
        outbox::seal(transaction, &attempt, prekeys)
    });
    let (envelopes, stream) = join(sealed, link.opener.open(RPC)).await;
    let envelopes = envelopes?;
    let (reader, mut writer) = stream?.split();

    let frames: Vec<_> =
        envelopes.iter().map(|envelope| frame(envelope.sign(link.identity()).as_bytes())).collect();
    let write = async {
        writer.write_all(&frames.concat()).await?;
        writer.close().await
    };
    let requests = envelopes.iter().filter(|envelope| envelope.is_request()).count();
    let mut pending = Vec::new();
    let read = read_answers(link, reader, requests, &mut pending);
    let (written, read) = join(timeout(FRAME_TIMEOUT, write), read).await;
    let answers: Vec<_> =
        join_all(pending).await.into_iter().flatten().collect::<Result<_, _>>()?;

    // What did arrive is noted, even if the stream failed afterwards.
    let taken = known_to_be_taken(envelopes, Outgoing::is_request, answers.len());
    if !taken.is_empty() {
        let noted = store_thread.submit(move |transaction| {
            taken.iter().try_for_each(|envelope| outbox::mark_handed_over(transaction, envelope))
        });
        noted.await?;
    }
    read?;
    written.context("they take nothing in")??;
    Ok(answers.into_iter().filter_map(|answer| answer.event).collect())
}

/// Reads as many frames as there are `unanswered` requests, whatever those frames are, so that the
/// peer cannot hold the stream. Each batch is added to `pending` as it goes to the store.
async fn read_answers(
    link: &Link,
    reader: impl AsyncRead + Unpin,
    mut unanswered: usize,
    pending: &mut Vec<Pending>,
) -> Result<()> {
    let mut batches = pin!(batches(reader));
    while unanswered > 0
        && let Ok(batch) = timeout(ACK_TIMEOUT, batches.next()).await
    {
        let Batch { mut frames, fault } = batch.context("the stream ended early")?;
        frames.truncate(unanswered);
        unanswered -= frames.len();
        let mut envelopes = intake::verify(link, &frames);
        // A frame that is no envelope ends the exchange. It is usually the peer's refusal.
        let refusal = envelopes.iter().position(Result::is_err).and_then(|index| {
            let error = envelopes.drain(index..).next()?.err()?;
            Some(maep::Error::parse(&frames[index]).unwrap_or(error))
        });
        pending.push(intake::store(link, envelopes));
        if let Some(refusal) = refusal {
            return Err(refusal.into());
        }
        if let Some(fault) = fault.filter(|_| unanswered > 0) {
            return Err(fault);
        }
    }
    Ok(())
}

/// Those of the `sent` envelopes that need no answer, but went before a request that got one. The
/// peer has them, because it answers in order, and only once all before an answer is stored.
fn known_to_be_taken<T>(sent: Vec<T>, is_request: fn(&T) -> bool, mut answers: usize) -> Vec<T> {
    let mut taken = Vec::new();
    for envelope in sent {
        if answers == 0 {
            break;
        } else if is_request(&envelope) {
            answers -= 1;
        } else {
            taken.push(envelope);
        }
    }
    taken
}

#[cfg(test)]
mod tests {
    use super::known_to_be_taken;

    #[test]
    fn envelope_without_an_answer_is_taken_once_a_later_request_is_answered() {
        let sent = ["first", "request", "second", "request", "third"];
        let taken = |answers| known_to_be_taken(sent.into(), |name| *name == "request", answers);
        assert_eq!([0, 1, 2].map(taken), [&[][..], &["first"], &["first", "second"]]);
    }
}
