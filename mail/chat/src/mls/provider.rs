//! The table of each chat's MLS state.
//!
//! OpenMLS writes as it goes, also on its way to an error. So it works on a copy in memory, and
//! what has changed is saved once all has gone well. The store overwrites what is deleted there.

use std::collections::HashMap;
use std::sync::PoisonError;

use openmls_memory_storage::MemoryStorage;
use openmls_traits::OpenMlsProvider;
use signpost_mail::Transaction;
use zeroize::{Zeroize, Zeroizing};

use super::crypto::Crypto;
use crate::chat::Number;
use crate::error::Result;

const COLUMN: &str = "secret_enc";

#[derive(Default)]
pub(super) struct Provider {
    memory: MemoryStorage,
    /// What the table has, by name.
    stored: HashMap<Vec<u8>, Zeroizing<Vec<u8>>>,
}

impl Provider {
    pub(super) fn load(transaction: &Transaction<'_>, chat: Number) -> Result<Self> {
        let query = "SELECT name, secret_enc FROM chat_secrets WHERE chat = ?";
        let mut provider = Self::default();
        let values = provider.memory.values.get_mut().unwrap_or_else(PoisonError::into_inner);
        for (name, blob) in transaction.rows::<(Vec<u8>, _)>(query, [chat.0])? {
            let value = transaction.decrypt_json(COLUMN, blob)?;
            values.insert(name.clone(), value.to_vec());
            provider.stored.insert(name, value);
        }
        Ok(provider)
    }

    /// Writes the differences. A provider that was not loaded replaces all that the chat had.
    pub(super) fn save(mut self, transaction: &mut Transaction<'_>, chat: Number) -> Result<()> {
        if self.stored.is_empty() {
            destroy(transaction, chat)?;
        }
        let values = self.memory.values.get_mut().unwrap_or_else(PoisonError::into_inner);
        for name in self.stored.keys().filter(|name| !values.contains_key(*name)) {
            let statement = "DELETE FROM chat_secrets WHERE chat = ? AND name = ?";
            transaction.execute(statement, (chat.0, name))?;
        }
        for (name, value) in &*values {
            if self.stored.get(name).is_none_or(|stored| **stored != *value) {
                let row = (chat.0, name, transaction.encrypt_json(COLUMN, value));
                let statement = "INSERT INTO chat_secrets VALUES (?1, ?2, ?3)
                    ON CONFLICT DO UPDATE SET secret_enc = ?3";
                transaction.execute(statement, row)?;
            }
        }
        Ok(())
    }
}

impl Drop for Provider {
    fn drop(&mut self) {
        let values = self.memory.values.get_mut().unwrap_or_else(PoisonError::into_inner);
        values.values_mut().for_each(Zeroize::zeroize);
    }
}

impl OpenMlsProvider for Provider {
    type CryptoProvider = Crypto;
    type RandProvider = Crypto;
    type StorageProvider = MemoryStorage;

    fn storage(&self) -> &MemoryStorage {
        &self.memory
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
