//! What every rule works on: SQL within one transaction, and the encryption of the columns whose
//! names end in `_enc`.

use std::cell::Cell;
use std::collections::HashMap;

use chacha20poly1305::{AeadInOut, KeyInit, XChaCha20Poly1305};
use hosting::mail::Account;
use maep::{PeerId, Random, Session, SigningKey, Timestamp};
use rusqlite::{Connection, Params, Row};
use serde::Serialize;
use serde::de::DeserializeOwned;
use zeroize::Zeroizing;

use crate::contact::Contact;
use crate::error::{Error, Result};

const NONCE_BYTES: usize = 24;
const TAG_BYTES: usize = 16;

/// One transaction on the store. The clock stands still while it lasts.
pub struct Transaction<'a> {
    connection: &'a Connection,
    cipher: XChaCha20Poly1305,
    pub identity: &'a SigningKey,
    /// The owner's site, if it has a mailbox that takes answers.
    pub site: Option<&'a str>,
    pub now: Timestamp,
    pub(crate) random: &'a mut Random<'static>,
    /// The sessions that were used so far, by peer and id. Each is written once, before the commit.
    pub(crate) sessions: HashMap<(PeerId, String), Session>,
    /// The contact that was read last. Many frames in a row ask for the same one.
    pub(crate) last_contact: Cell<Option<Contact>>,
}

impl<'a> Transaction<'a> {
    pub(crate) fn new(
        connection: &'a Connection,
        account: &'a Account,
        now: Timestamp,
        random: &'a mut Random<'static>,
    ) -> Self {
        Self {
            connection,
            cipher: XChaCha20Poly1305::new(account.storage_key.expose().into()),
            identity: &account.identity,
            site: account.site.as_deref(),
            now,
            random,
            sessions: HashMap::new(),
            last_contact: Cell::default(),
        }
    }

    /// The present time, as the store writes it.
    pub fn millis(&self) -> i64 {
        self.now.as_millisecond()
    }

    /// Sixteen random hex digits.
    pub fn random_id(&mut self) -> String {
        hex::encode(&(self.random)()[..8])
    }

    pub fn execute(&self, statement: &str, parameters: impl Params) -> Result<()> {
        self.changes_any(statement, parameters).map(drop)
    }

    /// Executes `statement`, and returns whether it changed any row.
    pub(crate) fn changes_any(&self, statement: &str, parameters: impl Params) -> Result<bool> {
        Ok(self.connection.prepare_cached(statement)?.execute(parameters)? > 0)
    }

    /// The rows that `query` gives, each as a tuple.
    pub fn rows<T>(&self, query: &str, parameters: impl Params) -> Result<Vec<T>>
    where
        T: for<'row> TryFrom<&'row Row<'row>, Error = rusqlite::Error>,
    {
        let mut statement = self.connection.prepare_cached(query)?;
        let rows = statement.query_map(parameters, |row| T::try_from(row))?;
        Ok(rows.collect::<rusqlite::Result<_>>()?)
    }

    /// The row of a query that gives one at most.
    pub fn row<T>(&self, query: &str, parameters: impl Params) -> Result<Option<T>>
    where
        T: for<'row> TryFrom<&'row Row<'row>, Error = rusqlite::Error>,
    {
        Ok(self.rows(query, parameters)?.pop())
    }

    /// Whether a query that starts with `SELECT 1` gives a row.
    pub fn exists(&self, query: &str, parameters: impl Params) -> Result<bool> {
        Ok(self.row::<(u8,)>(query, parameters)?.is_some())
    }

    /// A random nonce, `value` as encrypted JSON, and a tag that binds it to `column`.
    ///
    /// # Panics
    ///
    /// If `value` has no form in JSON.
    pub fn encrypt(&mut self, column: &str, value: &impl Serialize) -> Vec<u8> {
        self.encrypt_with(column, |blob| {
            serde_json::to_writer(blob, value).expect("what is stored is JSON")
        })
    }

    /// The same for what is encoded already.
    pub fn encrypt_bytes(&mut self, column: &str, bytes: &[u8]) -> Vec<u8> {
        self.encrypt_with(column, |blob| blob.extend_from_slice(bytes))
    }

    fn encrypt_with(&mut self, column: &str, append: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
        let random = (self.random)();
        let nonce: [u8; NONCE_BYTES] = std::array::from_fn(|index| random[index]);
        let mut blob = Vec::with_capacity(1024);
        blob.extend(nonce);
        append(&mut blob);
        let text = &mut blob[NONCE_BYTES..];
        let tag = self
            .cipher
            .encrypt_inout_detached(&nonce.into(), column.as_bytes(), text.into())
            .expect("a row is far below the cipher's limit");
        blob.extend(tag);
        blob
    }

    pub fn decrypt<T: DeserializeOwned>(&self, column: &str, blob: Vec<u8>) -> Result<T> {
        serde_json::from_slice(&self.decrypt_bytes(column, blob)?).or(Err(Error::Damaged))
    }

    /// The same, without parsing it.
    pub fn decrypt_bytes(&self, column: &str, blob: Vec<u8>) -> Result<Zeroizing<Vec<u8>>> {
        let mut blob = Zeroizing::new(blob);
        let (nonce, rest) = blob.split_first_chunk_mut::<NONCE_BYTES>().ok_or(Error::Damaged)?;
        let (text, tag) = rest.split_last_chunk_mut::<TAG_BYTES>().ok_or(Error::Damaged)?;
        let nonce = (*nonce).into();
        let tag = (*tag).into();
        self.cipher
            .decrypt_inout_detached(&nonce, column.as_bytes(), (&mut *text).into(), &tag)
            .or(Err(Error::Damaged))?;
        let length = text.len();
        blob.drain(..NONCE_BYTES);
        blob.truncate(length);
        Ok(blob)
    }

    /// Decrypts the one `column` of the row that `query` gives, if there is such a row.
    pub fn decrypted_row<T: DeserializeOwned>(
        &self,
        column: &str,
        query: &str,
        parameters: impl Params,
    ) -> Result<Option<T>> {
        self.row(query, parameters)?.map(|(blob,)| self.decrypt(column, blob)).transpose()
    }
}

#[cfg(test)]
mod tests {
    use crate::Error;
    use crate::testing::Device;

    #[test]
    fn value_opens_only_whole_and_in_its_own_column() {
        let [device, _] = Device::pair(0);
        device.transact(|transaction| {
            let blob = transaction.encrypt("text_enc", &"secret");
            assert_eq!(transaction.decrypt::<String>("text_enc", blob.clone())?, "secret");
            for (column, blob) in [("state_enc", &blob[..]), ("text_enc", &blob[..30])] {
                assert!(matches!(
                    transaction.decrypt::<String>(column, blob.into()),
                    Err(Error::Damaged)
                ));
            }
            Ok(())
        });
    }
}
