//! Ending a reader's access. That has to work whatever else is wrong, so the removal is stored
//! before the edge is told, and a failure at the edge is only a warning.

use signpost_generator::{Error, Keyring};
use vault::following;
use vault::keyring::contact::Peer;
use vault::keyring::{changes, devices};

use super::{contact_keys, names};
use crate::address::{self, is_address_of};
use crate::session::Session;
use crate::{live, pull};

/// A removal that is stored.
#[derive(Debug)]
pub struct Removed {
    /// The reader's name.
    pub name: String,
    /// What it means for them.
    pub effect: Effect,
}

/// What a removal means for the reader.
#[derive(Debug, PartialEq, Eq)]
pub enum Effect {
    /// Their link opens nothing from the next deploy.
    LinkEnded {
        /// Whether there is an edge that refuses it already.
        is_refused_now: bool,
    },
    /// They were a contact. They can neither read nor write once the edge knows.
    ContactEnded {
        /// Whether it does.
        is_edge_told: bool,
    },
    /// They are out of one group from the next deploy.
    LeftGroup {
        /// That group, as the caller named it.
        group: String,
        /// Whether they read its posts all the same, as a member of a group inside it.
        still_reads: bool,
    },
}

/// Takes a reader out of `group`, or with `None` ends their access for good. `who` is a reader's
/// name or a contact's address.
pub fn remove(session: &Session, who: &str, group: Option<&str>) -> Result<Removed, Error> {
    let keyring = session.keyring()?;
    devices::refuse(&keyring, who)?;
    let is_reader = keyring.readers_named(who).is_ok();
    let peers = if is_reader { Vec::new() } else { peers_at(session, &keyring, who) };
    let readers = if peers.is_empty() { vec![who] } else { readers_for(&keyring, &peers) };
    for reader in &readers {
        match store(session, &keyring, reader, group) {
            // Doing it again finishes a removal that was cut short before the edge was told.
            Err(_) if session.keyring()?.has_removed(reader, group) => {}
            removed => removed?,
        }
    }
    let is_edge_told = live::tell_edge(session);
    // A removal changes keys, and the edge withholds guest posts for older ones until they are pulled.
    pull::try_guest_posts(session);

    let name = readers.first().copied().unwrap_or(who);
    let effect = match group {
        Some(group) => {
            let readable = names::readable_by(session, name).unwrap_or_default();
            let still_reads = readable.iter().any(|other| names::are_same(other, group));
            Effect::LeftGroup { group: group.into(), still_reads }
        }
        None if !peers.is_empty() || names::is_contact(&keyring, name) => {
            Effect::ContactEnded { is_edge_told }
        }
        None => {
            let has_edge = session.settings().is_ok_and(|settings| live::has_edge(&settings));
            Effect::LinkEnded { is_refused_now: has_edge && is_edge_told }
        }
    };
    Ok(Removed { name: name.into(), effect })
}

/// Stores the removal. That of a contact replaces every key, unless the edge can rule out the need.
fn store(
    session: &Session,
    keyring: &Keyring,
    name: &str,
    group: Option<&str>,
) -> Result<(), Error> {
    let mut contacts = keyring.readers_named(name).unwrap_or_default();
    contacts.retain(|reader| group.is_none() && keyring.any_contact(reader.key().id()).is_some());
    if contacts.is_empty() {
        return session.owner().remove_reader(name, group);
    }
    let are_keys_known =
        contacts.iter().all(|contact| contact_keys::are_all_known(session, keyring, contact));
    session.vault().change_keyring(|keyring| {
        let removal = changes::remove_reader(keyring, name, None)?;
        Ok(if are_keys_known { removal } else { removal.replacing_every_key() })
    })?;
    if !are_keys_known {
        session.sink().note(
            "The next deploy replaces the keys of all groups, since the edge could not rule out that this contact has others.",
        );
    }
    Ok(())
}

/// The contacts, present or former, whose profile is or was at `address`.
fn peers_at<'a>(session: &Session, keyring: &'a Keyring, address: &str) -> Vec<&'a Peer> {
    let Ok(address) = address::parse(address) else { return Vec::new() };
    let mut moved_there = following::pinned(session.vault()).unwrap_or_default();
    moved_there.retain(|profile| is_address_of(&address, &profile.uri));
    let is_there = |peer: &&Peer| {
        peer.uri.as_ref().is_some_and(|uri| is_address_of(&address, uri))
            || moved_there.iter().any(|profile| profile.key.as_ref() == Some(&peer.key))
    };
    keyring.all_contacts().map(|contact| &contact.terms().peer).filter(is_there).collect()
}

/// The names under which `peers` are readers now.
fn readers_for<'a>(keyring: &'a Keyring, peers: &[&Peer]) -> Vec<&'a str> {
    let mut names: Vec<_> = keyring
        .contacts()
        .filter(|(_, contact)| peers.iter().any(|peer| peer.key == contact.terms().peer.key))
        .map(|(reader, _)| reader.name())
        .collect();
    names.dedup();
    names
}

#[cfg(test)]
mod tests {
    use vault::keyring::connecting::NewTerms;

    use super::{Effect, remove};
    use crate::testing::TestProfile;
    use crate::{groups, readers};

    #[test]
    fn a_removal_can_be_repeated_but_a_stranger_cannot_be_removed() {
        let alice = TestProfile::new();
        alice.add_reader("Gran");
        for _ in 0..2 {
            assert_eq!(
                remove(&alice.session, "Gran", None).unwrap().effect,
                Effect::LinkEnded { is_refused_now: false }
            );
        }
        assert!(readers::list(&alice.session).unwrap().is_empty());
        assert!(remove(&alice.session, "Nobody", None).is_err());
    }

    #[test]
    fn a_contact_can_be_removed_by_their_address() {
        let alice = TestProfile::new();
        alice.add_contact(NewTerms { name: None, groups: &["friends".into()], grants: &[] });
        let removed = remove(&alice.session, "bob.example", None).unwrap();
        assert_eq!(removed.name, "Bob");
        assert_eq!(removed.effect, Effect::ContactEnded { is_edge_told: true });
        assert!(readers::list(&alice.session).unwrap().is_empty());
    }

    #[test]
    fn a_reader_still_reads_a_group_through_one_inside_it() {
        let alice = TestProfile::new();
        groups::add(&alice.session, "cousins", Some("family")).unwrap();
        alice.session.owner().add_reader("Kim", &["family", "cousins"]).unwrap();
        let leave = |group| remove(&alice.session, "Kim", Some(group)).unwrap().effect;
        assert!(matches!(leave("family"), Effect::LeftGroup { still_reads: true, .. }));
        assert!(matches!(leave("cousins"), Effect::LeftGroup { still_reads: false, .. }));
    }
}
