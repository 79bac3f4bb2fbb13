//! The manual's `OpenAPI` description and test vectors, held against what Signpost does.

use std::collections::BTreeSet;

use ed25519_dalek::SigningKey;
use pingpong::{Envelope, Event, Kind, Proof, Route, did};
use serde_json::{Value, json};

use super::pair;
use super::wire::{Outsider, User, deliver};
use crate::harness::{Answer, Host, Profile, checkout, on_both_hosts, run};

on_both_hosts!(routes_and_answers_are_those_of_the_openapi_description in Native);

fn python(script: &str, file: &str, input: &Value) -> Value {
    let mut command = Profile::blank().program("python3");
    run(command.current_dir(checkout()).args([script, file]), input.to_string()).ok().json()
}

fn routes_and_answers_are_those_of_the_openapi_description(host: Host) {
    let (mut live, other) = pair([host, Host::Native]);
    live.profile.append("content/profile.toml", "open_pings = true\n");
    live.deploy();
    let alice = User::of(&live);
    let carol = Outsider::new(1);
    let mut exchanges = Vec::new();
    let mut note = |method: &str, route: &str, answer: Answer| {
        exchanges.push(json!([
            method.to_lowercase(),
            format!("/{route}"),
            answer.status,
            answer.json()
        ]));
        answer.status
    };
    assert_eq!(
        note("POST", "v1/inbound", deliver(&carol.hop(carol.ping("in", &live), &live.url), &live)),
        200
    );
    for (method, route, id, body) in [
        ("POST", "v1/messages", "", alice.message("out", &super::did_of(&other))),
        ("POST", "v1/messages/{id}/supplement", "out", json!({ "content": "More" })),
        ("POST", "v1/messages/{id}/cancel", "out", Value::Null),
        ("POST", "v1/messages/{id}/read", "in", json!({})),
        ("POST", "v1/messages/{id}/respond", "in", json!({ "responseId": "r", "content": "Yes" })),
        ("POST", "v1/sessions", "", Value::Null),
        ("GET", "v1/messages/{id}", "in", Value::Null),
        ("GET", "v1/messages", "", Value::Null),
    ] {
        assert!(
            note(method, route, alice.call(&live, method, &route.replace("{id}", id), &body)) < 300,
            "{route}"
        );
    }
    let mut served = BTreeSet::new();
    for route in Route::all("{id}").map(Route::path) {
        for method in ["GET", "POST", "PUT", "DELETE"] {
            match live.send(method, &route.replace("{id}", "out"), &[], "") {
                answer if answer.status == 405 => {
                    assert_eq!(answer.json()["error"], "METHOD_NOT_ALLOWED")
                }
                answer => {
                    assert_eq!(note(method, &route, answer), 401);
                    served.insert(format!("{} /{route}", method.to_lowercase()));
                }
            }
        }
    }
    assert_eq!(
        python("tests/pings/openapi.py", "docs/reference/pingpong.openapi.yaml", &json!(exchanges)),
        json!(served)
    );
}

#[test]
fn test_vectors_are_what_signpost_makes_and_another_library_verifies() {
    let [profile, server] = [1, 2].map(|seed| SigningKey::from_bytes(&[seed; 32]));
    let site = "https://a.example/".parse().unwrap();
    let time = "2025-09-02T10:00:00Z".parse().unwrap();
    let body = r#"{"messageId":"msg-123","from":"did:web:a.example","to":"did:web:b.example","createdAt":"2025-09-02T10:00:00Z","deadline":"2025-09-02T12:00:00Z","content":"Grüße","metadata":{"weight":1.50}}"#;
    let proof = Proof::new("POST", "/v1/messages", body.into(), "nonce-12345".into(), time)
        .signed("did:web:a.example#profile", &profile);
    let event = Event::of_request(Kind::Ping, "msg-123".into(), &proof, [""; 3]).unwrap();
    let destination = "https://b.example";
    let envelope = Envelope::new(&event, "https://a.example").signed(
        "https://a.example",
        destination,
        ("did:web:a.example#server", &server),
        time,
    );
    let made = json!({
        "seeds": { "profile": hex::encode(profile.as_bytes()), "server": hex::encode(server.as_bytes()) },
        "document": did::document(&site, &profile.verifying_key(), &server.verifying_key()),
        "request": { "body": body, "signingString": proof.signing_string(), "headers": Value::from_iter(proof.headers()) },
        "hop": { "destination": destination, "signingString": envelope.signing_string(0, destination), "envelope": envelope },
    });
    let file = "docs/reference/pingpong-vectors.json";
    let stored: Value =
        serde_json::from_slice(&std::fs::read(checkout().join(file)).unwrap()).unwrap();
    assert_eq!(stored, made, "{file} should be:\n{made:#}\n");
    assert_eq!(python("tests/pings/vectors.py", file, &Value::Null), json!(["request", "hop"]));
}
