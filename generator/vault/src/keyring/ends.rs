//! Links that end by themselves.
//!
//! An end that has passed is a removal, with no record to say so: the keyring follows from its
//! records and the time. An end can be brought forward but not put off, because a clone that knew
//! only the earlier one would have removed the reader for good by then.

use spxp::{KeyId, Timestamp};

use crate::diagnostic::{Diagnostic, Error};
use crate::keyring::members::Reader;
use crate::keyring::record::{Fact, FactId, Record};
use crate::keyring::state::Keyring;

/// `record`, which adds the reader called `name` or puts them into groups, with an end to their link.
pub fn with_end(
    keyring: &Keyring,
    name: &str,
    at: Timestamp,
    mut record: Record,
) -> Result<Record, Error> {
    let mut ending: Vec<_> = record.new_reader().map(|key| key.id().clone()).into_iter().collect();
    for reader in keyring.readers_named(name).unwrap_or_default() {
        let id = reader.key().id();
        if keyring.any_contact(id).is_some() {
            let error =
                Diagnostic::new(format!("{name} is a contact, and only a link can end by itself"));
            return Err(error.fix("`signpost reader remove` ends a connection.").into());
        }
        match keyring.ends().get(id) {
            Some(end) if *end < at => {
                let error = Diagnostic::new(format!(
                    "the link of {name} ends sooner, and that cannot be put off"
                ));
                return Err(error
                    .fix("Remove the reader and add them again, and send the new link.")
                    .into());
            }
            Some(end) if *end == at => {}
            _ => ending.push(id.clone()),
        }
    }
    record.facts.extend(ending.into_iter().map(|reader| end(keyring, reader, at)));
    Ok(record)
}

/// Whether any link has ever ended by itself.
pub fn has_passed(keyring: &Keyring) -> bool {
    keyring.history.has_an_end
}

/// The ends of the links in `old`, for the links that the same people have in `renewed`.
///
/// Each has a record of its own, since a site's marker tells by records which ends have passed.
pub fn carried_over(old: &Keyring, renewed: &Keyring) -> Vec<Record> {
    let carry = |reader: &Reader| {
        let at = old.ends().get(reader.key().id())?;
        let successor = renewed.readers().find(|other| other.person == reader.person)?;
        Some(Record::new(vec![end(renewed, successor.key().id().clone(), *at)]))
    };
    old.readers().filter_map(carry).collect()
}

fn end(keyring: &Keyring, reader: KeyId, at: Timestamp) -> Fact {
    Fact::End { id: FactId::random(), reader, at, knew: Some(keyring.history.latest()) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::keyring::changes::add_reader;
    use crate::keyring::testing::Checkout;

    fn day(number: i64) -> Timestamp {
        Timestamp::MAX.plus_millis((number - 100) * 86_400_000)
    }

    fn add_until(keyring: &Keyring, name: &str, at: Timestamp) -> Result<Record, Error> {
        with_end(keyring, name, at, add_reader(keyring, name, &["family"])?)
    }

    #[test]
    fn end_is_a_full_removal_from_its_moment_on() {
        let before = Checkout::with_reader("Ann", &["family"]);
        let checkout = before.after(|keyring| add_until(keyring, "Sitter", day(5)));
        let key = |keyring: &Keyring| *keyring.group("family").unwrap().round_key().expose();

        let running = checkout.keyring_at(day(5).plus_millis(-1));
        let id = running.readers_named("Sitter").unwrap()[0].key().id().to_string();
        assert_eq!(key(&running), key(&before.keyring()));
        assert!(running.revocations().is_empty());

        let ended = checkout.keyring_at(day(5));
        assert!(ended.readers_named("Sitter").is_err());
        assert_ne!(key(&ended), key(&running));
        assert!(ended.revocations().contains(&id));
        assert!(checkout.records.last().unwrap().is_removal_at(day(5)));
        assert!(!checkout.records.last().unwrap().is_removal_at(day(4)));
    }

    #[test]
    fn rotation_keeps_the_end_of_a_link_and_the_posts_for_its_reader() {
        let checkout =
            Checkout::with_reader("Ann", &[]).after(|keyring| add_until(keyring, "Ann", day(5)));
        let before = checkout.keyring();
        let mut renewed = checkout.renewed();
        renewed.records.extend(carried_over(&before, &renewed.keyring()));
        let after = renewed.keyring();
        let [old, new] = [&before, &after].map(|keyring| keyring.readers_named("Ann").unwrap()[0]);
        assert_ne!(old.key().id(), new.key().id());
        assert_eq!(old.personal_group().name(), new.personal_group().name());
        assert_eq!(after.ends().get(new.key().id()), Some(&day(5)));
        assert!(!renewed.records.last().unwrap().is_removal_at(day(4)));
    }

    #[test]
    fn end_can_be_brought_forward_but_not_put_off() {
        let checkout = Checkout::with_reader("Sitter", &["family"])
            .after(|keyring| add_until(keyring, "Sitter", day(5)))
            .after(|keyring| add_until(keyring, "sitter", day(3)));
        let keyring = checkout.keyring();
        assert_eq!(keyring.ends().values().collect::<Vec<_>>(), [&day(3)]);
        assert!(add_until(&keyring, "Sitter", day(3)).unwrap().is_empty());
        let error = add_until(&keyring, "Sitter", day(4)).err().unwrap();
        assert!(error.to_string().contains("cannot be put off"), "{error}");
    }
}
