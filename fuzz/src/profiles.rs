//! What readers and other profiles send.

use hosting::query::Query;
use hosting::token::Token;
use serde_json::json;
use spxp::{Jwe, Keychain, Sealer, SigningKey, SymmetricKey, Verifier, json};

use crate::seeds::texts;

fn key(id: &str) -> SymmetricKey {
    SymmetricKey::new(id.into(), [1; 32])
}

fn identity() -> SigningKey {
    SigningKey::from_seed("a".into(), &[1; 32])
}

fn secret() -> json::Object {
    [("a".into(), 1.into())].into_iter().collect()
}

/// The canonical form says what the input said, and is its own canonical form.
pub(crate) fn canonical(bytes: &[u8]) {
    let Ok(object) = json::parse(bytes) else { return };
    let text = json::canonical(&object);
    let again = json::parse(text.as_bytes()).expect("the canonical form parses");
    assert_eq!((json::canonical(&again), &again), (text, &object));
    if object.contains_key("signature") {
        drop(Verifier::new(identity().public_key()).post(&object, &Keychain::default()));
    }
}

pub(crate) fn documents() -> Vec<Vec<u8>> {
    let post =
        json::parse(br#"{"type":"text","message":"a","createts":"2024-06-22T10:00:00.000"}"#);
    let certificate = identity().certify(&identity().public_key(), &[spxp::Grant::Post], None);
    let signed = identity().sign_with(post.unwrap_or_default(), Some(&certificate), Some("b"));
    texts(&[
        r#"{"b":[1,-0.5e3,null,true],"a":{"\ud83d\ude00":"\u001f\n"}}"#,
        &json::canonical(&signed),
    ])
}

/// Nothing opens but what was sealed.
pub(crate) fn jwe(bytes: &[u8]) {
    let value =
        serde_json::from_slice(bytes).unwrap_or_else(|_| json!(String::from_utf8_lossy(bytes)));
    let block = Jwe::from(value);
    drop((block.recipients(), block.aad()));
    if let Ok(plaintext) = block.open(&key("a")) {
        assert_eq!(plaintext, json::canonical(&secret()).as_bytes());
    }
}

pub(crate) fn blocks() -> Vec<Vec<u8>> {
    let seal = |keys: &[&_], aad| {
        json!(Sealer::new(&[2; 32]).seal(&secret(), keys, aad)).to_string().into()
    };
    vec![seal(&[&key("a")], None), seal(&[&key("a"), &key("b")], Some("c"))]
}

pub(crate) fn query(bytes: &[u8]) {
    if let Ok(query) = Query::parse(&String::from_utf8_lossy(bytes)) {
        assert!((1..=100).contains(&query.max) && query.readers.len() <= 32);
        for millis in
            [query.before, query.after].into_iter().filter(|millis| millis.unsigned_abs() < 1 << 60)
        {
            let time = spxp::Timestamp::from_millis(millis);
            assert_eq!(time.to_string().parse(), Ok(time));
        }
    }
}

pub(crate) fn queries() -> Vec<Vec<u8>> {
    texts(&[
        "reader=a,b%2Cc&request=d.e&max=7&before=2024-06-22T10:00:00.000&after=2024-06-22T10%3A00%3A00.000",
    ])
}

/// A token says the same when it is written and read again.
pub(crate) fn token(bytes: &[u8]) {
    if let Some(token) = Token::parse(&String::from_utf8_lossy(bytes)) {
        assert_eq!(Token::parse(&token.to_string()), Some(token));
    }
}

pub(crate) fn tokens() -> Vec<Vec<u8>> {
    texts(&[
        "signpost:comment:140a2a7bf06d854f:000102030405060708090a0b0c0d0e0f",
        "signpost:post+comment+react::000102030405060708090a0b0c0d0e0f",
    ])
}
