//! The values that OpenMLS keeps for one group, as bytes in memory.
//!
//! They are written as MessagePack. Most are keys and hashes, which JSON spells out number by number,
//! and reading those is most of what OpenMLS would spend on a message. Fields keep their names, since
//! a later OpenMLS relies on those to read what an earlier one wrote.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use rmp_serde::config::BytesMode;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use zeroize::{Zeroize, Zeroizing};

/// More than the bytes that MessagePack puts around a [`Value`] and its name.
const FRAMING: usize = 32;
/// The bytes that most values fit into. The tree is larger, and holds no secret.
const USUAL_SIZE: usize = 2048;

#[derive(Debug, thiserror::Error)]
pub(super) enum Error {
    #[error(transparent)]
    Json(#[from] serde_json::Error),
    #[error(transparent)]
    Encoding(#[from] rmp_serde::encode::Error),
    #[error(transparent)]
    Decoding(#[from] rmp_serde::decode::Error),
    #[error("a chat keeps no proposal outside a commit")]
    Proposal,
}

pub(super) type Result<T> = std::result::Result<T, Error>;

/// Values by their names, which are saved together.
#[derive(Default)]
pub(super) struct Values {
    all: RefCell<BTreeMap<String, Value>>,
    have_changed: Cell<bool>,
}

#[derive(PartialEq, Eq, Serialize, Deserialize)]
struct Value {
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
    /// True for a value from version 2 of the store. It stays JSON until OpenMLS writes it again,
    /// since only OpenMLS knows its type.
    is_json: bool,
}

impl Drop for Value {
    fn drop(&mut self) {
        self.bytes.zeroize();
    }
}

impl Values {
    pub(super) fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Ok(Self { all: rmp_serde::from_slice(bytes)?, have_changed: false.into() })
    }

    pub(super) fn to_bytes(&self) -> Result<Zeroizing<Vec<u8>>> {
        // A buffer that has to grow would leave a copy of the keys behind.
        let size = |(name, value): (&String, &Value)| name.len() + value.bytes.len() + FRAMING;
        Ok(encode(&self.all, self.all.borrow().iter().map(size).sum())?.into())
    }

    /// Whether they differ from what they were loaded from.
    pub(super) fn have_changed(&self) -> bool {
        self.have_changed.get()
    }

    pub(super) fn read<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        Ok(match self.all.borrow().get(name) {
            Some(Value { bytes, is_json: true }) => Some(serde_json::from_slice(bytes)?),
            Some(Value { bytes, is_json: false }) => Some(rmp_serde::from_slice(bytes)?),
            None => None,
        })
    }

    pub(super) fn write(&self, name: String, content: &impl Serialize) -> Result<()> {
        self.insert(name, Value { bytes: encode(content, USUAL_SIZE)?, is_json: false });
        Ok(())
    }

    pub(super) fn write_json(&self, name: String, json: &[u8]) {
        self.insert(name, Value { bytes: json.into(), is_json: true });
    }

    pub(super) fn delete(&self, name: &str) {
        if self.all.borrow_mut().remove(name).is_some() {
            self.have_changed.set(true);
        }
    }

    fn insert(&self, name: String, value: Value) {
        let mut all = self.all.borrow_mut();
        if all.get(&name) != Some(&value) {
            all.insert(name, value);
            self.have_changed.set(true);
        }
    }
}

fn encode(content: &impl Serialize, capacity: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(capacity);
    let serializer = rmp_serde::Serializer::new(&mut bytes);
    content.serialize(&mut serializer.with_bytes(BytesMode::ForceIterables).with_struct_map())?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reloaded(values: &Values) -> Values {
        Values::from_bytes(&values.to_bytes().unwrap()).unwrap()
    }

    #[test]
    fn only_what_differs_from_the_loaded_values_counts_as_a_change() {
        let saved = Values::default();
        saved.write("one".into(), &1).unwrap();
        let changes = |change: fn(&Values)| {
            let values = reloaded(&saved);
            change(&values);
            values.have_changed()
        };
        assert!(changes(|values| values.write("one".into(), &2).unwrap()));
        assert!(changes(|values| values.write("two".into(), &1).unwrap()));
        assert!(changes(|values| values.delete("one")));
        assert!(!changes(|values| values.write("one".into(), &1).unwrap()));
        assert!(!changes(|values| values.delete("two")));
    }

    #[test]
    fn value_in_json_is_kept_until_it_is_written_again_with_a_byte_for_each_byte() {
        let key = vec![200_u8; 32];
        let values = Values::default();
        values.write_json("key".into(), &serde_json::to_vec(&key).unwrap());
        assert_eq!(reloaded(&values).read("key").unwrap(), Some(key.clone()));
        values.write("key".into(), &key).unwrap();
        assert_eq!(reloaded(&values).read("key").unwrap(), Some(key.clone()));
        assert!(values.to_bytes().unwrap().windows(32).any(|window| window == key));
    }
}
