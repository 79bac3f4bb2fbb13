//! The table of everyone whom this device has to do with, and who of them may write.

use hosting::mail::Profile;
use maep::{Code, PeerId};

use crate::contact::Contact;
use crate::error::Result;
use crate::time::DAY;
use crate::transaction::Transaction;

/// For how long a stranger whom the owner has written to may answer.
const TIME_TO_ANSWER: i64 = 30 * DAY;
const COLUMN: &str = "contact_enc";

/// The contact for `peer`. If they are not on record, it has only the peer id.
pub fn get(transaction: &Transaction<'_>, peer: &PeerId) -> Result<Contact> {
    let contact = match transaction.last_contact.take() {
        Some(cached) if cached.peer == *peer => cached,
        _ => {
            let query = "SELECT contact_enc FROM contacts WHERE peer_id = ?";
            let stored = transaction.decrypted_row(COLUMN, query, [peer.to_string()])?;
            stored.unwrap_or_else(|| Contact::stranger(*peer))
        }
    };
    transaction.last_contact.set(Some(contact.clone()));
    Ok(contact)
}

pub fn all(transaction: &Transaction<'_>) -> Result<Vec<Contact>> {
    let rows = transaction.rows("SELECT contact_enc FROM contacts ORDER BY peer_id", [])?;
    rows.into_iter().map(|(blob,)| transaction.decrypt(COLUMN, blob)).collect()
}

/// The one contact who has this name, address or peer id, if there is any.
pub fn find(transaction: &Transaction<'_>, name: &str) -> Result<Option<Contact>> {
    let mut found = all(transaction)?;
    found.retain(|contact| contact.is_called(name));
    if found.len() > 1 {
        let reason = format!("\"{name}\" fits several contacts; give the address or the peer id");
        return Err(Code::ContactConflicted.because(reason).into());
    }
    Ok(found.pop())
}

/// Applies `change`, and returns the result. It writes only if something has changed.
pub fn update(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    change: impl FnOnce(&mut Contact),
) -> Result<Contact> {
    let before = get(transaction, peer)?;
    let mut contact = before.clone();
    change(&mut contact);
    if contact != before {
        transaction.last_contact.take();
        let row = (peer.to_string(), transaction.encrypt(COLUMN, &contact));
        transaction.execute("INSERT OR REPLACE INTO contacts VALUES (?, ?)", row)?;
    }
    Ok(contact)
}

/// Brings the contacts in line with the `profiles` that the repository knows.
pub fn sync_profiles(transaction: &mut Transaction<'_>, profiles: &[Profile]) -> Result<()> {
    for contact in all(transaction)? {
        if contact.is_profile && profiles.iter().all(|profile| profile.peer != contact.peer) {
            update(transaction, &contact.peer, |contact| contact.is_profile = false)?;
        }
    }
    for profile in profiles {
        update(transaction, &profile.peer, |contact| {
            contact.set_profile(profile);
            contact.is_profile = true;
            contact.may_answer_until = 0;
        })?;
    }
    Ok(())
}

/// Lets a stranger answer what the owner writes to them.
pub(crate) fn invite(transaction: &mut Transaction<'_>, peer: &PeerId) -> Result<()> {
    let until = transaction.millis() + TIME_TO_ANSWER;
    update(transaction, peer, |contact| {
        contact.may_answer_until = if contact.is_known() { 0 } else { until };
    })?;
    Ok(())
}

/// Takes back an invitation or a card. Returns whether there was one.
pub fn dismiss(transaction: &mut Transaction<'_>, peer: &PeerId) -> Result<bool> {
    let was_admitted = correspondents(transaction)?.contains(peer);
    update(transaction, peer, |contact| {
        contact.card = None;
        contact.may_answer_until = 0;
    })?;
    Ok(was_admitted)
}

/// Those whom the edge has to let in besides the profiles, which it knows of already.
pub(crate) fn correspondents(transaction: &Transaction<'_>) -> Result<Vec<PeerId>> {
    let is_admitted = |contact: &Contact| {
        contact.card.is_some() || contact.may_answer_until > transaction.millis()
    };
    Ok(all(transaction)?.into_iter().filter(is_admitted).map(|contact| contact.peer).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Device;

    #[test]
    fn stranger_may_answer_for_thirty_days() {
        let [alice, bob] = Device::pair(0);
        alice.transact(|transaction| invite(transaction, &bob.peer()));
        alice.clock.advance(30 * DAY - 1);
        assert_eq!(alice.transact(|transaction| correspondents(transaction)), [bob.peer()]);
        alice.clock.advance(1);
        assert_eq!(alice.transact(|transaction| correspondents(transaction)), []);
    }

    #[test]
    fn profile_that_leaves_the_repository_is_no_longer_known() {
        let [alice, bob] = Device::pair(0);
        let is_known_with = |profiles: &[Profile]| {
            alice.transact(|transaction| sync_profiles(transaction, profiles));
            alice.transact(|transaction| get(transaction, &bob.peer())).is_known()
        };
        assert!(is_known_with(&[Profile::new(bob.peer(), "Bob".into(), String::new())]));
        assert!(!is_known_with(&[]));
    }
}
