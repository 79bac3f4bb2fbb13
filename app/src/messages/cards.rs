//! Contact cards, which let two people write to each other without following a profile.

use maep::{Card, PeerId};
use serde_json::Value;
use signpost_mail::{Contact, cards, contacts};
use vault::settings::profile;
use vault::text::encoding;

use super::error::Error;
use super::mailbox::restock;
use super::store;
use crate::session::Session;

/// The owner's card, ready to hand out.
#[derive(Debug)]
pub struct Exported {
    /// The card with its signature.
    pub signed: Value,
    /// What the owner tells its recipient some other way, for them to compare.
    pub fingerprint: String,
}

/// The owner's card. Without `addresses`, it has those at which `signpost-peer` last listened.
pub fn export(session: &Session, addresses: &[String]) -> Result<Exported, Error> {
    let store = store::open(session)?;
    let mut card = store.transact(cards::own)?;
    if !addresses.is_empty() {
        let complete = |address: &String| with_peer_id(address, &store.peer());
        card.addresses = addresses.iter().map(complete).collect::<Result<_, _>>()?;
    }
    card.name = Some(profile::name(session.vault().folder())?);
    if card.mailbox.is_none() {
        session.sink().note(
            "Your profile has no edge, or no `url` yet, so this card names no mailbox. It reaches you only while `signpost-peer listen` runs.",
        );
    }
    Ok(Exported { signed: card.sign(store.identity()), fingerprint: store.peer().fingerprint() })
}

/// The card in `file`, if it is signed by its owner and has not expired.
pub fn verify(file: &[u8]) -> Result<Card, Error> {
    let text = encoding::text_of(file)?;
    Card::verify(text.as_bytes(), jiff::Timestamp::now()).map_err(Error::InvalidCard)
}

/// Lets the owner of `card` write. If a `fingerprint` is given, the card has to have it, and then
/// counts as verified.
pub fn import(
    session: &Session,
    card: Card,
    name: Option<&str>,
    fingerprint: Option<&str>,
) -> Result<Contact, Error> {
    let store = store::open(session)?;
    if fingerprint.is_some_and(|given| digits(given) != digits(&card.peer_id.fingerprint())) {
        return Err(Error::WrongFingerprint);
    }
    let is_verified = fingerprint.is_some();
    let contact =
        store.transact(|transaction| cards::import(transaction, card, name, is_verified))?;
    restock(session);
    Ok(contact)
}

/// Those whose cards were imported.
pub fn list(session: &Session) -> Result<Vec<Contact>, Error> {
    let mut contacts = store::open(session)?.transact(|transaction| contacts::all(transaction))?;
    contacts.retain(|contact| contact.card.is_some());
    Ok(contacts)
}

/// Takes no more messages from the owner of a card, or from a stranger whom the owner wrote to.
/// Returns the contact as it was.
pub fn remove(session: &Session, name: &str) -> Result<Contact, Error> {
    let store = store::open(session)?;
    let removed = store.transact(|transaction| {
        let Some(contact) = contacts::find(transaction, name)? else { return Ok(None) };
        Ok(contacts::dismiss(transaction, &contact.peer)?.then_some(contact))
    })?;
    let contact = removed.ok_or_else(|| Error::UnknownCard(name.into()))?;
    restock(session);
    Ok(contact)
}

fn with_peer_id(multiaddr: &str, peer: &PeerId) -> Result<String, Error> {
    if !multiaddr.starts_with('/') {
        return Err(Error::InvalidAddress);
    }
    let suffix = format!("/p2p/{peer}");
    Ok(format!("{}{suffix}", multiaddr.trim_end_matches(&suffix)))
}

/// A fingerprint without what people may write between its digits.
fn digits(fingerprint: &str) -> String {
    fingerprint.to_lowercase().replace([' ', ':', '-'], "")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::TestProfile;

    fn card_of(profile: &TestProfile) -> Card {
        verify(export(&profile.session, &[]).unwrap().signed.to_string().as_bytes()).unwrap()
    }

    #[test]
    fn card_is_imported_only_with_its_own_fingerprint_however_that_is_written() {
        let alice = TestProfile::new();
        let session = &alice.session;
        let card = card_of(&TestProfile::new());
        let wrong = import(session, card.clone(), None, Some("0000"));
        assert!(matches!(wrong, Err(Error::WrongFingerprint)));
        assert!(list(session).unwrap().is_empty());

        let written = card.peer_id.fingerprint().to_uppercase().replace(' ', ":");
        assert!(import(session, card, Some("Bob"), Some(&written)).unwrap().is_verified());
        assert_eq!(remove(session, "bob").unwrap().label(), "Bob");
        assert!(matches!(remove(session, "bob"), Err(Error::UnknownCard(_))));
    }

    #[test]
    fn address_on_a_card_ends_in_the_peer_id_once() {
        let peer = PeerId::from(&maep::SigningKey::from_bytes(&[1; 32]));
        let whole = format!("/ip4/192.0.2.1/tcp/1/p2p/{peer}");
        assert_eq!(with_peer_id("/ip4/192.0.2.1/tcp/1", &peer).unwrap(), whole);
        assert_eq!(with_peer_id(&whole, &peer).unwrap(), whole);
        assert!(matches!(with_peer_id("192.0.2.1:1", &peer), Err(Error::InvalidAddress)));
    }
}
