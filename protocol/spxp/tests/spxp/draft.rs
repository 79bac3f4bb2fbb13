//! The signatures and the JWE that the 0.3 draft prints, and the keys of its Appendix B.

use serde_json::{Value, from_value, json};
use spxp::{Grant, Keychain, SigningKey, SymmetricKey, Verifier, base64url};

use crate::object;

fn pair(kid: &str, seed: &str) -> SigningKey {
    SigningKey::from_seed(kid.into(), &base64url::decode_array(seed).unwrap())
}

fn alice() -> SigningKey {
    pair("C8xSIBPKRTcXxFix", "2z_e9iw_JST71w3g2LrKVf38QiCiESlAQLeSRYVwylM")
}

fn bob() -> SigningKey {
    pair("czlHMPEJcLb7jMUI", "2rPwDJQKGDmIeF7iKrDnlJZPFzzQLUOp3Ul687Fc9QY")
}

/// `unsigned` with the printed signature, after checking that signing gives the same one.
fn signed_by_alice(unsigned: Value, sig: &str) -> spxp::json::Object {
    let mut printed = object(unsigned);
    let ours = alice().sign(printed.clone());
    printed.insert("signature".into(), json!({ "key": "C8xSIBPKRTcXxFix", "sig": sig }));
    assert_eq!(ours, printed);
    printed
}

fn verifier() -> Verifier {
    Verifier::new(alice().public_key())
}

#[test]
fn root_of_9_1() {
    let root = signed_by_alice(
        json!({
            "ver": "0.3",
            "name": "Crypto Alice",
            "shortInfo": "I love cryptography.",
            "website": "https://en.wikipedia.org/wiki/Alice_and_Bob",
            "publicKey": alice().public_key(),
        }),
        "WnRIWY8eoU5qPzWlgYjaT_j5x1MnQKpS2vD-8sC2ScnqEldHcLDnIEwRz1fOkGklq1ojNB4D2tRJVbEBrFB3AA",
    );
    let read = Verifier::for_root(&root).unwrap().root(&root, &Keychain::default()).unwrap();
    assert_eq!(read.value().details.short_info.as_deref(), Some("I love cryptography."));
}

#[test]
fn text_and_web_posts_of_chapter_11() {
    let text = signed_by_alice(
        json!({
            "seqts": "2018-09-17T14:04:27.373",
            "createts": "2018-09-16T12:23:18.751",
            "type": "text",
            "message": "Hello, world!",
        }),
        "bDOgcT4uxTKYMTuOJXDbAPc1UA2p-aGdxwplUWNStzyDRIRPu9UxaTU1IoZ1ELjBY5iRf4FEBPV09Uw9TOYuCA",
    );
    let web = signed_by_alice(
        json!({
            "seqts": "2018-09-15T12:35:47.735",
            "type": "web",
            "message": "Interesting read...",
            "link": "https://example.com",
        }),
        "skQBzttDURV-N4kqK9fgyWw4Ddixsmld4nnilC_XUqSZhXfeNfw_4PrIlLwaFdHDTO-au4iaZM64oSWLP-z0BA",
    );
    for post in [text, web] {
        let read = verifier().post(&post, &Keychain::default()).unwrap().unwrap();
        assert_eq!(read.value().content.message(), post["message"].as_str());
    }
}

/// The draft prints this certificate three times: in 9.2, chapter 11 and 16.3.
#[test]
fn certificate_and_guest_post() {
    let certificate = alice().certify(&bob().public_key(), &[Grant::Post], None);
    assert_eq!(
        json!(certificate)["signature"]["sig"],
        "PEekh7oCLQa0O4rCUPrH19yCJCLtEZfnumUlPrH0TPbq66Bj_aO71enf-P6gUttlgJFRRfvD1D7wAAYZaX6PCQ"
    );
    let unsigned = object(json!({
        "seqts": "2018-09-16T13:35:47.735",
        "createts": "2018-09-16T12:25:13.614",
        "author": "https://example.com/ctypto.bob",
        "type": "photo",
        "message": "Look at this",
        "full": "https://example.com/full-image.jpeg",
        "small": " https://example.com/small-image.jpeg",
    }));
    let post = bob().sign_with(unsigned, Some(&certificate), None);
    assert_eq!(
        post["signature"]["sig"],
        "94dyGxvPcVuueFjVj_RwedWy5m3dasRDYf1iOxnYXUEYDS33LYzn9kqe6aIRMZchxWqlM1K_fX-uHVFDRjzSAg"
    );
    let read = verifier().post(&post, &Keychain::default()).unwrap().unwrap();
    assert_eq!(read.guest(), Some(&bob().public_key()));
}

#[test]
fn private_root_of_12_5() {
    let jwe = "eyJraWQiOiJBQkNELjEyMzQiLCJlbmMiOiJBMjU2R0NNIiwiYWxnIjoiZGlyIn0..SfT0skkIjzru5ylj.\
        eDnedk0RIWIk6m6YQwwwzeZg7q1GH87HW5wUqKJcWRCNZHgI5hCUmDATDzW_eeUsQp8mkkQ4fpqlrBmX5lwv3vsdmgL4r\
        -18GVhxGhbq6GxtbR8YE2MPTxJUZ3D56QHld8ZkOV5pOu7h5BhO9f2zKNEB2j0xbNEqgr259_T983VEoqqp0Rrze1qgms\
        hMQLkZsUrbHsnDaPsp28bhRb_zMInvhBNfa6M.zYtiVMmo-TC_BhJDGPwoHA";
    let root = signed_by_alice(
        json!({
            "ver": "0.3",
            "name": "Crypto Alice",
            "private": [jwe],
            "profilePhoto": " https://images.example.com/alice.jpg",
            "friendsEndpoint": "friends/alice",
            "postsEndpoint": "posts/alice",
            "publicKey": alice().public_key(),
        }),
        "kS-ByECFG-QWN4M5XNpAkCsvpbpX7KU_JrOzLrPHFdoP1YBaP4TKqa-tAz4yqr3BWqMky0SN_fJcMv2VTAE_Aw",
    );
    let block = signed_by_alice(
        json!({ "website": "https://example.com" }),
        "nEd-NXLlBDjcmCJHhzn9CaVYuRBsG4SDDgdHql85xdGtgb_bql2SnZh2oeMf-dk_g-YhT3uRyZHZRTriUEnCBA",
    );
    let jwk = json!({ "kid": "ABCD.1234", "kty": "oct", "k": "Dl3fyz_0lHaSeFl-TJxSTr2NET5H6t2SELmI5tiCFno" });
    let key: SymmetricKey = from_value(jwk).unwrap();
    let plaintext = spxp::Jwe::from(json!(jwe)).open(&key).unwrap();
    assert_eq!(spxp::json::parse(&plaintext).unwrap(), block);

    let website = |keys| verifier().root(&root, &keys).unwrap().value().details.website.clone();
    assert_eq!(website(Keychain::default()), None);
    assert_eq!(website(Keychain::from_iter([key])).as_deref(), Some("https://example.com"));
}
