//! Private blocks (chapter 12) and encrypted resources (chapter 8).

use serde_json::{Value, json};
use spxp::json::Object;
use spxp::{Error, Keychain, Post, Sealer, Verified, Verifier};

use crate::{key, object, signing_key};

fn sealer() -> Sealer {
    Sealer::new(&[7; 32])
}

fn text() -> Object {
    object(json!({ "type": "text", "message": "Hi" }))
}

fn read(post: Value) -> Result<Option<Verified<Post>>, Error> {
    Verifier::new(signing_key(0).public_key())
        .post(&object(post), &Keychain::from_iter([key("a.1")]))
}

fn read_block(part: &Object, aad: Option<&str>) -> Option<Error> {
    read(json!({ "private": [sealer().seal(part, &[&key("a.1")], aad)] })).err()
}

#[test]
fn blocks_merge_in_order_and_those_for_others_are_counted() {
    let block = |message: &str, id| {
        let part = signing_key(0).sign(object(json!({ "type": "text", "message": message })));
        sealer().seal(&part, &[&key(id)], None)
    };
    let blocks = [block("first", "a.1"), block("second", "a.1"), block("hidden", "b.1")];
    let post = read(json!({ "private": blocks })).unwrap().unwrap();
    assert_eq!(
        (post.value().content.message(), post.opened(), post.closed()),
        (Some("second"), 2, 1)
    );
}

#[test]
fn block_needs_a_signature_of_its_own() {
    assert_eq!(read_block(&text(), None), Some(Error::Unsigned));
    assert_eq!(
        read_block(&signing_key(1).sign(text()), None),
        Some(Error::UnknownSigner("signer-1".into()))
    );
}

#[test]
fn member_beside_the_blocks_needs_a_signature() {
    let block = sealer().seal(&signing_key(0).sign(text()), &[&key("a.1")], None);
    assert_eq!(read(json!({ "author": "a:", "private": [block] })).err(), Some(Error::Unsigned));
}

#[test]
fn aad_of_the_jwe_has_to_be_that_of_the_signature() {
    let bound = signing_key(0).sign_with(text(), None, Some("token"));
    assert_eq!(read_block(&bound, Some("token")), None);
    assert_eq!(read_block(&bound, Some("fresh token")), Some(Error::AadMismatch));
    assert_eq!(read_block(&signing_key(0).sign(text()), Some("token")), Some(Error::AadMismatch));
}

#[test]
fn block_may_not_move_its_post() {
    let mut part = signing_key(0).sign(text());
    part.insert("seqts".into(), json!("2020-01-01T00:00:00.000"));
    assert!(read_block(&part, None).unwrap().to_string().contains("seqts"));
}

#[test]
fn unknown_members_are_signed_and_kept() {
    let mut post = text();
    post.insert("later".into(), json!({ "count": 1 }));
    let mut post = json!(signing_key(0).sign(post));
    assert_eq!(read(post.clone()).unwrap().unwrap().object()["later"], json!({ "count": 1 }));
    post["later"]["count"] = json!(2);
    assert_eq!(read(post).err(), Some(Error::BadSignature));
}

#[test]
fn root_with_another_key_or_none_is_another_profile() {
    let known = Verifier::new(signing_key(0).public_key());
    let keyless = json!({ "ver": "0.3", "name": "A" });
    let mut other = keyless.clone();
    other["publicKey"] = json!(signing_key(1).public_key());
    for root in [object(keyless), signing_key(1).sign(object(other))] {
        assert_eq!(known.root(&root, &Keychain::default()).err(), Some(Error::KeyChanged));
        assert!(Verifier::for_root(&root).unwrap().root(&root, &Keychain::default()).is_ok());
    }
}

#[test]
fn iv_follows_plaintext_aad_and_recipients() {
    let iv = |message: &str, ids: [&str; 2], aad| {
        let [a, b] = ids.map(key);
        json!(sealer().seal(&object(json!({ "message": message })), &[&a, &b], aad))["iv"].clone()
    };
    let base = iv("x", ["a.1", "b.1"], None);
    assert_eq!(base, iv("x", ["a.1", "b.1"], None));
    assert_ne!(base, iv("y", ["a.1", "b.1"], None));
    assert_ne!(base, iv("x", ["a.1", "b.2"], None));
    assert_ne!(base, iv("x", ["a.1", "b.1"], Some("")));
}

#[test]
fn resource_opens_with_its_description_and_changes_with_the_round() {
    let seal = |id| sealer().seal_resource(b"pixels", &[&key(id)], |name| format!("media/{name}"));
    let (description, mut ciphertext) = seal("a.1");
    let (next_round, _) = seal("a.2");
    assert_eq!(description.open(&ciphertext).unwrap(), b"pixels");
    for member in ["k", "iv", "uri"] {
        assert_ne!(json!(description)[member], json!(next_round)[member]);
    }
    ciphertext[0] ^= 1;
    assert_eq!(description.open(&ciphertext), Err(Error::Decryption));
}

#[test]
fn media_in_the_clear_need_absolute_uris() {
    let video = |media: &str| {
        let post = json!({ "type": "video", "preview": "https://a.example/p.jpg", "media": media });
        read(json!(signing_key(0).sign(object(post)))).err()
    };
    assert_eq!(video("https://a.example/v.mp4"), None);
    assert!(video("media/v:1.mp4").unwrap().to_string().contains("not absolute"));
}
