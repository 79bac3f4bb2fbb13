//! Whether a commit waits for the disk.

use rusqlite::Connection;

use crate::error::Result;

/// When a transaction is safe from a power cut. From a kill, it is safe as soon as it has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    /// When it ends. Any step of a ratchet needs this: if it were undone, its key would be used again.
    AtOnce,
    /// With the next such transaction, or when the last process closes the store. Until then a power
    /// cut may undo it as a whole, so it is only for work that would simply be done again.
    Later,
}

impl Durability {
    pub(crate) fn apply_to(self, connection: &Connection) -> Result<()> {
        Ok(connection.execute_batch(match self {
            Self::AtOnce => "PRAGMA synchronous = FULL",
            Self::Later => "PRAGMA synchronous = NORMAL",
        })?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Transaction;
    use crate::testing::Device;

    #[test]
    fn only_the_transaction_that_asks_for_it_does_not_wait_for_the_disk() {
        const NORMAL: u8 = 1;
        const FULL: u8 = 2;
        let [device, _] = Device::pair(0);
        let level = |transaction: &mut Transaction<'_>| -> Result<u8> {
            Ok(transaction.row::<(u8,)>("SELECT * FROM pragma_synchronous", [])?.unwrap().0)
        };
        assert_eq!(device.store.transact(level).unwrap(), FULL);
        assert_eq!(device.store.try_transact_with(Durability::Later, level).unwrap(), NORMAL);
        assert_eq!(device.store.transact(level).unwrap(), FULL);
    }
}
