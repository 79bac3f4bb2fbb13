//! Trust pings, which show whether an encrypted `DIDComm` channel to an agent works, and who answers.
//!
//! An agent is another profile's edge, or any Aries agent whose key the owner gives.

use std::time::Duration;

use didcomm::trust_ping::{OLD_PREFIX, PREFIX, Ping};
use didcomm::{parse_verkey, verkey};
use pingpong::did::{self, Service};
use serde::Serialize;
use signpost_client::pings::{now, resolve, trust_ping};
use signpost_client::{Http, random};
use signpost_generator::{Keyring, Settings};
use spxp::{PublicKey, SigningKey};

use crate::pings::{self, recipient};
use crate::session::Session;
use crate::{address, remote};

const PING_LIFETIME: Duration = Duration::from_mins(10);

/// Why a trust ping could not be sent, or did not go as it should.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The key that the owner gave is none.
    #[error("--key takes a verkey: 32 bytes in Base58")]
    InvalidKey,
    /// The DID document could not be fetched.
    #[error("cannot read the DID document; for an Aries agent, give its --key")]
    NoDocument(#[source] signpost_client::Error),
    /// The document of this DID lacks the key that was pinned for it.
    #[error("{0} no longer has the key that you know it by")]
    KeyChanged(String),
    /// The document of this DID names no agent.
    #[error("{0} has no DIDComm service")]
    NoService(String),
    /// The agent sent back some other message.
    #[error("what came back is no answer to this ping")]
    UnrelatedAnswer,
    /// The agent was asked for an answer, and gave none.
    #[error("no answer came; the agent may not know your key, which --show-keys prints")]
    NoAnswer,
    /// The agent was asked for none, and gave one.
    #[error("the agent answered, although it was asked not to")]
    UnwantedAnswer,
    /// The answer is anonymous, or from another key.
    #[error("the answer cannot be shown to come from the key that was pinged")]
    Untrusted,
    /// The agent's endpoint is no address.
    #[error("{0}")]
    Address(#[from] address::NotAnAddress),
    /// No profile is known by that name.
    #[error("{0}")]
    Recipient(#[from] pings::Error),
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
    /// The request failed.
    #[error("{0}")]
    Client(#[from] signpost_client::Error),
}

/// Whom to ping.
#[derive(Debug, Clone, Copy)]
pub enum Target<'a> {
    /// The edge of the profile with this address, name or DID.
    Profile(&'a str),
    /// An agent that has no DID document.
    Agent {
        /// Where it takes messages.
        endpoint: &'a str,
        /// Its verkey or `did:key`.
        key: &'a str,
    },
}

/// What the ping says.
#[derive(Debug, Clone)]
pub struct Options {
    /// Words to send along.
    pub comment: Option<String>,
    /// Whether the agent is asked to answer.
    pub wants_response: bool,
    /// Whether to use the message types that start with `did:sov`, for older agents.
    pub uses_old_prefix: bool,
}

/// The round trip, and how far its answer can be trusted.
#[derive(Debug, Serialize)]
#[expect(clippy::struct_excessive_bools, reason = "they are separate findings")]
pub struct Outcome {
    /// Where the ping went.
    pub endpoint: String,
    /// How long that took, to a tenth of a millisecond.
    pub round_trip_ms: f64,
    /// Whether an answer came.
    pub answered: bool,
    /// Whether the answer was encrypted.
    pub encrypted: bool,
    /// Whether the answer proves its sender.
    pub authenticated: bool,
    /// The verkey that the answer came from.
    pub key: Option<String>,
    /// Whether that is the key that was pinged.
    pub trusted: bool,
}

impl Outcome {
    /// Fails unless the agent did what the ping asked of it.
    pub fn check(&self, options: &Options) -> Result<(), Error> {
        match (options.wants_response, self.answered) {
            (true, false) => Err(Error::NoAnswer),
            (true, true) if !self.trusted => Err(Error::Untrusted),
            (false, true) => Err(Error::UnwantedAnswer),
            _ => Ok(()),
        }
    }
}

/// What an agent needs to know of this profile.
#[derive(Debug)]
pub struct Keys {
    /// The verkey that the owner's pings come from.
    pub profile: String,
    /// The owner's edge, if it is live and answers trust pings.
    pub edge: Option<Agent>,
}

/// Where an agent answers, and with which key.
#[derive(Debug)]
pub struct Agent {
    /// Its address.
    pub endpoint: String,
    /// Its verkey.
    pub key: String,
}

/// Sends one trust ping. [`Outcome::check`] says whether it went well.
pub fn send(session: &Session, target: Target<'_>, options: &Options) -> Result<Outcome, Error> {
    let settings = session.settings()?;
    let keyring = session.keyring()?;
    let (agent, http) = match target {
        Target::Agent { endpoint, key } => {
            let url = address::parse(endpoint)?;
            let key = parse_verkey(key.trim()).ok().or_else(|| did::key_in(key));
            let http = remote::http(&settings, Some(&url), remote::TIMEOUT);
            (Service { url, key: key.ok_or(Error::InvalidKey)? }, http)
        }
        Target::Profile(name) => {
            let recipient = recipient::find(session, name)?;
            let site = did::site_of(&recipient.did);
            let http = remote::http(&settings, site.as_ref(), remote::TIMEOUT);
            let pinned = recipient.profile.and_then(|profile| profile.key);
            (find_agent(&http, &recipient.did, pinned.as_ref())?, http)
        }
    };
    exchange(&http, keyring.signing_key(), &agent, options)
}

/// Pings the owner's own edge, as someone else would.
pub fn own_edge(http: &Http, settings: &Settings, keyring: &Keyring) -> Result<Outcome, Error> {
    let options = Options { comment: None, wants_response: true, uses_old_prefix: false };
    exchange(http, keyring.signing_key(), &own_agent(http, settings, keyring)?, &options)
}

/// The keys of this profile and of its edge.
pub fn keys(session: &Session) -> Result<Keys, Error> {
    let settings = session.settings()?;
    let keyring = session.keyring()?;
    let http = remote::http(&settings, Some(settings.url().as_url()), remote::TIMEOUT);
    let edge = own_agent(&http, &settings, &keyring).ok();
    let profile_key = maep::SigningKey::from_bytes(keyring.signing_key().expose()).verifying_key();
    Ok(Keys {
        profile: verkey(&profile_key),
        edge: edge.map(|edge| Agent { endpoint: edge.url.to_string(), key: verkey(&edge.key) }),
    })
}

fn own_agent(http: &Http, settings: &Settings, keyring: &Keyring) -> Result<Service, Error> {
    find_agent(http, &did::of_site(settings.url().as_url()), Some(&keyring.public_key()))
}

/// The agent that the document of `did` names. That document has to have the `pinned` key.
fn find_agent(http: &Http, did: &str, pinned: Option<&PublicKey>) -> Result<Service, Error> {
    let document = resolve(http, did).map_err(Error::NoDocument)?;
    let lacks =
        |pinned: &PublicKey| document.keys.iter().all(|key| key.as_bytes() != pinned.as_bytes());
    if pinned.is_some_and(lacks) {
        return Err(Error::KeyChanged(did.into()));
    }
    document.didcomm.ok_or_else(|| Error::NoService(did.into()))
}

fn exchange(
    http: &Http,
    key: &SigningKey,
    agent: &Service,
    options: &Options,
) -> Result<Outcome, Error> {
    let ping = Ping {
        prefix: if options.uses_old_prefix { OLD_PREFIX } else { PREFIX },
        id: random::name(),
        comment: options.comment.clone(),
        wants_response: options.wants_response,
        has_return_route: true,
        expires: now().checked_add(PING_LIFETIME).ok(),
        delay: jiff::SignedDuration::ZERO,
    };
    let (round_trip, answer) = trust_ping(http, key, agent, &ping)?;
    if answer.as_ref().is_some_and(|answer| !ping.is_answered_by(&answer.message)) {
        return Err(Error::UnrelatedAnswer);
    }
    let sender = answer.as_ref().and_then(|answer| answer.sender);
    Ok(Outcome {
        endpoint: agent.url.to_string(),
        round_trip_ms: (round_trip.as_secs_f64() * 10_000.0).round() / 10.0,
        answered: answer.is_some(),
        encrypted: answer.is_some_and(|answer| answer.is_encrypted),
        authenticated: sender.is_some(),
        key: sender.as_ref().map(verkey),
        trusted: sender == Some(agent.key),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agent_has_to_answer_with_the_pinged_key_exactly_when_it_is_asked_to() {
        let check = |wants_response, answered, trusted| {
            let outcome = Outcome {
                endpoint: String::new(),
                round_trip_ms: 0.0,
                answered,
                encrypted: answered,
                authenticated: answered,
                key: None,
                trusted,
            };
            outcome.check(&Options { comment: None, wants_response, uses_old_prefix: false })
        };
        assert!(check(true, true, true).is_ok() && check(false, false, false).is_ok());
        assert!(matches!(check(true, true, false), Err(Error::Untrusted)));
        assert!(matches!(check(true, false, false), Err(Error::NoAnswer)));
        assert!(matches!(check(false, true, true), Err(Error::UnwantedAnswer)));
    }
}
