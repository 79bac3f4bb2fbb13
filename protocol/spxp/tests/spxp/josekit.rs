//! Our JWEs against those of josekit, which is built on OpenSSL.

use josekit::jwe::{self, A256GCMKW, Dir, JweHeader, JweHeaderSet};
use serde_json::{Value, json};
use spxp::{Jwe, Sealer};

use crate::{key, object};

const PLAINTEXT: &[u8] = r#"{"message":"Grüße"}"#.as_bytes();

fn sealed(ids: &[&str], aad: Option<&str>) -> Value {
    let keys: Vec<_> = ids.iter().map(|id| key(id)).collect();
    let keys: Vec<_> = keys.iter().collect();
    json!(Sealer::new(&[9; 32]).seal(&object(json!({ "message": "Grüße" })), &keys, aad))
}

#[test]
fn josekit_opens_our_compact_jwe() {
    let decrypter = Dir.decrypter_from_bytes(key("a.1").expose()).unwrap();
    let (plaintext, header) =
        jwe::deserialize_compact(sealed(&["a.1"], None).as_str().unwrap(), &decrypter).unwrap();
    assert_eq!((plaintext.as_slice(), header.key_id()), (PLAINTEXT, Some("a.1")));
}

#[test]
fn josekit_opens_our_general_jwe_as_each_recipient() {
    for aad in [None, Some("token")] {
        let jwe = sealed(&["a.1", "b.1"], aad).to_string();
        for id in ["a.1", "b.1"] {
            let mut decrypter = A256GCMKW.decrypter_from_bytes(key(id).expose()).unwrap();
            decrypter.set_key_id(id);
            assert_eq!(jwe::deserialize_json(&jwe, &decrypter).unwrap().0, PLAINTEXT);
        }
    }
}

#[test]
fn we_open_the_compact_jwe_of_josekit() {
    let mut header = JweHeader::new();
    header.set_content_encryption("A256GCM");
    header.set_key_id("a.1");
    let encrypter = Dir.encrypter_from_bytes(key("a.1").expose()).unwrap();
    let jwe = jwe::serialize_compact(PLAINTEXT, &header, &encrypter).unwrap();
    assert_eq!(Jwe::from(json!(jwe)).open(&key("a.1")).unwrap(), PLAINTEXT);
}

#[test]
fn we_open_the_general_and_flattened_jwes_of_josekit() {
    let mut header = JweHeaderSet::new();
    header.set_content_encryption("A256GCM", true);
    let [a, b] = ["a.1", "b.1"].map(|id| {
        let mut encrypter = A256GCMKW.encrypter_from_bytes(key(id).expose()).unwrap();
        encrypter.set_key_id(id);
        encrypter
    });
    let recipients: [(_, &dyn jwe::JweEncrypter); 2] = [(None, &a), (None, &b)];
    for aad in [None, Some(b"token".as_slice())] {
        let general = jwe::serialize_general_json(PLAINTEXT, Some(&header), &recipients, aad);
        let flattened = jwe::serialize_flattened_json(PLAINTEXT, Some(&header), None, aad, &b);
        for text in [general.unwrap(), flattened.unwrap()] {
            let jwe: Jwe = serde_json::from_str(&text).unwrap();
            assert_eq!(jwe.open(&key("b.1")).unwrap(), PLAINTEXT);
            assert_eq!(jwe.aad().unwrap().as_deref(), aad);
        }
    }
}
