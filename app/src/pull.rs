//! Taking into the repository what only the live site and its edge have.
//!
//! The edge keeps all of it until a deploy shows that it was committed, so a pull can be repeated.

use serde::Serialize;
use signpost_client::Channel;
use signpost_generator::{Host, Keyring, Restored, Settings, SiteUrl};
use vault::inbox;
use vault::keyring::Writer;

use crate::friends::{acceptances, requests};
use crate::guest_posts::{Kinds, receive, taken_back};
use crate::session::Session;
use crate::{link_posts, live, pings};

/// Why a pull stopped. What it had stored by then stays.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Nothing was ever deployed to this address.
    #[error("no profile is live at {0} yet")]
    NotLive(Box<SiteUrl>),
    /// The pings could not be fetched or stored.
    #[error("{0}")]
    Pings(#[from] pings::Error),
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

/// How much of each kind was new. It names nobody, since a workflow's log may be public.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Pulled {
    /// Removals that the live site has and this clone lacked.
    pub removals: usize,
    /// Other changes to readers and groups that the live site has and this clone lacked.
    pub grants: usize,
    /// Places that the edge gave to posts.
    pub sequenced: usize,
    /// Requests of the owner's that were accepted.
    pub connections: usize,
    /// Requests that wait for the owner.
    pub requests: usize,
    /// Posts, comments and reactions of readers and contacts.
    pub guest_posts: Kinds,
    /// Posts and corrections from the owner's devices and from partners.
    pub link_posts: usize,
    /// What was pulled before, and has been taken back by its writer or deleted on a device.
    pub taken_back: usize,
    /// Pings that have ended.
    pub pings: usize,
}

/// Pulls everything. A static host has only removals and grants to give.
pub fn pull(session: &Session) -> Result<Pulled, Error> {
    let settings = session.settings()?;
    let marker = live::marker(&settings)?;
    let marker = marker.ok_or_else(|| Error::NotLive(settings.url().clone().into()))?;
    let Restored { removals, grants } = session.owner().pull_keyring(&marker)?;
    let from_edge = match settings.host() {
        Host::Cloudflare => from_edge(session, &settings)?,
        _ => Pulled::default(),
    };
    Ok(Pulled { removals, grants, ..from_edge })
}

/// Pulls from the edge if there can be guest posts, for a use case that goes on whatever happens.
/// A failure of the pull is only a warning.
pub fn try_guest_posts(session: &Session) {
    let Ok(settings) = session.settings() else { return };
    let could_write = |writer: &Writer| writer.allowed().has_had_any();
    let had_guests =
        |keyring: Keyring| keyring.all_contacts().count() > 0 || keyring.writers().any(could_write);
    if live::has_edge(&settings)
        && session.keyring().is_ok_and(had_guests)
        && let Err(error) = from_edge(session, &settings)
    {
        session.sink().warn(&format!(
            "guest posts were not pulled: {error}\n  ╰─ They wait at the edge for `signpost pull`."
        ));
    }
}

/// Stores the places that the edge gave to posts. Returns how many are new.
pub(crate) fn places(session: &Session, edge: &Channel<'_>) -> Result<usize, Error> {
    Ok(session.owner().pull_assignments(edge.assignments()?)?)
}

fn from_edge(session: &Session, settings: &Settings) -> Result<Pulled, Error> {
    live::with_edge(session, settings, |edge| {
        let sequenced = places(session, edge)?;
        let messages = edge.messages()?;
        let connections = acceptances::store(session, &messages)?.len();
        let open = requests::open(session, edge, messages.requests)?;
        let open: Vec<_> = open.into_iter().map(|request| request.waiting).collect();
        let requests = inbox::keep_requests(session.vault(), &open)?;
        // Comments can be about these posts, so they come first.
        let link_posts = link_posts::pull(session, edge)?;
        let guest_posts = receive::pull(session, edge)?;
        let taken_back = taken_back::pull(session, edge)?;
        let pings = pings::archive::pull(session)?;
        Ok(Pulled {
            removals: 0,
            grants: 0,
            sequenced,
            connections,
            requests,
            guest_posts,
            link_posts,
            taken_back,
            pings,
        })
    })
}
