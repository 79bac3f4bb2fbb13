//! When prekeys are replaced or revoked, and who is told.

use maep::{Card, KeyUpdate, SignedPrekey};

use crate::error::Result;
use crate::facts::Fact;
use crate::time::{DAY, LONGEST_TTL, SECOND};
use crate::transaction::Transaction;
use crate::{contacts, outbox, prekeys, sessions};

const CURRENT_FOR: i64 = 7 * DAY;
/// A replaced prekey may be on a card, and then in an envelope that waits for a week.
const KEPT_FOR: i64 = Card::LIFETIME.as_secs() * SECOND + LONGEST_TTL;

/// The current signed prekey. One that is a week old is replaced first.
pub fn signed_prekey(transaction: &mut Transaction<'_>) -> Result<SignedPrekey> {
    prekeys::destroy_expired(transaction)?;
    if let Some(current) = prekeys::current(transaction)? {
        return Ok(current.signed(transaction.identity));
    }
    let now = transaction.millis();
    let is_rotation = prekeys::replace_current(transaction, now + KEPT_FOR)?;
    let spk = prekeys::create_current(transaction, now + CURRENT_FOR)?.signed(transaction.identity);
    for contact in contacts::all(transaction)? {
        // Only those with a card are told, since all others ask the mailbox.
        if is_rotation && contact.card.is_some() {
            let update = KeyUpdate { spk, revoked: Vec::new(), refused: None };
            outbox::queue_key_update(transaction, &contact.peer, update)?;
        }
    }
    Ok(spk)
}

/// Destroys all prekeys, ends all sessions, and tells everyone. Returns how many are told.
pub fn revoke(transaction: &mut Transaction<'_>) -> Result<usize> {
    // A revocation has to name at least one prekey, or its recipients would keep their sessions.
    signed_prekey(transaction)?;
    let revoked = prekeys::destroy_all(transaction)?;
    Fact::RevocationPending.set(transaction, "")?;
    let spk = signed_prekey(transaction)?;
    let mut told = 0;
    for contact in contacts::all(transaction)? {
        let had_session = sessions::retire_all(transaction, &contact.peer)?;
        if had_session || contact.is_known() {
            let update = KeyUpdate { spk, revoked: revoked.clone(), refused: None };
            outbox::queue_key_update(transaction, &contact.peer, update)?;
            told += 1;
        }
    }
    Ok(told)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cards;
    use crate::simulation::Simulation;
    use crate::testing::Device;

    #[test]
    fn rotation_is_announced_to_those_who_have_only_a_card() {
        let mut simulation = Simulation::new(0);
        let [alice, bob] = &simulation.devices;
        for (giver, taker) in [(bob, alice), (alice, bob)] {
            let card = giver.transact(cards::own);
            taker.transact(|transaction| cards::import(transaction, card.clone(), None, false));
        }
        let known_to_bob = |[alice, bob]: &[Device; 2]| {
            bob.transact(|transaction| contacts::get(transaction, &alice.peer())).spk.unwrap()
        };
        alice.clock.advance(7 * DAY);
        let new = alice.transact(signed_prekey);
        assert_ne!(known_to_bob(&simulation.devices), new);
        simulation.drain();
        assert_eq!(known_to_bob(&simulation.devices), new);
    }

    #[test]
    fn signed_prekey_rotates_weekly_and_is_destroyed_once_nothing_can_name_it() {
        let [device, _] = Device::pair(0);
        let current_after = |days: i64| {
            device.clock.advance(days * DAY);
            device.transact(signed_prekey).key.id()
        };
        let first = current_after(0);
        assert_eq!(current_after(6), first);
        assert_ne!(current_after(1), first);

        let is_kept_after = |days| {
            current_after(days);
            device.transact(|transaction| {
                transaction.exists("SELECT 1 FROM prekeys WHERE id = ?", [&first])
            })
        };
        assert_eq!([36, 1].map(is_kept_after), [true, false]);
    }
}
