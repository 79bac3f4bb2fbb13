//! We open the reference SDK's messages, and another JOSE library opens ours.

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use signpost_client::remote::envelope;
use spxp::connect::{AgreementKey, Offer, Package, Request};
use spxp::json::Object;
use spxp::publish::Message;
use spxp::{Grant, Jwe, Sealer, SigningKey, SymmetricKey, base64url};

use crate::harness::{Profile, run, test_data};

fn example<T: DeserializeOwned>(name: &str) -> T {
    let file = test_data(&format!("vectors/spec-examples/{name}.json")).unwrap();
    serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap()
}

#[test]
fn reference_connection_and_publishing_messages_open_and_verify() {
    let Some(_) = test_data("vectors/spec-examples") else { return };
    let [alice, bob]: [SigningKey; 2] =
        ["alice-profile-keypair", "bob-profile-keypair"].map(example);
    let alices = alice.public_key();
    let bobs = bob.public_key();
    let private =
        base64url::decode_array(example::<Value>("bob-connect-keypair")["d"].as_str().unwrap());
    let sealed = example("alice-connection_request-signed-encrypted");
    let signed =
        envelope::open(&sealed, &example("bob-connect-publickey"), &private.unwrap()).unwrap();
    let request = Request::verify(&signed, &alices, &bobs).unwrap();
    assert_eq!(request.offering, [Offer::Read]);
    assert_eq!(request.sign(&alice), example::<Object>("alice-connection_request-signed"));
    assert_eq!(Request::verify(&signed, &alices, &alices).err(), Some(spxp::Error::Misdirected));

    let id = &request.establish_id;
    let key = &request.establish_key;
    for (name, giver, other) in [("alice", &alices, &bobs), ("bob", &bobs, &alices)] {
        let sealed = example(&format!("{name}-connection_package-signed-encrypted"));
        assert!(Package::open(&sealed, giver, id, key).unwrap().reader_key.is_some());
        assert!(Package::open(&sealed, other, id, key).is_err());
        assert!(Package::open(&sealed, giver, "another", key).is_err());
    }
    let signed: Object = example("alice-connection_package_with_publishing-signed");
    let package =
        Package::open(&Sealer::new(&[0; 32]).seal(&signed, &[key], None), &alices, id, key);
    let publishing = package.unwrap().publishing.unwrap();
    assert_eq!(publishing.certificate.grants(), [Grant::Post]);

    let prepare: Object = example("bob-peerpost-prepare-signed");
    let message = Message::from_object(&prepare).unwrap();
    assert_eq!(publishing.post_private.unwrap().publish_key.sign(message.to_object()), prepare);
    assert!(bobs.verify(&example("bob-peerpost-post-signed")).is_ok());
}

#[test]
fn jwcrypto_opens_our_request_and_package_and_we_open_its_request() {
    let profile = Profile::new();
    let (key, private): (AgreementKey, _) = profile.owner().keyring().unwrap().connect_key();
    let mut pair = json!(key);
    pair["d"] = base64url::encode(*private).into();
    let request = spxp::json::to_object(&json!({ "a": "ü" })).unwrap();
    let establish = SymmetricKey::new("e".into(), [1; 32]);
    let package = Package::new("id").seal(&profile.key(), &Sealer::new(&[0; 32]), &establish);
    let input = json!([[envelope::seal(&request, &key).unwrap(), pair], [package, establish]]);
    let script = r#"
import json, sys
from jwcrypto import jwe, jwk
pairs, opened = json.load(sys.stdin), []
for message, key in pairs:
    token = jwe.JWE()
    token.deserialize(json.dumps(message), jwk.JWK(**key))
    opened.append(json.loads(token.payload))
own = jwe.JWE(json.dumps(opened[0]), {"alg": "ECDH-ES", "enc": "A256GCM"}, recipient=jwk.JWK(**pairs[0][1]))
print(json.dumps(opened + [own.serialize(True), json.loads(own.serialize())]))
"#;
    let answer =
        run(profile.program("python3").args(["-c", script]), input.to_string()).ok().json();
    assert_eq!((&answer[0], &answer[1]["establishId"]), (&json!(request), &json!("id")));
    for theirs in [&answer[2], &answer[3]] {
        assert_eq!(envelope::open(&Jwe::from(theirs.clone()), &key, &private).unwrap(), request);
    }
}
