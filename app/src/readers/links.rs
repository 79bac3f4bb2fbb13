//! Giving someone a personal link.

use signpost_generator::{Diagnostic, Error, Keyring, Reader, ReaderLink};
use spxp::Timestamp;
use url::{Host, Url};
use vault::keyring::writing::{self, Writing};
use vault::keyring::{devices, ends};
use vault::text::date;

use super::listing::{ListedReader, listed};
use super::names;
use crate::live;
use crate::session::Session;

/// A reader's link.
#[derive(Debug)]
pub struct Links {
    /// Their name, as the keyring spells it.
    pub name: String,
    /// The link to send them.
    pub link: ReaderLink,
    /// Their other links, if they were added in several clones.
    pub others: Vec<ReaderLink>,
}

/// A reader who was just added to groups.
#[derive(Debug)]
pub struct Added {
    /// Their link.
    pub links: Links,
    /// Whether they were a reader before, and so keep the link that they had.
    pub was_reader: bool,
    /// Every group whose posts that link opens from the next deploy.
    pub readable: Vec<String>,
    /// What they may write, among other things.
    pub reader: ListedReader,
}

/// Adds a reader, or puts one that exists into more groups.
pub fn add(
    session: &Session,
    name: &str,
    groups: &[&str],
    writing: Writing<'_>,
) -> Result<Added, Error> {
    store(session, name, groups, writing, None)
}

/// Like [`add`], and their link ends by itself after the day or at the time that `until` spells.
pub fn add_until(
    session: &Session,
    name: &str,
    groups: &[&str],
    writing: Writing<'_>,
    until: &str,
) -> Result<Added, Error> {
    let end =
        date::end_of(until, &session.settings()?.timezone).map_err(|error| error.explain(until))?;
    if end <= session.now() {
        let error = Diagnostic::new(format!("{until} has passed"));
        return Err(error
            .fix("Name a later day, or end a link now with `signpost reader remove`.")
            .into());
    }
    store(session, name, groups, writing, Some(end))
}

fn store(
    session: &Session,
    name: &str,
    groups: &[&str],
    writing: Writing<'_>,
    end: Option<Timestamp>,
) -> Result<Added, Error> {
    // There is no link without the settings, so they are checked before anything is stored.
    session.settings()?;
    let was_reader = session.keyring()?.readers_named(name).is_ok();
    let add = |keyring: &Keyring| {
        devices::refuse(keyring, name)?;
        let record = writing::add_reader(keyring, name, groups, writing, session.now())?;
        match end {
            Some(end) => ends::with_end(keyring, name, end, record),
            None => Ok(record),
        }
    };
    session.vault().change_keyring(add)?;
    let keyring = session.keyring()?;
    let reader = listed(&keyring, keyring.readers_named(name)?[0], session.now());
    let writes_otherwise = was_reader && (writing.grants.is_some() || writing.shown_as.is_some());
    if reader.contact.is_some() || writes_otherwise || (was_reader && end.is_some()) {
        live::tell_edge(session);
    }
    let links = links(session, name)?;
    Ok(Added { links, was_reader, readable: names::readable_by(session, name)?, reader })
}

/// The link of the reader called `name`.
pub fn links(session: &Session, name: &str) -> Result<Links, Error> {
    let keyring = session.keyring()?;
    let settings = session.settings()?;
    let readers = keyring.readers_named(name)?;
    if readers.len() > 1 {
        session.sink().warn(&format!(
            "{name} was added in several clones, and has a link from each. Removing {name} ends them all."
        ));
    }
    if is_on_this_machine(settings.url().as_url()) {
        session.sink().warn(&format!(
            "nobody else can open this link: {} is on this machine only\n  \
             ╰─ `signpost go-live` puts the profile online, and prints the link to send.",
            settings.url()
        ));
    }
    let link_of = |reader: &&Reader| ReaderLink::new(settings.url(), reader.key().clone());
    Ok(Links {
        name: readers[0].name().into(),
        link: link_of(&readers[0]),
        others: readers[1..].iter().map(link_of).collect(),
    })
}

fn is_on_this_machine(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        _ => url.host_str() == Some("localhost"),
    }
}

#[cfg(test)]
mod tests {
    use super::{Writing, add};
    use crate::testing::TestProfile;

    #[test]
    fn a_reader_who_joins_another_group_keeps_their_link() {
        let alice = TestProfile::new();
        let first = add(&alice.session, "Gran", &["family"], Writing::default()).unwrap();
        let second = add(&alice.session, "gran", &["friends"], Writing::default()).unwrap();
        assert!(!first.was_reader && second.was_reader);
        assert_eq!(second.links.link.to_string(), first.links.link.to_string());
        assert_eq!(second.readable, ["family", "friends"]);
    }

    #[test]
    fn a_link_that_only_works_on_this_machine_comes_with_a_warning() {
        let alice = TestProfile::new();
        add(&alice.session, "Gran", &["family"], Writing::default()).unwrap();
        assert!(alice.warnings().concat().starts_with("nobody else can open this link"));
    }

    #[test]
    fn nobody_is_added_while_the_settings_are_broken() {
        let alice = TestProfile::new();
        alice.write("content/profile.toml", "[site");
        assert!(add(&alice.session, "Gran", &["family"], Writing::default()).is_err());
        assert_eq!(alice.session.keyring().unwrap().readers().count(), 0);
    }
}
