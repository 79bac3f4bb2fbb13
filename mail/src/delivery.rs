//! Carries what is queued to other people's mailboxes.

use std::time::{Duration, Instant};
use std::{panic, thread};

use http::{Request, header};
use maep::mailbox::{Claim, ENVELOPES, PREKEYS, Receipt};
use maep::{Bundle, Code, PeerId, json};
use serde::de::DeserializeOwned;
use signpost_client::Http;
use url::Url;

use crate::contact::Contact;
use crate::error::{Error, Result};
use crate::ids::RequestId;
use crate::outbox::{self, Attempt, Outgoing};
use crate::store::Store;
use crate::via::Via;
use crate::{contacts, expiry};

/// How long one attempt at all that is queued for someone may take, so that nobody holds up the inbox.
const TIMEOUT: Duration = Duration::from_secs(15);
const MOST_ANSWER_BYTES: usize = 16 << 10;
const RECIPIENTS_AT_ONCE: usize = 16;

/// Why what is queued for someone is still queued.
#[derive(Debug)]
pub struct Undelivered {
    pub contact: Contact,
    pub reason: String,
    is_transient: bool,
}

/// What went wrong with a mailbox, by what should be done about it.
#[derive(Debug)]
enum Failure {
    /// Try again soon.
    Transient(String),
    /// Try again with a later command.
    Deferred(String),
    /// Give up.
    Permanent(String),
    /// The fault is this device's own.
    Local(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Protocol(error) => Self::Deferred(error.to_string()),
            other => Self::Local(other),
        }
    }
}

/// Makes one attempt at all that is queued.
pub fn send_all(store: &Store) -> Result<Vec<Undelivered>> {
    let recipients = store.transact(|transaction| {
        expiry::run(transaction)?;
        outbox::reset_retries(transaction)?;
        outbox::due_recipients(transaction)
    })?;
    let mut undelivered = Vec::new();
    for peers in recipients.chunks(RECIPIENTS_AT_ONCE) {
        thread::scope(|scope| {
            let threads: Vec<_> =
                peers.iter().map(|peer| scope.spawn(|| send_due(store, peer))).collect();
            for thread in threads {
                undelivered
                    .extend(thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause))?);
            }
            Ok::<_, Error>(())
        })?;
    }
    Ok(undelivered)
}

/// Tries to get the request `id` into the mailbox of `peer`, until it has had all its retries.
pub fn send_with_retries(
    store: &Store,
    peer: &PeerId,
    id: &RequestId,
) -> Result<Option<Undelivered>> {
    store.transact(|transaction| outbox::reset_retries(transaction))?;
    let start = Instant::now();
    loop {
        let undelivered = send_due(store, peer)?;
        let may_pass = undelivered.as_ref().is_none_or(|undelivered| undelivered.is_transient);
        match store.transact(|transaction| outbox::next_retry(transaction, id))? {
            Some(wait) if may_pass && start.elapsed() < TIMEOUT => thread::sleep(wait),
            _ => return Ok(undelivered),
        }
    }
}

/// Makes one attempt at what is due for `peer`.
fn send_due(store: &Store, peer: &PeerId) -> Result<Option<Undelivered>> {
    let (contact, attempt) = store.transact(|transaction| {
        Ok((
            contacts::get(transaction, peer)?,
            outbox::begin_attempt(transaction, peer, Via::Mailbox, &[])?,
        ))
    })?;
    match send(store, &contact, &attempt) {
        Ok(()) => Ok(None),
        Err(Failure::Transient(reason)) => {
            Ok(Some(Undelivered { contact, reason, is_transient: true }))
        }
        Err(Failure::Deferred(reason)) => {
            Ok(Some(Undelivered { contact, reason, is_transient: false }))
        }
        Err(Failure::Permanent(reason)) => store.transact(|transaction| {
            attempt
                .places
                .iter()
                .try_for_each(|place| outbox::fail(transaction, *place, &reason))?;
            Ok(None)
        }),
        Err(Failure::Local(error)) => Err(error),
    }
}

fn send(store: &Store, contact: &Contact, attempt: &Attempt) -> Result<(), Failure> {
    if attempt.places.is_empty() {
        return Ok(());
    }
    // This comes before sealing, which may start a session that a direct link would not need.
    let mailbox = RemoteMailbox::of(contact, store.site())?;
    let needs_prekeys =
        store.transact(|transaction| outbox::needs_prekeys(transaction, &contact.peer))?;
    let prekeys = if needs_prekeys { claim_prekeys(store, &mailbox)? } else { None };
    for envelope in store.transact(|transaction| outbox::seal(transaction, attempt, prekeys))? {
        match mailbox.post(ENVELOPES, envelope.sign(store.identity())) {
            Ok(receipt) => note_receipt(store, &contact.peer, &envelope, &receipt)?,
            Err(Failure::Permanent(reason)) => {
                store.transact(|transaction| outbox::fail(transaction, envelope.place, &reason))?
            }
            Err(other) => return Err(other),
        }
    }
    Ok(())
}

/// Asks for fresh prekeys. `None` if the mailbox gives none, and an older signed prekey is known.
fn claim_prekeys(store: &Store, mailbox: &RemoteMailbox<'_>) -> Result<Option<Bundle>, Failure> {
    let claim = store.transact(|transaction| {
        Ok(Claim {
            from_peer_id: store.peer(),
            to_peer_id: mailbox.contact.peer,
            created_at: transaction.now,
            nonce: transaction.random_id(),
        })
    })?;
    match mailbox.post(PREKEYS, claim.sign(store.identity())) {
        Err(Failure::Deferred(_)) if mailbox.contact.spk.is_some() => Ok(None),
        answer => answer.map(Some),
    }
}

fn note_receipt(
    store: &Store,
    peer: &PeerId,
    envelope: &Outgoing,
    receipt: &Receipt,
) -> Result<()> {
    store.transact(|transaction| {
        contacts::update(transaction, peer, |contact| {
            if let Some(token) = &mut contact.token {
                token.quota = receipt.quota.or(token.quota);
            }
        })?;
        outbox::mark_handed_over(transaction, envelope)
    })
}

/// A contact's mailbox.
struct RemoteMailbox<'a> {
    contact: &'a Contact,
    site: Url,
    http: Http,
}

impl<'a> RemoteMailbox<'a> {
    /// A stranger can name any site, so requests go only to public addresses and to the two that
    /// the owner chose: the contact's profile and their own site.
    fn of(contact: &'a Contact, own_site: Option<&str>) -> Result<Self, Failure> {
        let site = contact.site.as_deref().and_then(|site| Url::parse(site).ok());
        let site = site.ok_or_else(no_mailbox)?;
        let chosen = contact.uri.as_deref().into_iter().chain(own_site);
        let trusted: Vec<_> = chosen.flat_map(Url::parse).collect();
        Ok(Self { contact, site, http: Http::guarded(&trusted, TIMEOUT).taking(MOST_ANSWER_BYTES) })
    }

    fn post<T: DeserializeOwned>(&self, path: &str, body: String) -> Result<T, Failure> {
        let url = self.site.join(path).map_err(|_| no_mailbox())?;
        let mut request =
            Request::post(url.as_str()).header(header::CONTENT_TYPE, "application/json");
        if let Some(token) = &self.contact.token {
            request = request.header(header::AUTHORIZATION, format!("Bearer {}", token.secret));
        }
        match self.http.send(&url, request, body) {
            Ok(reply) => read_answer(&url, reply.status(), reply.body()),
            Err(error) => Err(Failure::Transient(error.to_string())),
        }
    }
}

/// A challenge to pay is a refusal like any other, since Signpost has no wallet.
fn read_answer<T: DeserializeOwned>(url: &Url, status: u16, body: &[u8]) -> Result<T, Failure> {
    // What answers may also be a static host, or a proxy in the way.
    let not_a_mailbox = || format!("{url} is no mailbox: it answered with status {status}");
    if (200..300).contains(&status) {
        return json::read(body, MOST_ANSWER_BYTES).map_err(|_| Failure::Deferred(not_a_mailbox()));
    }
    let error = maep::Error::parse(body);
    let reason = error.as_ref().map_or_else(not_a_mailbox, ToString::to_string);
    Err(match (status, error.map(|error| error.code)) {
        (408 | 500.., _) => Failure::Transient(reason),
        (_, None | Some(Code::PrekeyExhausted | Code::RateLimited)) => Failure::Deferred(reason),
        (_, Some(_)) => Failure::Permanent(reason),
    })
}

fn no_mailbox() -> Failure {
    Failure::Deferred("they have no mailbox, and can only be reached directly".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failure(status: u16, body: &str) -> Failure {
        let url = "https://bob.example/".parse().unwrap();
        read_answer::<Receipt>(&url, status, body.as_bytes()).map(drop).unwrap_err()
    }

    #[test]
    fn message_is_given_up_only_when_a_mailbox_itself_refuses_it_for_good() {
        let unauthorized = Code::Unauthorized.because("no").to_text();
        let rate_limited = Code::RateLimited.because("later").to_text();
        assert!(matches!(failure(403, &unauthorized), Failure::Permanent(_)));
        assert!(matches!(failure(429, &rate_limited), Failure::Deferred(_)));
        assert!(matches!(failure(503, &unauthorized), Failure::Transient(_)));
        assert!(matches!(failure(408, ""), Failure::Transient(_)));
        for status in [200, 404] {
            assert!(matches!(failure(status, "<html>"), Failure::Deferred(_)));
        }
    }
}
