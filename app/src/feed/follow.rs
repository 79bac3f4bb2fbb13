//! Choosing the profiles of the feed. The other side is not asked or told.

use signpost_generator::Settings;
use url::Url;
use vault::following::{self, Followed};

use super::cache;
use crate::address::{self, is_address_of};

use crate::session::Session;
use crate::{live, remote};

/// Why the feed's profiles were not changed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// No profile in the feed has this name or address.
    #[error("you do not follow {0}; `signpost follow` lists whom you do")]
    NotFollowed(String),
    /// Several have the name.
    #[error("several profiles have that name; give the address")]
    AmbiguousName,
    /// The other profile could not be used.
    #[error("{0}")]
    Remote(#[from] remote::Error),
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

/// The profiles in the feed: those that are followed, and contacts.
pub fn list(session: &Session) -> Result<Vec<Followed>, Error> {
    // Report a mistake in the settings, as everything else about the feed does.
    session.settings()?;
    Ok(following::followed(session.vault())?)
}

/// Adds the profile at `address` to the feed, and pins its key.
pub fn follow(session: &Session, address: &Url) -> Result<Followed, Error> {
    let settings = session.settings()?;
    let followed = following::followed(session.vault())?;
    let profile = remote::as_followed(&remote::open(session, address)?);
    if !followed.iter().any(|known| known.is(&profile) && known.uri == profile.uri) {
        following::follow(session.vault(), &profile, session.now())?;
    }
    tell_who_may_ping(session, &settings);
    Ok(profile)
}

/// Takes the profile with this name or address out of the feed. A contact stays a contact.
pub fn unfollow(session: &Session, name: &str) -> Result<Followed, Error> {
    let settings = session.settings()?;
    let address = address::parse(name).ok();
    let mut fitting = following::followed(session.vault())?;
    fitting.retain(|profile| {
        profile.name == name || address.as_ref().is_some_and(|url| is_address_of(url, &profile.uri))
    });
    let first = fitting.first().ok_or_else(|| Error::NotFollowed(name.into()))?;
    // One address can be there twice, if it was followed under two keys.
    if fitting.iter().any(|profile| profile.uri != first.uri) {
        return Err(Error::AmbiguousName);
    }
    for profile in &fitting {
        following::unfollow(session.vault(), profile, session.now())?;
        cache::forget(session, profile)?;
    }
    tell_who_may_ping(session, &settings);
    Ok(first.clone())
}

/// The edge takes pings from those whom the owner follows. A failure is only a warning.
fn tell_who_may_ping(session: &Session, settings: &Settings) {
    if live::has_edge(settings)
        && let Err(error) = live::update_edge(session, settings)
    {
        session.sink().warn(&format!(
            "the edge was not told who may ping: {error}\n  ╰─ The next `signpost pull` or `signpost deploy` tells it."
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::TestProfile;

    fn follow_bob_at(session: &Session, site: &str) {
        let uri = format!("https://{site}/spxp.json");
        let bob = Followed { name: "Bob".into(), uri, key: None, package: None };
        following::follow(session.vault(), &bob, session.now()).unwrap();
    }

    #[test]
    fn one_of_two_namesakes_is_unfollowed_only_by_its_address() {
        let TestProfile { session, .. } = &TestProfile::new();
        follow_bob_at(session, "one.example");
        follow_bob_at(session, "two.example");
        assert!(matches!(unfollow(session, "Bob"), Err(Error::AmbiguousName)));
        unfollow(session, "one.example").unwrap();
        let [remaining] = list(session).unwrap().try_into().unwrap();
        assert_eq!(remaining.uri, "https://two.example/spxp.json");
    }
}
