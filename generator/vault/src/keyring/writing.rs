//! The records that say what a reader may write, and under which name.

use spxp::{Grant, Timestamp};

use crate::diagnostic::{Diagnostic, Error};
use crate::keyring::allowed::normalised;
use crate::keyring::changes::{self, checked_name};
use crate::keyring::record::{Fact, Record};
use crate::keyring::{Keyring, Reader, connecting};

/// What a new reader may write, unless the owner says otherwise.
pub const DEFAULT_GRANTS: [Grant; 2] = [Grant::Comment, Grant::React];

/// What the owner says about a reader's writing. What is `None` stays as it is.
#[derive(Debug, Clone, Copy, Default)]
pub struct Writing<'a> {
    pub grants: Option<&'a [Grant]>,
    /// The name that others see.
    pub shown_as: Option<&'a str>,
}

/// Adds a reader, or puts one that exists into more groups, and says how they write.
pub fn add_reader(
    keyring: &Keyring,
    name: &str,
    groups: &[&str],
    writing: Writing<'_>,
    now: Timestamp,
) -> Result<Record, Error> {
    let mut record = changes::add_reader(keyring, name, groups)?;
    if let Some(reader) = record.new_reader().map(|key| key.id().clone()) {
        let grants = checked_for_link(writing.grants.unwrap_or(&DEFAULT_GRANTS))?;
        record.facts.push(Fact::Allowed { reader: reader.clone(), grants, made: now });
        let shown_as = writing.shown_as.map(checked_shown_name).transpose()?;
        let name = name.trim().into();
        record.facts.push(Fact::Named { reader, name, shown_as, made: now });
        return Ok(record);
    }
    if let Some(grants) = writing.grants {
        record.facts.extend(allow(keyring, &keyring.readers_named(name)?, grants, now)?.facts);
    }
    record.facts.extend(rename(keyring, name, None, writing.shown_as, now)?.facts);
    Ok(record)
}

/// Lets `readers` write what `grants` name, and nothing else. Contacts get a new certificate.
pub fn allow(
    keyring: &Keyring,
    readers: &[&Reader],
    grants: &[Grant],
    now: Timestamp,
) -> Result<Record, Error> {
    let grants = normalised(grants);
    let mut facts = Vec::new();
    for reader in readers {
        let allowed = keyring.writer_of(reader).allowed();
        if allowed.grants() == grants {
            continue;
        }
        let made = now.max(allowed.made().plus_millis(1));
        facts.push(match keyring.any_contact(reader.key.id()) {
            Some(contact) => {
                let peer = &contact.terms().peer;
                let terms = connecting::terms(
                    keyring,
                    reader.key.id(),
                    peer,
                    &grants,
                    &reader.groups(),
                    made,
                );
                Fact::Contact { terms: Box::new(terms) }
            }
            None => Fact::Allowed {
                reader: reader.key.id().clone(),
                grants: checked_for_link(&grants)?,
                made,
            },
        });
    }
    Ok(Record::new(facts))
}

/// Changes what the owner calls a reader, what others see them as, or both. Their link stays.
pub fn rename(
    keyring: &Keyring,
    name: &str,
    new_name: Option<&str>,
    shown_as: Option<&str>,
    now: Timestamp,
) -> Result<Record, Error> {
    let readers = keyring.readers_named(name)?;
    let new_name = new_name.map(|new_name| free_name(keyring, readers[0], new_name)).transpose()?;
    let shown_as = shown_as.map(checked_shown_name).transpose()?;
    let mut facts = Vec::new();
    for reader in readers {
        if shown_as.is_some() && keyring.any_contact(reader.key.id()).is_some() {
            let error = Diagnostic::new("a contact is shown under the name of their own profile");
            return Err(error.fix("Leave out --shown-as.").into());
        }
        let writer = keyring.writer_of(reader);
        let name = new_name.unwrap_or(&writer.name);
        let shown_as = shown_as.clone().or_else(|| writer.shown_as.clone());
        if name != writer.name || shown_as != writer.shown_as {
            let made = now.max(writer.named.plus_millis(1));
            facts.push(Fact::Named {
                reader: reader.key.id().clone(),
                name: name.into(),
                shown_as,
                made,
            });
        }
    }
    Ok(Record::new(facts))
}

/// Two people under one name could no longer be removed one by one.
fn free_name<'a>(keyring: &Keyring, reader: &Reader, name: &'a str) -> Result<&'a str, Diagnostic> {
    let name = checked_name("reader", name)?;
    let is_own = |named: Vec<&Reader>| named.iter().any(|other| other.key.id() == reader.key.id());
    if keyring.readers_named(name).is_ok_and(|named| !is_own(named)) {
        return Err(Diagnostic::new(format!("a reader is already called \"{name}\""))
            .fix("Choose another name. With --shown-as, others can see two readers under one."));
    }
    Ok(name)
}

fn checked_shown_name(name: &str) -> Result<String, Diagnostic> {
    checked_name("reader", name).map(String::from)
}

/// A certificate cannot be taken back from other apps, so a link never gets one that speaks for the owner.
fn checked_for_link(grants: &[Grant]) -> Result<Vec<Grant>, Diagnostic> {
    match grants.iter().find(|grant| ![Grant::Post, Grant::Comment, Grant::React].contains(grant)) {
        Some(grant) => Err(Diagnostic::new(format!("a link cannot be allowed \"{grant}\""))
            .fix("Allow any of comment, react and post.")),
        None => Ok(normalised(grants)),
    }
}

#[cfg(test)]
mod tests {
    use hosting::roster::ReaderCard;
    use spxp::Grant::{Comment, Impersonate, React};
    use spxp::json;

    use super::*;
    use crate::keyring::addressing::{self, Addressee};
    use crate::keyring::changes::remove_reader;
    use crate::keyring::roster;
    use crate::keyring::testing::Checkout;

    fn at(millis: i64) -> Timestamp {
        Timestamp::from_millis(millis)
    }

    /// Gran is from before links could write.
    fn with_gran() -> Checkout {
        Checkout::with_reader("Gran", &["family"])
    }

    fn allowing(checkout: &Checkout, grants: &[Grant], now: i64) -> Checkout {
        checkout.after(|keyring| allow(keyring, &keyring.readers_named("Gran")?, grants, at(now)))
    }

    fn renamed(checkout: &Checkout, name: Option<&str>, shown_as: Option<&str>) -> Checkout {
        checkout.after(|keyring| rename(keyring, "Gran", name, shown_as, at(9)))
    }

    /// The name and the grants in the certificate that the link of `name` opens.
    fn certified(checkout: &Checkout, name: &str) -> Option<(String, Vec<Grant>)> {
        let keyring = checkout.keyring();
        let link = keyring.readers_named(name).unwrap()[0].key();
        let mut entries = roster::entries(&keyring).into_iter();
        let card =
            entries.find(|entry| entry.reader == *link.id()).unwrap().card.open(link).unwrap();
        assert!(!String::from_utf8_lossy(&card).contains(link.id().as_str()));
        let card: ReaderCard = json::from_object("card", &json::parse(&card).unwrap()).unwrap();
        card.certificate
            .map(|certificate| (certificate.author().unwrap().name, certificate.grants()))
    }

    #[test]
    fn new_reader_may_answer_and_one_from_before_may_not_until_allowed() {
        let add = |checkout: Checkout, name| {
            checkout
                .after(|keyring| add_reader(keyring, name, &["friends"], Writing::default(), at(1)))
        };
        let checkout = add(add(with_gran(), "Ann"), "Gran");
        assert_eq!(certified(&checkout, "Ann"), Some(("Ann".into(), vec![Comment, React])));
        assert_eq!(certified(&checkout, "Gran"), None);
        let allowed = allowing(&checkout, &[React], 2);
        assert_eq!(certified(&allowed, "Gran"), Some(("Gran".into(), vec![React])));
        assert_eq!(allowed.key_of("family"), checkout.key_of("family"));
    }

    #[test]
    fn later_word_holds_though_the_clock_was_set_back() {
        let narrowed = allowing(&allowing(&with_gran(), &[Comment], 9), &[], 1);
        assert_eq!(certified(&narrowed, "Gran"), None);
    }

    #[test]
    fn new_name_from_one_clone_does_not_undo_what_another_took_away() {
        let base = allowing(&with_gran(), &[Comment, React], 1);
        let merged = allowing(&base, &[React], 2).merged_with(&renamed(&base, None, Some("Oma")));
        assert_eq!(certified(&merged, "Gran"), Some(("Oma".into(), vec![React])));
    }

    #[test]
    fn name_that_others_see_follows_a_rename_only_if_none_was_chosen() {
        let base = allowing(&with_gran(), &[React], 1);
        let shown = |checkout| certified(&renamed(checkout, Some("Nan"), None), "Nan").unwrap().0;
        assert_eq!(shown(&base), "Nan");
        assert_eq!(shown(&renamed(&base, None, Some("Oma"))), "Oma");
    }

    #[test]
    fn removal_by_a_clone_that_knows_only_the_old_name_still_holds() {
        let base = with_gran();
        let removed = base.after(|keyring| remove_reader(keyring, "Gran", None));
        assert_eq!(renamed(&base, Some("Nan"), None).merged_with(&removed).groups_of("Nan"), None);
    }

    #[test]
    fn removing_the_next_reader_of_a_name_spares_the_one_who_had_it() {
        let checkout = renamed(&with_gran(), Some("Nan"), None)
            .after(|keyring| changes::add_reader(keyring, "Gran", &["family"]))
            .after(|keyring| remove_reader(keyring, "Gran", Some("family")))
            .after(|keyring| remove_reader(keyring, "Gran", None));
        assert_eq!(checkout.groups_of("Nan").unwrap(), ["family"]);
        assert_eq!(checkout.groups_of("Gran"), None);
    }

    #[test]
    fn post_for_a_reader_follows_them_and_never_passes_to_the_next_of_their_name() {
        let before = with_gran();
        let tagged = addressing::spelling(&before.keyring(), "Gran").unwrap();
        let after = renamed(&before, Some("Nan"), None)
            .after(|keyring| changes::add_reader(keyring, "Gran", &[]));
        let keyring = after.keyring();
        let nan = keyring.readers_named("Nan").unwrap()[0].personal_group().id();
        let leads_to_nan = |name| matches!(addressing::in_post(&keyring, name), Ok(Addressee::Group(group)) if group.id() == nan);
        assert!(leads_to_nan(&tagged) && leads_to_nan("Nan"));
        assert!(addressing::in_post(&keyring, "Gran").is_err());
    }

    #[test]
    fn name_of_another_reader_and_a_control_code_are_refused() {
        let both = with_gran().after(|keyring| changes::add_reader(keyring, "Ann", &[]));
        let is_taken = |name, shown| rename(&both.keyring(), "Gran", name, shown, at(1)).is_ok();
        assert!(is_taken(Some("GRAN"), Some("Ann")));
        assert!(!is_taken(Some("ann"), None) && !is_taken(None, Some("\u{1b}[2J")));
    }

    #[test]
    fn link_is_never_certified_to_speak_for_the_owner() {
        let keyring = with_gran().keyring();
        let gran = keyring.readers_named("Gran").unwrap();
        assert!(allow(&keyring, &gran, &[Comment, Impersonate], at(1)).is_err());
    }

    #[test]
    fn new_secret_leaves_each_reader_their_grants_and_names() {
        let mut checkout = renamed(&allowing(&with_gran(), &[React], 1), Some("Nan"), Some("Oma"));
        let renewal = changes::renew(&checkout.keyring(), &mut checkout.records).unwrap();
        checkout.records.push(renewal);
        assert_eq!(certified(&checkout, "Nan"), Some(("Oma".into(), vec![React])));
        let later =
            checkout.after(|keyring| rename(keyring, "Nan", None, Some("Rose"), at(10))).keyring();
        assert_eq!(
            later.writers().map(|writer| writer.shown_name()).collect::<Vec<_>>(),
            ["Rose"; 2]
        );
    }
}
