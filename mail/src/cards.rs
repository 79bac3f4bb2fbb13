//! Contact cards, by which two people come to know each other without following a profile.

use maep::{Card, Code, PeerId, Timestamp};
use signpost_client::remote::one_line;

use crate::contact::{Contact, ImportedCard};
use crate::error::{Error, Result};
use crate::facts::Fact;
use crate::transaction::Transaction;
use crate::{contacts, rotation};

/// The owner's card. It has no name yet, and is still to be signed.
pub fn own(transaction: &mut Transaction<'_>) -> Result<Card> {
    let peer = PeerId::from(transaction.identity);
    let node_uuid = Fact::NodeUuid
        .get_or_init(transaction, |transaction| maep::uuid(transaction.now, transaction.random))?;
    let whole_seconds =
        Timestamp::from_second(transaction.now.as_second()).unwrap_or(transaction.now);
    let listened_at = contacts::get(transaction, &peer)?.addresses;

    let mut card = Card::new(peer, node_uuid, whole_seconds);
    card.addresses = listened_at.iter().map(|address| format!("{address}/p2p/{peer}")).collect();
    card.mailbox = transaction.site.map(String::from);
    card.prekeys = Some(rotation::signed_prekey(transaction)?.into());
    Ok(card)
}

/// Makes the owner of `card` a contact, under `name` or else the name on the card.
pub fn import(
    transaction: &mut Transaction<'_>,
    card: Card,
    name: Option<&str>,
    is_verified: bool,
) -> Result<Contact> {
    let name = name.or(card.name.as_deref()).and_then(one_line);
    check_conflicts(transaction, &card, name.as_deref())?;
    contacts::update(transaction, &card.peer_id, |contact| {
        contact.card = Some(ImportedCard {
            node_uuid: card.node_uuid,
            addresses: card.addresses,
            is_verified: is_verified || contact.is_verified(),
        });
        contact.spk = card.prekeys.map(|bundle| bundle.spk).or(contact.spk);
        contact.may_answer_until = 0;
        if !contact.is_profile {
            contact.name = name;
            contact.uri = None;
            contact.site = card.mailbox;
        }
    })
}

/// Anyone can put any name and `node_uuid` on a card, so one that another contact has is refused.
fn check_conflicts(transaction: &Transaction<'_>, card: &Card, name: Option<&str>) -> Result<()> {
    let conflict = |reason: &str| Err(Error::from(Code::ContactConflicted.because(reason)));
    if card.peer_id == transaction.identity.into() {
        return conflict("this is your own card");
    }
    let has_same_node =
        |other: &ImportedCard| other.node_uuid.eq_ignore_ascii_case(&card.node_uuid);
    for other in contacts::all(transaction)?.iter().filter(|other| other.peer != card.peer_id) {
        if other.card.as_ref().is_some_and(has_same_node) {
            let label = other.label();
            return conflict(&format!("this card has the node_uuid of {label}, with another key"));
        }
        if name.is_some_and(|name| other.is_called(name)) {
            return conflict("another contact has this name; choose one with --name");
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use maep::SigningKey;

    use super::*;
    use crate::testing::Device;

    #[test]
    fn card_cannot_take_the_place_of_the_owner_or_of_another_contact() {
        let [alice, bob] = Device::pair(0);
        let refusal = |card: Card, name| {
            alice
                .store
                .transact(|transaction| import(transaction, card, Some(name), false))
                .unwrap_err()
                .to_string()
        };
        assert!(refusal(alice.transact(own), "Me").contains("your own card"));

        let card = bob.transact(own);
        alice.transact(|transaction| import(transaction, card.clone(), Some("Bob"), false));
        let mut impostor = card;
        impostor.peer_id = (&SigningKey::from_bytes(&[9; 32])).into();
        assert!(refusal(impostor.clone(), "Eve").contains("the node_uuid of Bob"));
        impostor.node_uuid = "another".into();
        assert!(refusal(impostor, "bob").contains("another contact has this name"));
    }

    #[test]
    fn newer_card_stays_verified() {
        let [alice, bob] = Device::pair(0);
        let card = bob.transact(own);
        let is_verified_after = |is_verified| {
            alice
                .transact(|transaction| import(transaction, card.clone(), None, is_verified))
                .is_verified()
        };
        assert_eq!([false, true, false].map(is_verified_after), [false, true, true]);
    }
}
