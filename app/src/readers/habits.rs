//! What only the edge knows of readers: when they last visited, and whether they are notified.

use hosting::notifications::Activity;
use signpost_generator::Settings;
use spxp::KeyId;
use vault::text::date;

use crate::live;
use crate::session::Session;

/// What the edge has said about all readers.
pub struct Habits {
    activity: Activity,
    settings: Settings,
}

impl Habits {
    /// Asks the edge. It is `None` if there is none, or with a warning if it cannot be asked, since
    /// the list of readers is of use without this.
    pub fn ask(session: &Session) -> Option<Self> {
        let settings = session.settings().ok().filter(live::has_edge)?;
        let warn = |error: &live::Error| {
            session.sink().warn(&format!("visits and notifications are left out: {error}"));
        };
        let activity = live::glance(session, &settings, |edge| edge.activity());
        Some(Self { activity: activity.inspect_err(warn).ok()?, settings })
    }

    /// The day on which `reader` last opened the site with their link, in the profile's time zone.
    pub fn last_visit(&self, reader: &KeyId) -> Option<String> {
        let hour = self.activity.visits.get(reader)?;
        Some(date::day_of(*hour, &self.settings.timezone))
    }

    /// Whether `reader` has asked for notifications in any browser.
    pub fn is_notified(&self, reader: &KeyId) -> bool {
        self.activity.subscriptions.contains_key(reader)
    }
}
