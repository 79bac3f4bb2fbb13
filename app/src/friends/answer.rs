//! Accepting or declining a connection request.
//!
//! An acceptance is written down before anything is sent. Repeating one that was cut short therefore
//! sends the same package, and makes no second contact.

use hosting::contacts::digest;
use signpost_client::remote::connect;
use signpost_generator::{Reader, Settings};
use spxp::connect::Request;
use vault::ids::stands_for;
use vault::keyring::connecting::NewTerms;
use vault::keyring::contact::{Contact, Exchange, Opening, Peer, Role};
use vault::{contacts, inbox};

use super::requests::{self, OpenRequest, Unconfirmed};
use crate::session::Session;
use crate::{live, remote};

/// Why a request was not answered.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// No request has this id.
    #[error("no waiting request has the id \"{0}\"; `signpost inbox` shows them all")]
    UnknownId(String),
    /// The ids of several start like this.
    #[error("\"{0}\" fits several requests; give more of the id")]
    AmbiguousId(String),
    /// The profile that the request names does not bear it out.
    #[error("cannot confirm who this request is from")]
    Unconfirmed(#[from] Unconfirmed),
    /// Another command removed the contact while this one ran.
    #[error("the contact was removed meanwhile")]
    ContactRemoved,
    /// The request was accepted before, and the contact of this name was given something else.
    #[error("this request was accepted on other terms; to give {0} more, use `signpost connect`")]
    OtherTerms(String),
    /// The contact of this name is made, and their package is missing.
    #[error(
        "the exchange with {0} did not finish; run this again, or end it with `signpost reader remove`"
    )]
    Unfinished(String, #[source] Box<Error>),
    /// Their package does not open, for this reason.
    #[error("{0}")]
    PackageRefused(String),
    /// It is too late to decline.
    #[error("this request was accepted; `signpost reader remove` ends the contact")]
    AlreadyAccepted,
    /// The address for the answer does not parse.
    #[error("{0}")]
    Address(#[from] url::ParseError),
    /// The owner's edge could not be used.
    #[error("{0}")]
    Edge(#[from] live::Error),
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
    /// A request failed.
    #[error("{0}")]
    Client(#[from] signpost_client::Error),
}

/// A contact whose request was accepted.
#[derive(Debug)]
pub struct Accepted {
    /// What the owner calls them.
    pub name: String,
    /// Their profile.
    pub peer: Peer,
}

/// Accepts the request whose id starts with `id`, on these `terms`.
pub fn accept(session: &Session, id: &str, terms: NewTerms<'_>) -> Result<Accepted, Error> {
    let settings = session.settings()?;
    if stored_acceptance(session, id)?.is_none() {
        store_acceptance(session, find(session, &settings, id)?, terms)?;
    }
    let Acceptance { reader, contact, exchange, is_complete } =
        stored_acceptance(session, id)?.ok_or(Error::ContactRemoved)?;
    let name = reader.name().to_owned();
    if !terms.are_met_by(&reader, &contact) {
        return Err(Error::OtherTerms(name));
    }
    if !is_complete {
        // The key in our package has to work from the moment that they have it.
        live::update_edge(session, &settings)?;
        exchange_packages(session, &settings, &exchange)
            .map_err(|error| Error::Unfinished(name.clone(), error.into()))?;
    }
    if let Err(error) = live::update_edge(session, &settings) {
        session
            .sink()
            .warn(&format!("the request stays at your edge until the next pull: {error}"));
    }
    Ok(Accepted { name, peer: contact.terms().peer.clone() })
}

/// Declines the request whose id starts with `id`. Its sender is not told. Returns the whole id.
pub fn decline(session: &Session, id: &str) -> Result<String, Error> {
    let settings = session.settings()?;
    if stored_acceptance(session, id)?.is_some() {
        return Err(Error::AlreadyAccepted);
    }
    let declined = session.vault().pulled()?.declined;
    let id = match declined.into_iter().find(|declined| stands_for(id, declined)) {
        Some(declined) => declined,
        None => find(session, &settings, id)?.waiting.id,
    };
    inbox::decline_request(session.vault(), &id)?;
    live::update_edge(session, &settings)?;
    Ok(id)
}

fn find(session: &Session, settings: &Settings, id: &str) -> Result<OpenRequest, Error> {
    let mut fitting = live::with_edge(session, settings, |edge| {
        requests::open(session, edge, edge.messages()?.requests)
    })?;
    fitting.retain(|request| stands_for(id, &request.waiting.id));
    if fitting.len() > 1 {
        return Err(Error::AmbiguousId(id.into()));
    }
    fitting.pop().ok_or_else(|| Error::UnknownId(id.into()))
}

/// The acceptance of a request, as far as it has got.
struct Acceptance {
    reader: Reader,
    contact: Contact,
    exchange: Exchange,
    is_complete: bool,
}

fn stored_acceptance(session: &Session, id: &str) -> Result<Option<Acceptance>, Error> {
    let keyring = session.keyring()?;
    let found = keyring.contacts().find_map(|(reader, contact)| {
        let (exchange, is_complete) = contact.exchanges().find(|(exchange, _)| {
            exchange.accepted_request().is_some_and(|request| stands_for(id, request))
        })?;
        Some(Acceptance {
            reader: reader.clone(),
            contact: contact.clone(),
            exchange: exchange.clone(),
            is_complete,
        })
    });
    Ok(found)
}

/// Checks who is asking, and writes down the contact with our package.
fn store_acceptance(
    session: &Session,
    open: OpenRequest,
    terms: NewTerms<'_>,
) -> Result<(), Error> {
    let (sender, peer) = open.confirm_sender(session, remote::TIMEOUT)?;
    let Request { establish_id, establish_key, expires, response_endpoint, .. } = open.request;
    let response_endpoint = match response_endpoint {
        Some(endpoint) => sender.uri().join(&endpoint)?,
        None => connect::endpoint(&sender)?.1,
    };
    let role =
        Role::Requestee { request: open.waiting.id, response_endpoint: response_endpoint.into() };
    let opening = Opening { establish_id, establish_key, expires, role };
    contacts::add(session.vault(), &peer, terms, Some(opening), session.now())?;
    Ok(())
}

/// Sends our package to the requester's server, and stores the one that it answers with.
fn exchange_packages(
    session: &Session,
    settings: &Settings,
    Exchange { opening, package }: &Exchange,
) -> Result<(), Error> {
    let Role::Requestee { response_endpoint, .. } = &opening.role else { return Ok(()) };
    let http = remote::http(settings, None, remote::TIMEOUT);
    let id = &opening.establish_id;
    let theirs = connect::accept(&http, &response_endpoint.parse()?, id, package)?;
    let mut refusals = Vec::new();
    contacts::complete(session.vault(), &[(digest(id), theirs)].into(), &mut refusals)?;
    match refusals.first() {
        Some(refusal) => Err(Error::PackageRefused(refusal.message().into())),
        None => Ok(()),
    }
}
