//! What this machine keeps of the feed, so that only new posts are fetched and marked as new.

use signpost_client::remote::feed::Timeline;
use signpost_generator::Error;
use vault::following::{self, Followed};
use vault::local_state;

use super::profile_feed::ProfileFeed;
use crate::session::Session;

/// The feed as it was last fetched.
pub(crate) fn load(session: &Session) -> Result<Vec<ProfileFeed>, Error> {
    let vault = session.vault();
    let home = session.home();
    let load = |profile| ProfileFeed {
        timeline: local_state::recall(vault, home, &timeline_name(&profile)).unwrap_or_default(),
        seen: local_state::recall(vault, home, &seen_name(&profile)),
        profile,
    };
    Ok(following::followed(vault)?.into_iter().map(load).collect())
}

/// Notes that nothing in `feeds` is new any more.
pub fn mark_seen(session: &Session, feeds: &[ProfileFeed]) -> Result<(), Error> {
    for feed in feeds.iter().filter(|feed| feed.timeline.newest > feed.seen) {
        let name = seen_name(&feed.profile);
        local_state::remember(session.vault(), session.home(), &name, &feed.timeline.newest)?;
    }
    Ok(())
}

pub(super) fn store(
    session: &Session,
    profile: &Followed,
    timeline: &Timeline,
) -> Result<(), Error> {
    local_state::remember(session.vault(), session.home(), &timeline_name(profile), timeline)
}

pub(super) fn forget(session: &Session, profile: &Followed) -> Result<(), Error> {
    local_state::forget(session.vault(), session.home(), &timeline_name(profile))
}

fn timeline_name(profile: &Followed) -> String {
    format!("feed {}", profile.identity())
}

fn seen_name(profile: &Followed) -> String {
    format!("seen {}", profile.identity())
}
