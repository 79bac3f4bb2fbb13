//! What the edge is told about readers and contacts, so that they can read and write before the next deploy.
//!
//! All of it follows from the repository, so it can be told again at every sign-in.

use hosting::Marker;
use hosting::bundle::Membership;
use hosting::contacts::{Briefing, Discard, Prepared, Wrap, Writer, digest};
use signpost_generator::{Error, Keyring, Reader};
use spxp::{KeyGraph, KeyId};
use vault::ids::GroupId;
use vault::keyring::contact::{Contact, Terms};
use vault::keyring::marker::Grants;
use vault::keyring::{Record, roster};
use vault::{Vault, inbox};

/// The roster, and the keys and grants of all contacts and devices. `live` is the marker of the site that the edge serves.
pub(crate) fn of_readers(vault: &Vault, live: Option<&Marker>) -> Result<Briefing, Error> {
    let keyring = &vault.keyring()?;
    let live_keys = live.map_or(Some(Vec::new()), |live| keys_in(vault, keyring, live));
    let memberships = keyring.memberships();
    let mut briefing = Briefing {
        ends: keyring.ends().clone(),
        roster: roster::entries(keyring),
        ..Briefing::default()
    };
    for reader in keyring.readers().filter(|reader| reads_before_a_deploy(keyring, reader)) {
        let Some(live_keys) = &live_keys else { break };
        let id = reader.key().id();
        for membership in memberships.iter().filter(|membership| membership.member == id) {
            briefing.wraps.extend(wraps(keyring, reader, membership, live_keys));
        }
    }
    for (reader, contact) in keyring.contacts() {
        let id = reader.key().id();
        // One who may no longer write is told of too, or the edge would go by what it knows.
        if keyring.writer_of(reader).allowed().has_had_any() {
            briefing.writers.extend(writers(keyring, id, contact.terms()));
        }
        briefing.prepared.extend(prepared_answers(id, contact));
    }
    Ok(briefing)
}

/// Whether the edge is given the keys of `reader` at once: they are a contact, or a device.
pub(crate) fn reads_before_a_deploy(keyring: &Keyring, reader: &Reader) -> bool {
    reader.is_device() || keyring.any_contact(reader.key().id()).is_some()
}

/// The requests that the owner has answered, and the guest posts that they have deleted.
pub(crate) fn discarded(vault: &Vault) -> Result<Discard, Error> {
    let pulled = vault.pulled()?;
    let answered = inbox::answered_requests(&vault.keyring()?, &pulled);
    Ok(Discard {
        requests: answered.into_iter().collect(),
        posts: pulled.deleted.iter().map(ToString::to_string).collect(),
    })
}

/// The ids of the groups' keys in the `live` site. It is `None` if that site has a removal that this
/// clone lacks, because that may be the removal of the very contact whom a key would be wrapped for.
fn keys_in(vault: &Vault, keyring: &Keyring, live: &Marker) -> Option<Vec<KeyId>> {
    let records = vault.keyring_records();
    let open = |name: &String| records.open(name, keyring.removals.get(name)?).ok();
    let removals: Vec<Record> = live.removals.keys().map(open).collect::<Option<_>>()?;
    if let Some(grants) = Grants::of(live, vault.folder()).ok()? {
        return Some(grants.round_keys);
    }
    let round = keyring.shared_round_after(&removals);
    Some(keyring.groups().map(|group| KeyId::of_round(group.id().as_str(), &round)).collect())
}

/// The keys of one group, wrapped for `reader`: that of the live site, and that of the next deploy.
fn wraps(
    keyring: &Keyring,
    reader: &Reader,
    membership: &Membership<'_>,
    live_keys: &[KeyId],
) -> Vec<Wrap> {
    let next = membership.group;
    let is_of_the_group = |id: &&KeyId| GroupId::of_round_key(id) == GroupId::of_round_key(next);
    let live = live_keys.iter().filter(is_of_the_group).filter(|live| *live != next);
    let round_keys = live.chain([next]).filter_map(|id| keyring.round_key_named(id));
    let wrap = |round_key| {
        let mut keys = KeyGraph::default();
        keys.add_reader(keyring.sealer(), reader.key(), &round_key)
            .expect("a round key's id has a group and a round");
        Wrap {
            membership: membership.id.into(),
            reader: reader.key().id().clone(),
            round_key: round_key.id().clone(),
            keys,
        }
    };
    round_keys.map(wrap).collect()
}

/// The keys with which a contact may ask for a token: their own for public posts, and the one that
/// they were given for posts to groups.
fn writers(keyring: &Keyring, reader: &KeyId, terms: &Terms) -> [Writer; 2] {
    let writer = |key, is_for_groups| Writer {
        key,
        reader: reader.clone(),
        is_for_groups,
        grants: terms.grants.clone(),
        made: terms.made,
    };
    [writer(terms.peer.key.clone(), false), writer(keyring.publish_key(reader).public_key(), true)]
}

/// The packages that the edge hands over when `contact` accepts one of our requests.
fn prepared_answers(reader: &KeyId, contact: &Contact) -> impl Iterator<Item = Prepared> {
    contact.unanswered_requests().map(|exchange| Prepared {
        exchange: digest(&exchange.opening.establish_id),
        reader: reader.clone(),
        expires: exchange.opening.expires,
        package: exchange.package.clone(),
    })
}

#[cfg(test)]
mod tests {
    use spxp::Grant;
    use vault::keyring::connecting::NewTerms;

    use super::*;
    use crate::testing::TestProfile;

    fn briefing_after(grants: &[Grant]) -> Briefing {
        let profile = TestProfile::new();
        profile.add_contact(NewTerms { name: None, groups: &["friends".into()], grants });
        of_readers(profile.session.vault(), None).unwrap()
    }

    #[test]
    fn contact_without_grants_gets_keys_and_cannot_write() {
        let briefing = briefing_after(&[]);
        assert_eq!(briefing.wraps.len(), 1);
        assert!(briefing.writers.is_empty());
    }

    #[test]
    fn contact_with_grants_writes_with_one_key_in_public_and_another_for_groups() {
        let [public, private] = briefing_after(&[Grant::Comment]).writers.try_into().unwrap();
        assert!(!public.is_for_groups && private.is_for_groups);
        assert!(!public.key.is_same_key(&private.key));
    }
}
