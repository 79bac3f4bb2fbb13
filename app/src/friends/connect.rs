//! Asking another profile to connect.
//!
//! The request and our package are written down before anything is sent. Repeating the command
//! therefore sends the same request, and the edge can hand over the package while the owner is away.

use hosting::outbound::is_loopback;
use signpost_client::random;
use signpost_client::remote::{Remote, connect, envelope, read};
use signpost_generator::Settings;
use spxp::connect::{Offer, Request, Token, WEB_FLOW};
use spxp::{Jwe, ProfileReference, SymmetricKey, Timestamp};
use url::Url;
use vault::contacts;
use vault::keyring::connecting::NewTerms;
use vault::keyring::contact::{Contact, Opening, Peer, Role};

use super::{acceptances, web_flow};
use crate::address::Named;
use crate::session::Session;
use crate::{live, remote};

const HOUR: i64 = 3_600_000;
const DAY: i64 = 24 * HOUR;

/// Why no request was delivered.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The owner's profile is only on this machine, so the answer could not reach it.
    #[error(
        "nobody else can reach your profile; set `url` under [site] in content/profile.toml, and deploy"
    )]
    OnlyLocal,
    /// The profile of this name takes no requests.
    #[error("cannot connect with {0}, but `signpost follow` works")]
    NoEndpoint(String, #[source] signpost_client::Error),
    /// The owner's edge does not answer. Nothing was written down.
    #[error("your own edge has to be live, to take their answer")]
    EdgeNotLive(#[source] live::Error),
    /// The request is written down, and did not arrive.
    #[error("the request was not delivered; run the same command to try again")]
    NotDelivered(#[source] Box<Error>),
    /// The other profile wants a token, and none was got.
    #[error("{0}")]
    Token(#[from] web_flow::Error),
    /// The other profile could not be used.
    #[error("{0}")]
    Remote(#[from] remote::Error),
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

/// What to offer, and how to ask.
#[derive(Debug, Clone, Copy)]
pub struct Options<'a> {
    /// What they get once they accept.
    pub terms: NewTerms<'a>,
    /// For how many days they can accept.
    pub days: u16,
    /// Whether to make a new request although one is open, or the connection is made.
    pub again: bool,
    /// A token that the owner has already got from their page.
    pub token: Option<&'a str>,
    /// Shows the owner the page that gives out tokens. It must not wait for that to be closed.
    pub open_page: fn(Url),
}

/// How things stand with the other profile.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// The connection was made before, so nothing was sent.
    Connected,
    /// A new request was delivered.
    Requested,
    /// An earlier request was delivered once more.
    RequestedAgain,
}

/// The outcome of [`connect()`].
#[derive(Debug)]
pub struct Connection {
    /// The other profile.
    pub peer: Peer,
    /// How things stand with it.
    pub state: State,
}

/// Asks `profile` to connect, unless it is a contact on these terms already.
pub fn connect(
    session: &Session,
    profile: &Named,
    options: &Options<'_>,
) -> Result<Connection, Error> {
    let settings = session.settings()?;
    let address = remote::address_of(session, profile)?;
    if is_loopback(settings.url().as_url()) && !is_loopback(&address) {
        return Err(Error::OnlyLocal);
    }
    let mut remote = remote::open(session, &address)?;
    let peer = remote::as_peer(session, &remote)?;
    connect::endpoint(&remote).map_err(|error| Error::NoEndpoint(peer.name.clone(), error))?;
    live::with_edge(session, &settings, |edge| Ok(acceptances::store(session, &edge.messages()?)?))
        .map_err(Error::EdgeNotLive)?;

    let keyring = session.keyring()?;
    let contact = keyring
        .contact_with(&peer.key)
        .filter(|(reader, contact)| !options.again && options.terms.are_met_by(reader, contact))
        .map(|(_, contact)| contact);
    remote.renew(remote::TIMEOUT);
    if contact.is_some_and(|contact| is_connected(contact, &remote)) {
        return Ok(Connection { peer, state: State::Connected });
    }
    let (request, state) = match contact.and_then(|contact| open_request(contact, session.now())) {
        Some(earlier) => (earlier.clone(), State::RequestedAgain),
        None => (store_request(session, &settings, &remote, &peer, options)?, State::Requested),
    };
    // Our package has to be at the edge before they can accept.
    live::update_edge(session, &settings)?;
    deliver(session, &mut remote, &request, state, options)
        .map_err(|error| Error::NotDelivered(error.into()))?;
    Ok(Connection { peer, state })
}

/// Whether the latest exchange is complete, and the key that it gave us still opens a group.
fn is_connected(contact: &Contact, remote: &Remote) -> bool {
    let reader = contact.package().and_then(|package| package.reader_key.as_ref());
    let opens_nothing = reader.is_some()
        && read::keys(remote, reader, &[]).is_ok_and(|keys| keys.keys().count() < 2);
    contact.exchanges().next_back().is_some_and(|(_, is_complete)| is_complete) && !opens_nothing
}

/// Our latest request, while there is at least an hour left to accept it.
fn open_request(contact: &Contact, now: Timestamp) -> Option<&Jwe> {
    let (exchange, is_complete) = contact.exchanges().next_back()?;
    let Role::Requester { request } = &exchange.opening.role else { return None };
    (!is_complete && exchange.opening.expires > now.plus_millis(HOUR)).then_some(request)
}

/// Makes the request and the contact, and writes both down. Returns the request as it is sent.
fn store_request(
    session: &Session,
    settings: &Settings,
    remote: &Remote,
    peer: &Peer,
    options: &Options<'_>,
) -> Result<Jwe, Error> {
    let keyring = session.keyring()?;
    let now = session.now();
    let site = settings.url();
    let writing = options.terms.grants.iter().filter_map(Offer::of);
    let request = Request {
        timestamp: now,
        expires: now.plus_millis(i64::from(options.days) * DAY),
        establish_id: random::name(),
        requester: ProfileReference::new(site.profile_uri(), Some(keyring.public_key().into())),
        requestee: ProfileReference::new(remote.uri().as_str(), Some(peer.key.clone().into())),
        response_endpoint: Some(format!("{site}{}", hosting::path::CONNECT)),
        offering: [Offer::Read].into_iter().chain(writing).collect(),
        establish_key: SymmetricKey::new(random::name().into(), random::bytes()),
    };
    let (endpoint, _) = connect::endpoint(remote)?;
    let sealed = envelope::seal(&request.sign(keyring.signing_key()), &endpoint.key)?;

    let Request { establish_id, establish_key, expires, .. } = request;
    let role = Role::Requester { request: sealed.clone() };
    let opening = Opening { establish_id, establish_key, expires, role };
    contacts::add(session.vault(), peer, options.terms, Some(opening), now)?;
    Ok(sealed)
}

fn deliver(
    session: &Session,
    remote: &mut Remote,
    request: &Jwe,
    state: State,
    options: &Options<'_>,
) -> Result<(), Error> {
    remote.renew(remote::TIMEOUT);
    let sources = connect::accepted_tokens(remote)?;
    let token = match options.token {
        Some(value) => Some(Token { method: WEB_FLOW.into(), value: value.trim().into() }),
        None if sources.is_empty() => None,
        // Signpost's edge asks for no second token for a request that it already has.
        None if state == State::RequestedAgain
            && connect::request(remote, request, None).is_ok() =>
        {
            return Ok(());
        }
        None => Some(web_flow::token(&sources, remote.uri(), options.open_page, session.sink())?),
    };
    // The owner may have spent minutes in the browser.
    remote.renew(remote::TIMEOUT);
    Ok(connect::request(remote, request, token)?)
}
