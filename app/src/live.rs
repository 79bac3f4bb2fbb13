//! The site that is live at the profile's address, and signing in to its edge.

use std::time::Duration;

use hosting::Marker;
use hosting::contacts::Sender;
use signpost_client::{Channel, Http};
use signpost_generator::{Host, Keyring, Settings, SiteUrl};
use vault::{Vault, following};

use crate::briefing;
use crate::dids::{did_of, did_of_key};
use crate::session::{Session, now};

const GLANCE_TIMEOUT: Duration = Duration::from_secs(5);

/// Why the live site or its edge could not be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The settings name no address.
    #[error(
        "the profile has no address yet\n  \
         ╰─ `signpost go-live` gives it one on Cloudflare. For another host, set `url` under [site] in content/profile.toml."
    )]
    NoAddress,
    /// The profile is on a host that runs no edge.
    #[error(
        "a profile on a static host has no edge to take requests or posts; it can `signpost follow` others"
    )]
    StaticHost,
    /// The profile has contacts, and the edge has no route for them.
    #[error("your edge is from a Signpost that knows no contacts; run `signpost deploy` first")]
    OutdatedEdge,
    /// The profile's own files could not be read.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
    /// A request failed.
    #[error("{0}")]
    Client(#[from] signpost_client::Error),
}

/// Whether the owner has said where the profile is published.
pub fn has_address(settings: &Settings) -> bool {
    *settings.url() != SiteUrl::default()
}

/// Fails unless the profile [has an address](has_address).
pub fn require_address(settings: &Settings) -> Result<(), Error> {
    if has_address(settings) { Ok(()) } else { Err(Error::NoAddress) }
}

/// Whether there is an edge to keep up to date. A profile without an address has only previews,
/// which read the keyring themselves.
pub fn has_edge(settings: &Settings) -> bool {
    settings.host() == Host::Cloudflare && has_address(settings)
}

/// The marker of the live site, which says what was deployed. `None` if nothing is live yet.
pub fn marker(settings: &Settings) -> Result<Option<Marker>, signpost_client::Error> {
    signpost_client::live_marker(&Http::default(), settings.url().as_url(), now())
}

/// Signs in to the edge at the address in `settings`, tells it of every revocation, reader, contact and
/// deletion, and goes on with `work`.
pub fn with_edge<T, E: From<Error>>(
    session: &Session,
    settings: &Settings,
    work: impl FnOnce(&Channel<'_>) -> Result<T, E>,
) -> Result<T, E> {
    let http = Http::default();
    work(&sign_in(session, settings, &http)?)
}

/// Asks the edge one thing that the caller can do without. It tells the edge nothing, and gives up
/// soon if there is no connection.
pub(crate) fn glance<T>(
    session: &Session,
    settings: &Settings,
    ask: impl FnOnce(&Channel<'_>) -> Result<T, signpost_client::Error>,
) -> Result<T, Error> {
    let http = Http::guarded(std::slice::from_ref(settings.url().as_url()), GLANCE_TIMEOUT);
    Ok(ask(&open_channel(session, settings, &session.keyring()?, &http)?)?)
}

/// Does what [`with_edge`] does before its work.
pub fn update_edge(session: &Session, settings: &Settings) -> Result<(), Error> {
    with_edge(session, settings, |_| Ok(()))
}

/// Tells the edge, if there is one, who has lost access. A failure is only a warning, and
/// gives `false`.
pub fn tell_edge(session: &Session) -> bool {
    let tell = || -> Result<(), Error> {
        let settings = session.settings()?;
        if has_edge(&settings) {
            update_edge(session, &settings)?;
            session.sink().note("The edge is up to date on who may read.");
        }
        Ok(())
    };
    let warn = |error: &Error| {
        session.sink().warn(&format!(
            "the edge was not told who has lost access: {error}\n  ╰─ The next `signpost pull` or `signpost deploy` tells it."
        ));
    };
    tell().inspect_err(warn).is_ok()
}

fn sign_in<'a>(
    session: &Session,
    settings: &'a Settings,
    http: &'a Http,
) -> Result<Channel<'a>, Error> {
    if settings.host() != Host::Cloudflare {
        return Err(Error::StaticHost);
    }
    let keyring = session.keyring()?;
    let channel = open_channel(session, settings, &keyring, http)?;
    channel.revoke(keyring.revocations())?;

    let vault = session.vault();
    let has_contacts = keyring.contacts().next().is_some();
    let has_wraps =
        keyring.readers().any(|reader| briefing::reads_before_a_deploy(&keyring, reader));
    let live = if has_wraps { marker(settings)? } else { None };
    match channel.brief(&briefing::of_readers(vault, live.as_ref())?) {
        Err(error)
            if error.status() == Some(404) && (has_contacts || !keyring.ends().is_empty()) =>
        {
            return Err(Error::OutdatedEdge);
        }
        // An edge that knows no contacts takes nothing from a link either, and needs no roster.
        Err(error) if error.status() == Some(404) => {}
        told => told?,
    }
    channel.note_senders(&senders(vault)?)?;
    channel.discard(&briefing::discarded(vault)?)?;
    Ok(channel)
}

fn open_channel<'a>(
    session: &Session,
    settings: &'a Settings,
    keyring: &Keyring,
    http: &'a Http,
) -> Result<Channel<'a>, signpost_client::Error> {
    let device = format!("signpost-{}-{}", session.now().millis(), std::process::id());
    Channel::sign_in(http, settings.url().as_url(), keyring.signing_key(), &device, session.now())
}

/// What the edge has to know in order to say who may ping.
fn senders(vault: &Vault) -> Result<Vec<Sender>, signpost_generator::Error> {
    let senders = following::acquaintances(vault)?.into_iter().filter_map(|acquaintance| {
        Some(Sender {
            did: did_of(&acquaintance.uri)?,
            key: did_of_key(&acquaintance.key)?,
            reader: acquaintance.reader,
            at: acquaintance.at,
            is_allowed: acquaintance.is_current,
        })
    });
    Ok(senders.collect())
}
