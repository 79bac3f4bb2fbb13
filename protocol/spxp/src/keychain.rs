use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;
use zeroize::Zeroizing;

use crate::json::{self, Object};
use crate::{Error, Jwe, KeyGraph, KeyId, SymmetricKey};

/// The keys that a reader holds: their own, and the round keys unwrapped so far.
#[derive(Debug, Clone, Default)]
pub struct Keychain(BTreeMap<KeyId, SymmetricKey>);

impl FromIterator<SymmetricKey> for Keychain {
    fn from_iter<I: IntoIterator<Item = SymmetricKey>>(keys: I) -> Self {
        Self(keys.into_iter().map(|key| (key.id().clone(), key)).collect())
    }
}

impl Keychain {
    /// Every key, in the order of their ids.
    pub fn keys(&self) -> impl Iterator<Item = &SymmetricKey> {
        self.0.values()
    }

    /// Adds every key of `graph` that the held ones open, directly or in turn.
    pub fn unlock(&mut self, graph: &KeyGraph) -> Result<(), Error> {
        let mut pending: Vec<_> = self.keys().cloned().collect();
        while let Some(holder) = pending.pop() {
            for edge in graph.opened_by(holder.id()) {
                let target = edge.target();
                if self.0.contains_key(&target) {
                    continue;
                }
                let jwk = Zeroizing::new(edge.wrap.open(&holder)?);
                let key: SymmetricKey = json::from_object("wrapped key", &json::parse(&jwk)?)?;
                if *key.id() != target {
                    return Err(Error::malformed(
                        "wrapped key",
                        format_args!("it is not {target}"),
                    ));
                }
                pending.push(key.clone());
                self.0.insert(target, key);
            }
        }
        Ok(())
    }

    /// The round keys to ask the keys endpoint for, so as to open more of `object`.
    pub fn missing_for(&self, object: &Object) -> BTreeSet<KeyId> {
        let blocks = blocks(object).unwrap_or_default();
        let closed = blocks.iter().filter_map(|block| block.recipients().ok());
        closed.filter(|ids| !ids.iter().any(|id| self.0.contains_key(id))).flatten().collect()
    }

    /// A served post as it was signed, with its `seqts`: the clear part if it has one, or else the
    /// first private block that these keys open. Nothing is verified.
    pub fn unseal(&self, post: &Object) -> Result<Option<Object>, Error> {
        let mut clear = post.clone();
        clear.remove("private");
        if clear.keys().any(|name| name != "seqts") {
            return Ok(Some(clear));
        }
        let opened = blocks(post)?.iter().find_map(|block| self.open(block).transpose());
        Ok(opened.transpose()?.map(|part| part.into_iter().chain(clear).collect()))
    }

    /// The object in `block`, or `None` if it is for others.
    pub(crate) fn open(&self, block: &Jwe) -> Result<Option<Object>, Error> {
        let key = block.recipients()?.iter().find_map(|id| self.0.get(id));
        key.map(|key| json::parse(&block.open(key)?)).transpose()
    }
}

/// The private blocks of `object`.
pub(crate) fn blocks(object: &Object) -> Result<Vec<Jwe>, Error> {
    match object.get("private") {
        None => Ok(Vec::new()),
        Some(Value::Array(blocks)) => Ok(blocks.iter().cloned().map(Jwe::from).collect()),
        Some(_) => Err(Error::malformed("object", "private is not an array")),
    }
}
