//! The example files of the reference SDK, `spxp/spxp-crypto`, where they are at hand.

use std::path::PathBuf;

use serde_json::{from_value, json};
use spxp::json::{self, Object};
use spxp::{Error, Jwe, SigningKey, SymmetricKey};

struct Examples(PathBuf);

impl Examples {
    fn find() -> Option<Self> {
        let beside = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../../shared");
        let shared = std::env::var_os("SIGNPOST_TEST_DATA").map_or(beside, PathBuf::from);
        let folder = shared.join("vectors/spec-examples");
        if !folder.is_dir() {
            eprintln!("skipped: the reference SDK's examples are not in {}", folder.display());
            return None;
        }
        Some(Self(folder))
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.join(format!("{name}.json"))).unwrap()
    }

    fn object(&self, name: &str) -> Object {
        json::parse(self.text(name).as_bytes()).unwrap()
    }

    fn typed<T: serde::de::DeserializeOwned>(&self, name: &str) -> T {
        json::from_object("example", &self.object(name)).unwrap()
    }
}

#[test]
fn signed_examples_verify_and_are_reproduced() {
    let Some(examples) = Examples::find() else { return };
    let [alice, bob, publisher]: [SigningKey; 3] =
        ["alice-profile-keypair", "bob-profile-keypair", "alice-bob-publish_keypair"]
            .map(|name| examples.typed(name));
    for (name, profile, signer) in [
        ("alice-connection_package-signed", &alice, &alice),
        ("alice-connection_package_with_publishing-signed", &alice, &alice),
        ("alice-connection_request-signed", &alice, &alice),
        ("alice-post2-signed", &alice, &alice),
        ("alice-post3-signed", &alice, &bob),
        ("alice-private-profile-signed", &alice, &alice),
        ("alice-privatewebsite-signed", &alice, &alice),
        ("alice-privatewebsite-signed-condensed", &alice, &alice),
        ("alice-short-profile-signed", &alice, &alice),
        ("bob-cert-signed", &alice, &alice),
        ("bob-connection_package-signed", &bob, &bob),
        ("bob-peerpost-post-signed", &bob, &bob),
        ("bob-peerpost-prepare-signed", &publisher, &publisher),
    ] {
        let example = examples.object(name);
        assert_eq!(profile.public_key().verify(&example).err(), None, "{name}");
        let signature = &example["signature"];
        let certificate = from_value(signature["key"].clone()).ok();
        let again =
            signer.sign_with(example.clone(), certificate.as_ref(), signature["aad"].as_str());
        assert_eq!(again, example, "{name}");
    }
}

#[test]
fn the_two_faulty_examples_are_refused() {
    let Some(examples) = Examples::find() else { return };
    let alice = examples.typed::<SigningKey>("alice-profile-keypair").public_key();
    let verify = |name| alice.verify(&examples.object(name));
    assert_eq!(verify("alice-post1-signed"), Err(Error::UnknownSigner("C8xSIBPKRTcXxFix1".into())));
    assert_eq!(verify("alice-profile-with-connect-signed"), Err(Error::BadSignature));
}

#[test]
fn encrypted_examples_open() {
    let Some(examples) = Examples::find() else { return };
    let compact = json!(examples.text("alice-privatewebsite-encrypted").trim());
    let general = |name| json!(examples.object(name));
    for (jwe, key, signer) in [
        (compact, "symkey-ABCD1234", "alice"),
        (general("alice-privatewebsite-encrypted-json"), "symkey-ABCD1234", "alice"),
        (general("alice-connection_package-signed-encrypted"), "alice-bob-ece-key", "alice"),
        (general("bob-connection_package-signed-encrypted"), "alice-bob-ece-key", "bob"),
    ] {
        let plaintext = Jwe::from(jwe).open(&examples.typed::<SymmetricKey>(key)).unwrap();
        let signer = examples.typed::<SigningKey>(&format!("{signer}-profile-keypair"));
        assert_eq!(signer.public_key().verify(&json::parse(&plaintext).unwrap()).err(), None);
    }
}
