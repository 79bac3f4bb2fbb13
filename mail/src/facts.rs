//! Single values that the store keeps by name.

use crate::error::Result;
use crate::transaction::Transaction;

#[derive(Clone, Copy)]
pub(crate) enum Fact {
    /// What the edge knows this device by.
    Device,
    /// Whether the device held the mailbox at its last visit: `true` or `false`.
    IsHolder,
    /// The place of the last envelope that the device knows to be taken from the mailbox.
    LastTaken,
    /// The `node_uuid` on the owner's cards.
    NodeUuid,
    /// It is set from a revocation until the edge has dropped the revoked prekeys.
    RevocationPending,
}

impl Fact {
    pub(crate) fn get(self, transaction: &Transaction<'_>) -> Result<Option<String>> {
        let row = transaction.row("SELECT value FROM facts WHERE name = ?", [self.name()])?;
        Ok(row.map(|(value,)| value))
    }

    /// The value, which `make` gives the first time that it is asked for.
    pub(crate) fn get_or_init(
        self,
        transaction: &mut Transaction<'_>,
        make: impl FnOnce(&mut Transaction<'_>) -> String,
    ) -> Result<String> {
        if let Some(value) = self.get(transaction)? {
            return Ok(value);
        }
        let value = make(transaction);
        self.set(transaction, &value)?;
        Ok(value)
    }

    /// Writes only if that changes something.
    pub(crate) fn set(self, transaction: &Transaction<'_>, value: &str) -> Result<()> {
        let statement = "INSERT INTO facts VALUES (?1, ?2)
            ON CONFLICT DO UPDATE SET value = ?2 WHERE value != ?2";
        transaction.execute(statement, [self.name(), value])
    }

    pub(crate) fn clear(self, transaction: &Transaction<'_>) -> Result<()> {
        transaction.execute("DELETE FROM facts WHERE name = ?", [self.name()])
    }

    fn name(self) -> &'static str {
        match self {
            Self::Device => "device",
            Self::IsHolder => "is_holder",
            Self::LastTaken => "last_taken",
            Self::NodeUuid => "node_uuid",
            Self::RevocationPending => "starts_afresh",
        }
    }
}
