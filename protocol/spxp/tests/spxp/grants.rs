//! Who may sign what (9.2).

use serde_json::{Value, json};
use spxp::Grant::{self, Ca, Comment, Friends, Impersonate, Post, React};
use spxp::json::Object;
use spxp::{Error, Keychain, Sealer, Verifier};

use crate::{key, object, signing_key};

/// Signs `value` at the end of a chain, whose first certificate the profile issued.
fn signed(value: Value, chain: &[&[Grant]]) -> Object {
    let mut issuer = signing_key(0);
    let mut certificate = None;
    for (seed, grants) in (1..).zip(chain) {
        let subject = signing_key(seed);
        certificate = Some(issuer.certify(&subject.public_key(), grants, certificate.as_ref()));
        issuer = subject;
    }
    issuer.sign_with(object(value), certificate.as_ref(), None)
}

fn verifier() -> Verifier {
    Verifier::new(signing_key(0).public_key())
}

fn refusal(post: Value, chain: &[&[Grant]]) -> Option<Error> {
    verifier().post(&signed(post, chain), &Keychain::default()).err()
}

fn guest_post() -> Value {
    json!({ "type": "text", "message": "Hi", "author": "https://guest.example" })
}

#[test]
fn each_type_of_post_needs_its_own_grant() {
    let target = json!({ "seqts": "2020-01-01T00:00:00.000", "hash": "" });
    let comment = json!({ "type": "comment", "message": "Hi", "ref": target, "author": "a:" });
    let reaction = json!({ "type": "reaction", "emoji": "👍", "ref": target, "author": "a:" });
    for (post, needed) in [(guest_post(), Post), (comment, Comment), (reaction, React)] {
        for held in [Post, Comment, React, Friends, Impersonate, Ca] {
            let expected = (held != needed).then(|| Error::MissingGrant(needed.clone()));
            assert_eq!(refusal(post.clone(), &[&[held]]), expected);
        }
    }
}

#[test]
fn post_in_the_name_of_the_profile_needs_impersonate() {
    let post = json!({ "type": "text", "message": "Hi" });
    assert_eq!(refusal(post.clone(), &[&[Post]]), Some(Error::MissingGrant(Impersonate)));
    assert_eq!(refusal(post, &[&[Post, Impersonate]]), None);
}

#[test]
fn friends_need_their_grant() {
    let read = |grant| {
        verifier().friends(&signed(json!({ "data": [] }), &[&[grant]]), &Keychain::default())
    };
    assert!(read(Friends).unwrap().is_delegated());
    assert_eq!(read(Post).err(), Some(Error::MissingGrant(Friends)));
}

#[test]
fn no_delegate_may_sign_the_root() {
    let root = json!({ "ver": "0.3", "name": "A", "publicKey": signing_key(0).public_key() });
    let root = signed(root, &[&[Post, Friends, Impersonate, Ca]]);
    assert_eq!(verifier().root(&root, &Keychain::default()).err(), Some(Error::DelegatedRoot));
}

#[test]
fn issuer_hands_on_no_more_than_it_may() {
    let grant = || Grant::Grant;
    let cases: [(&[&[Grant]], _); 8] = [
        (&[&[Post], &[Post]], Some(Error::MissingGrant(grant()))),
        (&[&[Post, grant()], &[Post]], None),
        (&[&[grant()], &[Post]], Some(Error::ExceedsIssuer(Post))),
        (&[&[Post, grant()], &[Post, grant()]], Some(Error::ExceedsIssuer(grant()))),
        (&[&[Post, grant()], &[Post, Ca]], Some(Error::ExceedsIssuer(Ca))),
        (&[&[Post, Ca], &[Post, Ca], &[Post, grant()], &[Post]], None),
        (&[&[Post, Ca], &[Post, Impersonate]], Some(Error::ExceedsIssuer(Impersonate))),
        (&[&[Post, Grant::Other("later".into())]], None),
    ];
    for (chain, expected) in cases {
        assert_eq!(refusal(guest_post(), chain), expected, "{chain:?}");
    }
}

#[test]
fn chain_has_at_most_eight_certificates() {
    let link: &[Grant] = &[Post, Ca];
    assert_eq!(refusal(guest_post(), &[link; 8]), None);
    assert_eq!(refusal(guest_post(), &[link; 9]), Some(Error::ChainTooLong));
}

#[test]
fn widened_certificate_is_refused() {
    let mut post = signed(json!({ "type": "text", "message": "Hi" }), &[&[Post]]);
    post["signature"]["key"]["grant"] = json!(["post", "impersonate"]);
    assert_eq!(verifier().post(&post, &Keychain::default()).err(), Some(Error::BadSignature));
}

#[test]
fn guest_cannot_rewrite_a_post_through_a_private_block() {
    let group = key("group.1");
    let with_block = |mut post: Object, block: Object| {
        post.insert("private".into(), json!([Sealer::new(&[0; 32]).seal(&block, &[&group], None)]));
        verifier().post(&post, &Keychain::from_iter([group.clone()])).err()
    };
    let owners = signed(json!({ "type": "text", "message": "Hi" }), &[]);
    let forgery = || signed(json!({ "message": "Bye" }), &[&[Post, Grant::Grant], &[Post]]);
    assert_eq!(with_block(owners, forgery()), Some(Error::MissingGrant(Impersonate)));
    assert_eq!(with_block(signed(guest_post(), &[&[Post]]), forgery()), Some(Error::MixedAuthors));
}
