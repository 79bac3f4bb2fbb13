//! Fetching the timelines of all profiles in the feed at once.

use std::time::Duration;

use signpost_client::remote::feed::{Known, Timeline};
use spxp::Author;
use vault::following::{self, Followed};
use vault::settings::profile;

use super::cache;
use super::profile_feed::ProfileFeed;
use crate::friends::acceptances;
use crate::session::Session;
use crate::wording::count;
use crate::{failure, parallel, remote};

/// Why there is no feed at all. A profile that fails is only a warning.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
    /// No thread could be started.
    #[error("{0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

/// How to fetch.
#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// How long one profile may take.
    pub timeout: Duration,
    /// Whether to fetch the old posts again too, which shows edits and deletions.
    pub refresh: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { timeout: remote::SHORT_TIMEOUT, refresh: false }
    }
}

/// The feed as it is now. A profile that fails keeps the posts that it had, unless its key has changed.
pub fn fetch(session: &Session, options: Options) -> Result<Vec<ProfileFeed>, Error> {
    acceptances::catch_up(session)?;
    let feeds = cache::load(session)?;
    let authors = known_authors(session)?;
    let update = |mut feed: ProfileFeed| {
        match fetch_timeline(session, &feed, &authors, options) {
            Ok(timeline) => feed.timeline = timeline,
            Err(error) => {
                if matches!(error, remote::Error::KeyChanged { .. }) {
                    feed.timeline.items.clear();
                }
                let reason = failure::explain(&error);
                session.sink().warn(&format!("{}: {reason}", feed.profile.name));
            }
        }
        feed
    };
    Ok(parallel::map(feeds, update)?)
}

/// The authors whose keys the owner knows: themselves, and the profiles whose keys are pinned.
pub(crate) fn known_authors(session: &Session) -> Result<Vec<Known>, signpost_generator::Error> {
    let name = profile::name(session.vault().folder())?;
    let owner = Known {
        author: Author { name, uri: session.settings()?.url().profile_uri() },
        key: session.keyring()?.public_key(),
    };
    let others = following::pinned(session.vault())?.into_iter().filter_map(|profile| {
        let Followed { name, uri, key, .. } = profile;
        Some(Known { author: Author { name, uri }, key: key? })
    });
    Ok([owner].into_iter().chain(others).collect())
}

fn fetch_timeline(
    session: &Session,
    ProfileFeed { profile, timeline, .. }: &ProfileFeed,
    authors: &[Known],
    options: Options,
) -> Result<Timeline, remote::Error> {
    let remote = remote::reopen(session, profile, options.timeout)?;
    let mut timeline = if options.refresh { Timeline::default() } else { timeline.clone() };
    let refused = timeline.update(&remote, profile.reader_key(), authors)?;
    if refused > 0 {
        let posts = count(refused, "post");
        session
            .sink()
            .warn(&format!("{}: left out {posts} that could not be verified", profile.name));
    }
    cache::store(session, profile, &timeline)?;
    Ok(timeline)
}
