//! The table of each chat's MLS state.
//!
//! OpenMLS writes as it goes, also on its way to an error. So it works on a copy in memory, and
//! what has changed is saved once all has gone well. The store overwrites what is deleted there.

use openmls_traits::OpenMlsProvider;
use signpost_mail::Error::Damaged;
use signpost_mail::Transaction;

use super::crypto::Crypto;
use super::storage::Storage;
use super::values::Values;
use crate::chat::Number;
use crate::error::{Error, Result};

const COLUMN: &str = "secret_enc";
/// The names of a chat's two rows.
const EPOCH: &[u8] = b"epoch";
const RATCHETS: &[u8] = b"ratchets";

#[derive(Default)]
pub(super) struct Provider {
    storage: Storage,
    /// Whether it was loaded from those two. If not, saving it replaces all that the chat has.
    has_rows: bool,
}

impl Provider {
    pub(super) fn load(transaction: &Transaction<'_>, chat: Number) -> Result<Self> {
        let query = "SELECT name, secret_enc FROM chat_secrets WHERE chat = ?";
        let mut storage = Storage::default();
        let mut has_rows = true;
        for (name, blob) in transaction.rows::<(Vec<u8>, _)>(query, [chat.0])? {
            let bytes = transaction.decrypt_bytes(COLUMN, blob)?;
            match &name[..] {
                EPOCH => storage.epoch = Values::from_bytes(&bytes).or(Err(Damaged))?,
                RATCHETS => storage.ratchets = Values::from_bytes(&bytes).or(Err(Damaged))?,
                // Version 2 of the store has a row of JSON for each value.
                _ => {
                    let name = String::from_utf8(name).or(Err(Damaged))?;
                    storage.place_of(&name).write_json(name, &bytes);
                    has_rows = false;
                }
            }
        }
        Ok(Self { storage, has_rows })
    }

    /// Writes the rows that have changed.
    pub(super) fn save(self, transaction: &mut Transaction<'_>, chat: Number) -> Result<()> {
        if !self.has_rows {
            destroy(transaction, chat)?;
        }
        for (name, values) in [(EPOCH, self.storage.epoch), (RATCHETS, self.storage.ratchets)] {
            if values.have_changed() {
                let bytes = values.to_bytes().map_err(Error::mls)?;
                let row = (chat.0, name, transaction.encrypt_bytes(COLUMN, &bytes));
                let statement = "INSERT INTO chat_secrets VALUES (?1, ?2, ?3)
                    ON CONFLICT DO UPDATE SET secret_enc = ?3";
                transaction.execute(statement, row)?;
            }
        }
        Ok(())
    }
}

impl OpenMlsProvider for Provider {
    type CryptoProvider = Crypto;
    type RandProvider = Crypto;
    type StorageProvider = Storage;

    fn storage(&self) -> &Storage {
        &self.storage
    }

    fn crypto(&self) -> &Crypto {
        &Crypto
    }

    fn rand(&self) -> &Crypto {
        &Crypto
    }
}

/// Deletes all the keys of `chat`.
pub(crate) fn destroy(transaction: &Transaction<'_>, chat: Number) -> Result<()> {
    Ok(transaction.execute("DELETE FROM chat_secrets WHERE chat = ?", [chat.0])?)
}
