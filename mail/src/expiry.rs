//! The upkeep that bounds the store. Whoever sends or listens runs it now and then.

use crate::error::Result;
use crate::transaction::Transaction;
use crate::{outbox, repeats};

/// Forgets the envelopes that can no longer come again, and gives up on what has waited too long.
pub fn run(transaction: &mut Transaction<'_>) -> Result<()> {
    repeats::expire(transaction)?;
    outbox::expire(transaction)
}
