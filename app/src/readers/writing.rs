//! What readers may write, and under which name. The edge is told at once, so no deploy is needed.

use signpost_generator::{Error, Keyring, Reader};
use spxp::Grant;
use vault::keyring::{devices, writing};

use super::listing::{ListedReader, listed};
use crate::live;
use crate::session::Session;

/// Whom a change is for.
#[derive(Debug, Clone, Copy)]
pub enum Whom<'a> {
    /// The reader or contact of this name.
    Reader(&'a str),
    /// Everyone who is in this group now, or in a group inside it.
    Group(&'a str),
}

/// Lets `whom` write what `grants` name, and nothing else. Returns them as they are now.
pub fn allow(
    session: &Session,
    whom: Whom<'_>,
    grants: &[Grant],
) -> Result<Vec<ListedReader>, Error> {
    session.vault().change_keyring(|keyring| {
        writing::allow(keyring, &readers(keyring, whom)?, grants, session.now())
    })?;
    // It is told even if nothing changed, which finishes a command that was cut short.
    live::tell_edge(session);
    as_listed(session, whom)
}

/// Changes what the owner calls a reader, what others see them as, or both.
pub fn rename(
    session: &Session,
    name: &str,
    new_name: Option<&str>,
    shown_as: Option<&str>,
) -> Result<ListedReader, Error> {
    session.vault().change_keyring(|keyring| {
        devices::refuse(keyring, name)?;
        writing::rename(keyring, name, new_name, shown_as, session.now())
    })?;
    live::tell_edge(session);
    Ok(as_listed(session, Whom::Reader(new_name.unwrap_or(name)))?.swap_remove(0))
}

fn readers<'a>(keyring: &'a Keyring, whom: Whom<'_>) -> Result<Vec<&'a Reader>, Error> {
    match whom {
        Whom::Reader(name) => {
            devices::refuse(keyring, name)?;
            keyring.readers_named(name)
        }
        Whom::Group(name) => {
            let group = keyring.group(name)?.name();
            let is_member = |reader: &&Reader| {
                !reader.is_device() && keyring.readable(&reader.groups()).contains(group)
            };
            Ok(keyring.readers().filter(is_member).collect())
        }
    }
}

fn as_listed(session: &Session, whom: Whom<'_>) -> Result<Vec<ListedReader>, Error> {
    let keyring = session.keyring()?;
    let readers = readers(&keyring, whom)?.into_iter();
    Ok(readers.map(|reader| listed(&keyring, reader, session.now())).collect())
}

#[cfg(test)]
mod tests {
    use spxp::Grant::{Comment, Post, React};
    use vault::keyring::connecting::NewTerms;

    use super::*;
    use crate::testing::TestProfile;
    use crate::{briefing, groups, readers};

    #[test]
    fn allowing_a_group_reaches_the_groups_inside_it_and_no_other() {
        let TestProfile { session, .. } = &TestProfile::new();
        groups::add(session, "cousins", Some("family")).unwrap();
        for (name, group) in [("Bea", "friends"), ("Gran", "family"), ("Kim", "cousins")] {
            session.owner().add_reader(name, &[group]).unwrap();
        }
        assert_eq!(allow(session, Whom::Group("Family"), &[React]).unwrap().len(), 2);
        let grants: Vec<_> =
            readers::list(session).unwrap().into_iter().map(|reader| reader.grants).collect();
        assert_eq!(grants, [vec![], vec![React], vec![React]]);
    }

    #[test]
    fn edge_is_told_of_a_contact_who_may_write_less_or_nothing() {
        let alice = TestProfile::new();
        alice.add_contact(NewTerms { name: None, groups: &[], grants: &[Post, Comment] });
        for grants in [&[Comment][..], &[]] {
            allow(&alice.session, Whom::Reader("Bob"), grants).unwrap();
            let writers = briefing::of_readers(alice.session.vault(), None).unwrap().writers;
            assert_eq!(
                writers.iter().map(|writer| &writer.grants[..]).collect::<Vec<_>>(),
                [grants; 2]
            );
        }
    }
}
