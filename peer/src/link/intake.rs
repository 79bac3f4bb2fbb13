//! Takes in the envelopes that come on a stream, be they the peer's requests or answers to ours.

use futures_util::future::{BoxFuture, FutureExt};
use maep::{Code, Envelope, Timestamp};
use signpost_client::random;
use signpost_mail::receive::{self, Received};
use signpost_mail::{Contact, Listed, Transaction, Via, contacts};

use super::state::Link;
use crate::event::Event;

/// What came of one frame, or why it was refused.
pub(super) type Outcome = Result<Received, maep::Error>;
/// The outcomes of a batch of frames. They are ready once all are on the disk.
pub(super) type Pending = BoxFuture<'static, Vec<Outcome>>;

pub(super) fn verify(link: &Link, frames: &[Vec<u8>]) -> Vec<Result<Envelope, maep::Error>> {
    Envelope::verify_frames(
        frames,
        &link.peer,
        &link.shared.peer,
        Timestamp::now(),
        &mut random::bytes,
    )
}

/// Stores `envelopes`, up to the first error that ends the connection, and reports new messages.
pub(super) fn store(link: &Link, mut envelopes: Vec<Result<Envelope, maep::Error>>) -> Pending {
    if let Some(last) = envelopes.iter().position(|envelope| envelope.as_ref().is_err_and(is_fatal))
    {
        envelopes.truncate(last + 1);
    }
    let peer = link.peer;
    let take_in = move |transaction: &mut Transaction<'_>| {
        let sender = contacts::get(transaction, &peer)?;
        let mut outcomes = Vec::with_capacity(envelopes.len());
        for envelope in envelopes {
            outcomes.push(match envelope {
                Ok(envelope) if sender.is_known() => {
                    Ok(receive::take_in(transaction, &envelope, Via::Stream)?)
                }
                Ok(_) => Err(not_a_contact()),
                Err(error) => Err(error),
            });
        }
        Ok((outcomes, sender))
    };
    let shared = link.shared.clone();
    let report = move |(outcomes, sender): &(Vec<Outcome>, Contact)| {
        for received in outcomes.iter().flatten() {
            if let Some(receive::Event::Message(message)) = &received.event {
                let listed = Listed { message: message.clone(), contact: sender.clone() };
                shared.report(Event::Message(listed.into()));
            }
        }
    };
    let stored = link.shared.store_thread.submit_then(take_in, report);
    let outcomes = stored.map(|stored| match stored {
        Ok((outcomes, _)) => outcomes,
        Err(error) => vec![Err(Code::Internal.because(error))],
    });
    outcomes.boxed()
}

/// Whether `error` ends the connection, and not only refuses one frame.
pub(super) fn is_fatal(error: &maep::Error) -> bool {
    matches!(
        error.code,
        Code::Unauthorized | Code::PeerIdMismatch | Code::UnsupportedProtocol | Code::Internal
    )
}

pub(super) fn not_a_contact() -> maep::Error {
    Code::Unauthorized
        .because("only contacts are served, so they have to follow you or import your card")
}
