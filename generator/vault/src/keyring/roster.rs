//! The [roster](hosting::roster) that follows from a keyring: an entry and a card for each reader.

use std::cmp::Reverse;

use hosting::roster::{Entry, ReaderCard};
use spxp::{Certificate, Grant, json};

use crate::keyring::{Group, Keyring, Reader, Writer, connecting};

/// The same keyring always gives the same entries.
pub fn entries(keyring: &Keyring) -> Vec<Entry> {
    keyring.readers().map(|reader| entry(keyring, reader)).collect()
}

fn entry(keyring: &Keyring, reader: &Reader) -> Entry {
    let writer = keyring.writer_of(reader);
    let contact = keyring.any_contact(reader.key.id());
    let key = writer.link_key().public_key();
    let grants = if contact.is_some() { &[] } else { writer.allowed().grants() };
    let groups = groups_for_answers(keyring, reader);
    let named = groups.iter().filter(|_| grants.contains(&Grant::Post));
    let card = ReaderCard {
        certificate: (!grants.is_empty()).then(|| certificate(keyring, writer)),
        publishing: contact.and_then(|contact| connecting::publishing(keyring, contact.terms())),
        groups: groups.iter().map(|group| group.id().as_str().into()).collect(),
        names: named.map(|group| (group.id().as_str().into(), group.name().into())).collect(),
    };
    let card = json::to_object(&card).expect("a card is an object");
    Entry {
        reader: reader.key.id().clone(),
        key,
        grants: grants.into(),
        allowed: writer.allowed().made(),
        named: writer.named,
        card: keyring.sealer().seal(&card, &[&reader.key], None),
        device: writer.device(),
    }
}

/// For the key that follows from the link of `writer`.
fn certificate(keyring: &Keyring, writer: &Writer) -> Certificate {
    let key = writer.link_key().public_key();
    let profile_key = keyring.signing_key();
    let certificate = profile_key.certify_author(&key, writer.allowed().grants(), &writer.author());
    let Some(device) = writer.device() else { return certificate };
    let mut claims = json::to_object(&certificate).expect("a certificate is an object");
    claims["signpost"]["device"] = serde_json::json!(device);
    json::from_object("certificate", &profile_key.sign(claims)).expect("any object is read as one")
}

/// The groups that `reader` can write to. The innermost come first, so that where a post
/// leaves a choice, an answer goes to the fewest people.
fn groups_for_answers<'a>(keyring: &'a Keyring, reader: &Reader) -> Vec<&'a Group> {
    let readable = keyring.readable(&reader.groups());
    let mut groups: Vec<_> =
        keyring.groups().filter(|group| readable.contains(group.name())).collect();
    groups.sort_by_cached_key(|group| Reverse(keyring.readable(&[group.name()]).len()));
    groups
}
