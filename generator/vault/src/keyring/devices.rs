//! The owner's own phones and tablets.
//!
//! A device is a reader who is in every group, present or future, and who writes under the owner's
//! name. Its link is a reader's link like any other, so removing it works in the same way.

use std::collections::HashSet;

use hosting::roster::Device;
use spxp::{Grant, KeyId, Timestamp};

use crate::diagnostic::{Diagnostic, Error, suggest};
use crate::keyring::allowed::normalised;
use crate::keyring::record::{Fact, Record};
use crate::keyring::{Keyring, Writer, changes};
use crate::text::fold::fold;

/// Adds a device that writes as `owner`, or changes what one that exists may do.
pub fn add(
    keyring: &Keyring,
    name: &str,
    owner: &str,
    device: Device,
    now: Timestamp,
) -> Result<Record, Error> {
    let known = keyring.readers_named(name).unwrap_or_default();
    if known.iter().any(|reader| !reader.is_device()) {
        return Err(Diagnostic::new(format!("a reader is already called \"{name}\""))
            .fix("Give the device another name.")
            .into());
    }
    let mut record = changes::add_reader(keyring, name, &[])?;
    let mut changed: Vec<_> =
        record.new_reader().map(|key| (key.id().clone(), now)).into_iter().collect();
    for reader in known {
        let writer = keyring.writer_of(reader);
        if writer.device() != Some(device) || writer.shown_name() != owner {
            // The edge keeps the entry that was made last, whatever this clock says.
            let latest = writer.allowed().made().max(writer.named);
            changed.push((reader.key().id().clone(), now.max(latest.plus_millis(1))));
        }
    }
    for (reader, made) in changed {
        let grants = normalised(&[Grant::Post, Grant::Comment, Grant::React]);
        let name = name.trim().into();
        record.facts.extend([
            Fact::Allowed { reader: reader.clone(), grants, made },
            Fact::Named { reader: reader.clone(), name, shown_as: Some(owner.into()), made },
            Fact::Device { reader, device, made },
        ]);
    }
    Ok(record)
}

/// The ids of the devices that are or were called `name`. There has to be one.
pub fn ids_of_all_called(keyring: &Keyring, name: &str) -> Result<HashSet<KeyId>, Diagnostic> {
    let devices = || keyring.writers().filter(|writer| writer.device().is_some());
    let called = devices().filter(|writer| fold(writer.name()) == fold(name.trim()));
    let ids: HashSet<_> = called.map(|writer| writer.id().clone()).collect();
    if ids.is_empty() {
        let advice = suggest(name, devices().map(Writer::name));
        return Err(
            Diagnostic::new(format!("no device is called \"{name}\"")).confidential_fix(advice)
        );
    }
    Ok(ids)
}

/// Fails if `name` is a device's, for the commands that are about people.
pub fn refuse(keyring: &Keyring, name: &str) -> Result<(), Diagnostic> {
    if keyring.readers_named(name).is_ok_and(|found| found.iter().any(|reader| reader.is_device()))
    {
        return Err(Diagnostic::new(format!("\"{name}\" is a device of yours, and not a reader"))
            .fix("Use `signpost device add` or `signpost device remove`."));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use hosting::roster::ReaderCard;
    use serde_json::json;
    use spxp::json;

    use super::*;
    use crate::keyring::changes::{add_group, remove_reader};
    use crate::keyring::testing::Checkout;
    use crate::keyring::{addressing, roster};

    fn with_phone(checkout: &Checkout, may_post_in_public: bool) -> Checkout {
        let device = Device { may_post_in_public };
        checkout.after(|keyring| add(keyring, "Phone", "Alice", device, Timestamp::MIN))
    }

    fn card_of_phone(checkout: &Checkout) -> ReaderCard {
        let keyring = checkout.keyring();
        let link = keyring.readers_named("Phone").unwrap()[0].key();
        let entry = roster::entries(&keyring).into_iter().find(|entry| entry.reader == *link.id());
        let card = json::parse(&entry.unwrap().card.open(link).unwrap()).unwrap();
        json::from_object("card", &card).unwrap()
    }

    #[test]
    fn device_is_in_every_group_also_a_later_one_until_it_is_removed() {
        let checkout = with_phone(&Checkout::with_reader("Gran", &["family"]), false)
            .after(|keyring| add_group(keyring, "choir", None));
        assert_eq!(checkout.groups_of("Phone").unwrap(), ["choir", "family", "friends"]);
        let removed = checkout.after(|keyring| remove_reader(keyring, "Phone", None));
        assert_eq!(removed.groups_of("Phone"), None);
        assert_ne!(removed.key_of("choir"), checkout.key_of("choir"));
    }

    #[test]
    fn certificate_of_a_device_has_the_owners_name_and_never_impersonates() {
        let checkout = with_phone(&Checkout::with_reader("Gran", &["family"]), false);
        for checkout in [checkout.renewed(), checkout] {
            let card = card_of_phone(&checkout);
            let certificate = card.certificate.unwrap();
            assert_eq!(certificate.author().unwrap().name, "Alice");
            assert_eq!(certificate.grants(), [Grant::Comment, Grant::Post, Grant::React]);
            assert_eq!(json!(certificate)["signpost"]["device"], json!({ "public": false }));
            assert_eq!(card.names.len(), 2);
        }
    }

    #[test]
    fn adding_a_device_again_keeps_its_link_and_the_last_word_on_public_posts_holds() {
        let first = with_phone(&Checkout::with_reader("Gran", &[]), true);
        let second = with_phone(&first, false);
        let [before, after] = [first, second].map(|checkout| json!(card_of_phone(&checkout)));
        assert_eq!(before["certificate"]["publicKey"], after["certificate"]["publicKey"]);
        assert_eq!(after["certificate"]["signpost"]["device"]["public"], false);
    }

    #[test]
    fn reader_is_never_turned_into_a_device() {
        let keyring = Checkout::with_reader("Gran", &["family"]).keyring();
        let device = Device { may_post_in_public: false };
        assert!(add(&keyring, "gran", "Alice", device, Timestamp::MIN).is_err());
    }

    #[test]
    fn device_makes_no_name_of_a_group_ambiguous() {
        let alex = Checkout::with_reader("Alex", &[])
            .after(|keyring| add_group(keyring, "alex", None))
            .after(|keyring| changes::add_reader(keyring, "Alex", &["alex"]));
        assert!(addressing::in_post(&with_phone(&alex, false).keyring(), "alex").is_ok());
    }

    #[test]
    fn stored_fact_of_version_one_is_read() {
        let made = "2027-01-05T18:00:00.000";
        let stored =
            json!({ "kind": "device", "reader": "a", "device": { "public": true }, "made": made });
        assert_eq!(json!(serde_json::from_value::<Fact>(stored.clone()).unwrap()), stored);
    }
}
