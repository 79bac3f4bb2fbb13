//! What this device remembers of the owner's mailbox: its own id there, and whether it is the holder.

use crate::error::Result;
use crate::facts::Fact;
use crate::ids::DeviceId;
use crate::prekeys;
use crate::transaction::Transaction;

/// What the edge knows this device by. It is made up when it is first asked for.
pub(crate) fn id(transaction: &mut Transaction<'_>) -> Result<DeviceId> {
    Fact::Device
        .get_or_init(transaction, |transaction| hex::encode(&(transaction.random)()[..16]))
        .map(DeviceId)
}

pub(crate) fn set_id(transaction: &Transaction<'_>, id: &DeviceId) -> Result<()> {
    Fact::Device.set(transaction, &id.0)
}

/// Notes that the device has taken the mailbox under `id`, which starts its count of envelopes anew.
pub(crate) fn note_take_over(transaction: &Transaction<'_>, id: &DeviceId) -> Result<()> {
    set_id(transaction, id)?;
    Fact::IsHolder.set(transaction, "true")?;
    Fact::LastTaken.set(transaction, "0")?;
    Fact::RevocationPending.clear(transaction)
}

/// Whether the device knows that another one holds the mailbox.
pub(crate) fn is_bystander(transaction: &Transaction<'_>) -> Result<bool> {
    Ok(Fact::IsHolder.get(transaction)?.is_some_and(|fact| fact == "false"))
}

/// Notes whether the device holds the mailbox. Returns whether it did until now.
pub(crate) fn note_holder(transaction: &Transaction<'_>, is_holder: bool) -> Result<bool> {
    let was_holder = match Fact::IsHolder.get(transaction)? {
        Some(fact) => fact == "true",
        // An earlier release kept no such fact, but only a holder makes one-time prekeys.
        None => prekeys::has_one_time(transaction)?,
    };
    Fact::IsHolder.set(transaction, &is_holder.to_string())?;
    Ok(was_holder)
}

/// Notes that the mailbox's envelopes up to `place` are taken. Returns whether that is news.
///
/// A device notes an envelope before it tells the edge. So news from the edge means that a copy of
/// this store, which has the same id, has been there.
pub(crate) fn note_taken(transaction: &Transaction<'_>, place: i64) -> Result<bool> {
    let known = Fact::LastTaken.get(transaction)?.and_then(|text| text.parse::<i64>().ok());
    Fact::LastTaken.set(transaction, &place.max(known.unwrap_or(0)).to_string())?;
    Ok(known.is_some_and(|known| known < place))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Device;

    #[test]
    fn only_a_place_past_the_last_known_one_shows_a_copy() {
        let [device, _] = Device::pair(0);
        let is_news = |place| device.transact(|transaction| note_taken(transaction, place));
        assert_eq!([5, 5, 3, 5, 6].map(is_news), [false, false, false, false, true]);
    }

    #[test]
    fn store_with_one_time_prekeys_was_the_holder_until_it_is_told_otherwise() {
        let [device, _] = Device::pair(0);
        device.transact(|transaction| prekeys::create_one_time(transaction, 1));
        assert!(device.transact(|transaction| note_holder(transaction, false)));
        assert!(!device.transact(|transaction| note_holder(transaction, false)));
        assert!(device.transact(|transaction| is_bystander(transaction)));
    }
}
