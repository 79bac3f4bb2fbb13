//! The [roster](hosting::roster) that follows from a keyring: an entry and a card for each reader.

use std::cmp::Reverse;

use hosting::roster::{Entry, ReaderCard};
use spxp::json;

use crate::keyring::{Keyring, Reader, connecting};

/// The same keyring always gives the same entries.
pub fn entries(keyring: &Keyring) -> Vec<Entry> {
    keyring.readers().map(|reader| entry(keyring, reader)).collect()
}

fn entry(keyring: &Keyring, reader: &Reader) -> Entry {
    let writer = keyring.writer_of(reader);
    let contact = keyring.any_contact(reader.key.id());
    let key = writer.link_key().public_key();
    let grants = if contact.is_some() { &[] } else { writer.allowed().grants() };
    let certify = || keyring.signing_key().certify_author(&key, grants, &writer.author());
    let card = ReaderCard {
        certificate: (!grants.is_empty()).then(certify),
        publishing: contact.and_then(|contact| connecting::publishing(keyring, contact.terms())),
        groups: groups_for_answers(keyring, reader),
    };
    let card = json::to_object(&card).expect("a card is an object");
    Entry {
        reader: reader.key.id().clone(),
        key,
        grants: grants.into(),
        allowed: writer.allowed().made(),
        named: writer.named,
        card: keyring.sealer().seal(&card, &[&reader.key], None),
    }
}

/// The ids of the groups that `reader` can write to. The innermost come first, so that where a post
/// leaves a choice, an answer goes to the fewest people.
fn groups_for_answers(keyring: &Keyring, reader: &Reader) -> Vec<String> {
    let readable = keyring.readable(&reader.groups());
    let mut groups: Vec<_> =
        keyring.groups().filter(|group| readable.contains(group.name())).collect();
    groups.sort_by_cached_key(|group| Reverse(keyring.readable(&[group.name()]).len()));
    groups.into_iter().map(|group| group.id().as_str().into()).collect()
}
