//! Carries envelopes to other people's mailboxes, and from the owner's own.

use std::time::{Duration, Instant};

use hosting::mail::Round;
use maep::mailbox::{self, Claim, Receipt};
use maep::{Bundle, Code, Envelope, PeerId, Timestamp, json};
use serde::de::DeserializeOwned;
use ureq::http::{Request, header};
use url::Url;

use super::{Contact, Error, Office, Result, Via};
use crate::{Channel, Http};

/// The edge's one-time prekeys are topped up to this once half are gone.
const STOCK: usize = 100;
/// For one attempt at all that is queued for someone, so that nobody holds up the inbox.
const PATIENCE: Duration = Duration::from_secs(15);
const MAX_ANSWER: usize = 16 << 10;
const AT_ONCE: usize = 16;

/// The owner's mailbox, as this device left it.
#[derive(Debug)]
pub struct Status {
    pub one_time_prekeys: usize,
    /// How many letters came that this device cannot open.
    pub unreadable: usize,
    /// Whether a copy of this device's store has taken letters since the last time.
    pub has_copy: bool,
}

/// Why what is queued for someone still is.
#[derive(Debug)]
pub struct Undelivered {
    pub contact: Contact,
    pub reason: String,
}

/// What went wrong with a mailbox, by what should be done about it.
enum Setback {
    /// Try again soon.
    Passing(String),
    /// Try again with a later command.
    Lasting(String),
    /// Give up.
    Final(String),
    Own(Error),
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        match error {
            Error::Protocol(error) => Self::Lasting(error.to_string()),
            other => Self::Own(other),
        }
    }
}

impl Office {
    /// Publishes the prekeys that the edge lacks, and tells it who may write.
    pub fn restock(&self, edge: &Channel<'_>) -> Result<()> {
        self.top_up(edge, self.visit(edge, Vec::new(), Vec::new(), false)?.opks).map(drop)
    }

    /// As [`Self::restock`], and takes in the mail. The edge lets go of a letter only after it is stored here.
    pub fn collect(&self, edge: &Channel<'_>) -> Result<Status> {
        let mut taken = Vec::new();
        let mut unreadable = 0;
        let mut has_copy = false;
        loop {
            let last = taken.last().copied();
            let Round { opks, letters, last_taken, .. } =
                self.visit(edge, Vec::new(), taken, true)?;
            has_copy |= self.work(|desk| desk.note_taken(last_taken))?;
            taken = letters.iter().map(|(place, _)| *place).collect();
            let Some(&newest) = taken.last().filter(|newest| Some(**newest) > last) else {
                let one_time_prekeys = self.top_up(edge, opks)?;
                return Ok(Status { one_time_prekeys, unreadable, has_copy });
            };
            // The edge has checked them too, so one that fails is for an earlier key, or has just expired.
            let verify = |(_, text): &(_, String)| {
                Envelope::verify(text.as_bytes(), &self.peer(), Timestamp::now())
            };
            let envelopes: Vec<_> = letters.iter().flat_map(verify).collect();
            let arrivals: Vec<_> = self.work(|desk| {
                desk.note_taken(newest)?;
                envelopes.iter().map(|envelope| desk.receive(envelope, Via::Mailbox)).collect()
            })?;
            unreadable += letters.len() - arrivals.iter().filter(|it| !it.is_refused).count();
        }
    }

    /// Makes one attempt at all that is queued.
    pub fn deliver(&self) -> Result<Vec<Undelivered>> {
        let recipients =
            self.work(|desk| desk.expire().and(desk.hurry()).and(desk.recipients()))?;
        let mut undelivered = Vec::new();
        for peers in recipients.chunks(AT_ONCE) {
            std::thread::scope(|scope| {
                let attempts: Vec<_> =
                    peers.iter().map(|peer| scope.spawn(|| self.attempt(peer))).collect();
                for attempt in attempts {
                    let outcome =
                        attempt.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                    undelivered.extend(outcome?.map(|(it, _)| it));
                }
                Ok::<_, Error>(())
            })?;
        }
        Ok(undelivered)
    }

    /// Tries to get the request `id` into the mailbox of `peer`, until it has had all its retries.
    pub fn insist(&self, peer: &PeerId, id: &str) -> Result<Option<Undelivered>> {
        self.work(|desk| desk.hurry())?;
        let start = Instant::now();
        loop {
            let outcome = self.attempt(peer)?;
            match (outcome, self.work(|desk| desk.next_retry(id))?) {
                (None | Some((_, true)), Some(wait)) if start.elapsed() < PATIENCE => {
                    std::thread::sleep(wait)
                }
                (outcome, _) => return Ok(outcome.map(|(it, _)| it)),
            }
        }
    }

    /// What is left, and whether that may soon pass.
    fn attempt(&self, peer: &PeerId) -> Result<Option<(Undelivered, bool)>> {
        let (contact, places) =
            self.work(|desk| Ok((desk.contact(peer)?, desk.attempt(peer, Via::Mailbox, &[])?)))?;
        let (reason, is_passing) = match self.carry(&contact, &places) {
            Ok(()) => return Ok(None),
            Err(Setback::Own(error)) => return Err(error),
            Err(Setback::Final(reason)) => {
                return self
                    .work(|desk| places.iter().try_for_each(|it| desk.fail(*it, &reason)))
                    .map(|()| None);
            }
            Err(Setback::Passing(reason)) => (reason, true),
            Err(Setback::Lasting(reason)) => (reason, false),
        };
        Ok(Some((Undelivered { contact, reason }, is_passing)))
    }

    fn carry(&self, contact: &Contact, places: &[i64]) -> std::result::Result<(), Setback> {
        if places.is_empty() {
            return Ok(());
        }
        // Before anything is sealed, since that may start a session that a direct link would not need.
        let site = contact.site.as_deref().and_then(|site| Url::parse(site).ok());
        let site = &site.ok_or_else(no_mailbox)?;
        let (peer, mut prekeys) = (&contact.peer, None::<Bundle>);
        let chosen =
            [&contact.uri, &self.account.site].into_iter().flatten().flat_map(|it| it.parse());
        let http = &Http::guarded(&chosen.collect::<Vec<_>>(), PATIENCE).taking(MAX_ANSWER);
        if self.work(|desk| desk.needs_prekeys(peer))? {
            let (created_at, nonce) = self.work(|desk| Ok((desk.now, desk.new_id())))?;
            let claim = Claim { from_peer_id: self.peer(), to_peer_id: *peer, created_at, nonce };
            prekeys = match post(http, contact, site, mailbox::PREKEYS, claim.sign(self.identity()))
            {
                Err(Setback::Lasting(_)) if contact.spk.is_some() => None,
                answer => Some(answer?),
            };
        }
        for letter in self.work(|desk| desk.letters(peer, places, prekeys))? {
            match post(
                http,
                contact,
                site,
                mailbox::ENVELOPES,
                letter.envelope.sign(self.identity()),
            ) {
                Ok(Receipt { quota, .. }) => self.work(|desk| {
                    desk.amend(peer, |it| {
                        it.token.iter_mut().for_each(|it| it.1 = quota.or(it.1))
                    })?;
                    desk.handed_over(&letter)
                })?,
                Err(Setback::Final(reason)) => {
                    self.work(|desk| desk.fail(letter.place, &reason))?
                }
                Err(other) => return Err(other),
            }
        }
        Ok(())
    }

    fn top_up(&self, edge: &Channel<'_>, left: usize) -> Result<usize> {
        if left > STOCK / 2 {
            return Ok(left);
        }
        let opks = self.work(|desk| desk.one_time_prekeys(STOCK - left))?;
        Ok(self.visit(edge, opks, Vec::new(), false)?.opks)
    }
}

fn no_mailbox() -> Setback {
    Setback::Lasting("they have no mailbox, and can only be reached directly".into())
}

/// A challenge to pay is a refusal like any other: Signpost has no wallet.
fn post<T: DeserializeOwned>(
    http: &Http,
    to: &Contact,
    site: &Url,
    path: &str,
    body: String,
) -> std::result::Result<T, Setback> {
    let url = site.join(path).map_err(|_| no_mailbox())?;
    let mut request = Request::post(url.as_str()).header(header::CONTENT_TYPE, "application/json");
    if let Some((token, _)) = &to.token {
        request = request.header(header::AUTHORIZATION, format!("Bearer {token}"));
    }
    let reply =
        http.send(&url, request, body).map_err(|error| Setback::Passing(error.to_string()))?;
    let status = reply.status();
    // Such as a static host, or a proxy in the way.
    let other = || format!("{url} is no mailbox: it answered with status {status}");
    match (status, maep::Error::parse(reply.body())) {
        (200..300, _) => {
            json::read(reply.body(), MAX_ANSWER).map_err(|_| Setback::Lasting(other()))
        }
        (408 | 500.., error) => {
            Err(Setback::Passing(error.map_or_else(other, |it| it.to_string())))
        }
        (_, None) => Err(Setback::Lasting(other())),
        (_, Some(error)) if matches!(error.code, Code::PrekeyExhausted | Code::RateLimited) => {
            Err(Setback::Lasting(error.to_string()))
        }
        (_, Some(error)) => Err(Setback::Final(error.to_string())),
    }
}
