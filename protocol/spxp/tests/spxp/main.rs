//! The protocol against its specification, third-party data and another JOSE library.

mod draft;
mod grants;
mod josekit;
mod key_graph;
mod private_data;
mod vectors;

use serde_json::Value;
use spxp::json::Object;
use spxp::{SigningKey, SymmetricKey};

fn object(value: Value) -> Object {
    serde_json::from_value(value).unwrap()
}

fn signing_key(seed: u8) -> SigningKey {
    SigningKey::from_seed(format!("signer-{seed}").into(), &[seed; 32])
}

/// A key whose bytes follow from its id.
fn key(id: &str) -> SymmetricKey {
    SymmetricKey::new(id.into(), spxp::derive(&[0; 32], id, &[]))
}
