//! What a server refuses, from its own client and from other servers.

use jiff::SignedDuration;
use pingpong::{Envelope, Kind, Proof};
use serde_json::{Value, json};
use signpost_client::pings::now;

use super::wire::{Outsider, User, deliver, send, verdict};
use super::{did_of, entry, pair, ping};
use crate::harness::{Host, Live, on_both_hosts};

on_both_hosts!(client_has_to_be_the_owner_and_sign_afresh, envelope_has_to_be_genuine_at_every_hop);

fn client_has_to_be_the_owner_and_sign_afresh(host: Host) {
    let (live, bob_live) = pair([host, Host::Native]);
    let alice = User::of(&live);
    let bob = User::of(&bob_live);
    let message = alice.message("m", &bob.did);
    let unsigned = || User::unsigned("POST", "v1/messages", &message);
    let outcome = |proof: &Proof| verdict(&send(&live, proof, &[]));

    let changed = message.to_string().replace("Hello", "Howdy");
    assert_eq!(
        outcome(&Proof { body: changed.clone(), ..alice.sign(unsigned()) }),
        "401 DIGEST_MISMATCH"
    );
    assert_eq!(
        outcome(&Proof {
            digest: pingpong::digest(&changed),
            body: changed,
            ..alice.sign(unsigned())
        }),
        "401 INVALID_SIGNATURE"
    );
    assert_eq!(
        outcome(&Proof { target: "/v1/sessions".into(), ..alice.sign(unsigned()) }),
        "401 INVALID_SIGNATURE"
    );
    for minutes in [-6, 6] {
        let date = Proof::new(
            "",
            "",
            String::new(),
            String::new(),
            now() + SignedDuration::from_mins(minutes),
        )
        .date;
        assert_eq!(outcome(&alice.sign(Proof { date, ..unsigned() })), "401 STALE_DATE");
    }
    assert_eq!(outcome(&bob.sign(unsigned())), "403 FORBIDDEN");
    assert_eq!(
        outcome(&Proof { key_id: alice.did.clone(), ..bob.sign(unsigned()) }),
        "401 INVALID_SIGNATURE"
    );
    assert_eq!(
        verdict(&alice.call(&live, "POST", "v1/messages", &bob.message("m", &alice.did))),
        "403 FORBIDDEN"
    );
    assert_eq!(verdict(&live.post("v1/messages", &message)), "401 INVALID_SIGNATURE");

    let proof = alice.sign(unsigned());
    let first = send(&live, &proof, &[]);
    assert_eq!((first.status, first.header("location")), (201, "/v1/messages/m"));
    assert_eq!(outcome(&proof), "401 REPLAYED_NONCE");
    assert_eq!(outcome(&alice.sign(unsigned())), "201", "the same message again");
    assert_eq!(
        verdict(&alice.call(&live, "POST", "v1/messages", &alice.message("m", &bob.did))),
        "409 CONFLICT"
    );
    let supplement = |content| {
        let proof = alice.sign(User::unsigned(
            "POST",
            "v1/messages/m/supplement",
            &json!({ "content": content }),
        ));
        verdict(&send(&live, &proof, &[("idempotency-key", "one")]))
    };
    assert_eq!(["More", "More", "Other"].map(supplement), ["200", "200", "409 CONFLICT"]);
    assert_eq!(entry(&bob_live, "m")["supplements"], json!(["More"]));

    // A browser would send the request like this.
    let proof = alice.sign(Proof {
        date: now().to_string(),
        ..User::unsigned("POST", "v1/sessions", &Value::Null)
    });
    let headers = proof
        .headers()
        .map(|(name, value)| (if name == "date" { "x-pingpong-timestamp" } else { name }, value));
    let own = live
        .send(
            "POST",
            "v1/sessions",
            &headers.each_ref().map(|(name, value)| (*name, value.as_str())),
            "",
        )
        .json();
    let others = bob.call(&bob_live, "POST", "v1/sessions", &Value::Null).json();
    let with = |path, session: &Value| {
        verdict(
            &live.get(&format!("v1/{path}?access_token={}", session["token"].as_str().unwrap())),
        )
    };
    assert_eq!(with("messages/m", &own), "200");
    for path in ["events", "messages", "messages/m"] {
        assert_eq!(with(path, &others), "401 INVALID_TOKEN");
        assert_eq!(
            verdict(&bob.call(&live, "GET", &format!("v1/{path}"), &Value::Null)),
            "403 FORBIDDEN"
        );
    }
    assert_eq!(verdict(&bob.call(&live, "POST", "v1/sessions", &Value::Null)), "403 FORBIDDEN");
}

fn envelope_has_to_be_genuine_at_every_hop(host: Host) {
    let mut alice = Live::new(host);
    alice.profile.append("content/profile.toml", "open_pings = true\n");
    alice.deploy();
    let carol = Outsider::new(1);
    let relay = Outsider::new(2);
    let outcome = |envelope: Envelope| verdict(&deliver(&envelope, &alice));
    let direct = |envelope| carol.hop(envelope, &alice.url);
    let fresh = || carol.ping("m", &alice);

    let mut changed = direct(fresh());
    changed.original["content"] = "Howdy".into();
    assert_eq!(outcome(changed), "401 INVALID_SIGNATURE");
    let mut changed_by_her_server = fresh();
    changed_by_her_server.original["content"] = "Howdy".into();
    assert_eq!(outcome(direct(changed_by_her_server)), "401 INVALID_SIGNATURE");
    let body = json!({ "envelope": direct(fresh()) }).to_string();
    assert_eq!(
        verdict(&alice.send("POST", "v1/inbound", &[("digest", &pingpong::digest(""))], &body)),
        "401 DIGEST_MISMATCH"
    );

    let key_id = format!("{}#server", carol.user.did);
    let here = alice.url.trim_end_matches('/');
    let signed_by = |key, at| fresh().signed(&carol.url, here, (&key_id, key), at);
    assert_eq!(outcome(signed_by(&relay.server_key, now())), "401 INVALID_SIGNATURE");
    assert_eq!(
        outcome(signed_by(&carol.server_key, now() - SignedDuration::from_mins(6))),
        "401 STALE_DATE"
    );
    assert_eq!(
        outcome(carol.hop(fresh(), &relay.url)),
        "401 INVALID_SIGNATURE",
        "it was sent elsewhere"
    );
    let relayed = || relay.hop(carol.hop(fresh(), &relay.url), &alice.url);
    let mut forged_hop = relayed();
    forged_hop.signatures[1].timestamp = (now() + SignedDuration::from_secs(1)).to_string();
    assert_eq!(outcome(forged_hop), "401 INVALID_SIGNATURE");

    assert_eq!(
        outcome(direct(relay.hop(carol.hop(fresh(), &relay.url), &carol.url))),
        "400 LOOP_DETECTED"
    );
    let mut through_us = relayed();
    through_us.return_path[1] = here.into();
    assert_eq!(outcome(through_us), "400 LOOP_DETECTED");
    let from_elsewhere = Envelope { origin_server: relay.url.clone(), ..fresh() };
    assert_eq!(outcome(relay.hop(from_elsewhere, &alice.url)), "403 INVALID_RETURN_PATH");
    assert_eq!(
        outcome(direct(carol.envelope(
            Kind::Ping,
            "m",
            &alice,
            &carol.user.message("m", &relay.user.did)
        ))),
        "404 NOT_FOUND"
    );
    assert_eq!(alice.profile.json(&["inbox"]), json!([]));

    let envelope = relayed();
    assert_eq!([outcome(envelope.clone()), outcome(envelope)], ["200", "200"]);
    let mut unproven = carol.ping("n", &alice);
    unproven.original.remove("proof");
    assert_eq!(outcome(direct(Envelope { event_id: None, ..unproven })), "200");
    assert_eq!(
        [entry(&alice, "m")["attested_by"].clone(), entry(&alice, "n")["attested_by"].clone()],
        ["author", "server"]
    );
    alice.profile.run(&["inbox"]).ok().says("attested only by their server");

    let asked = alice.profile.json(&["ping", &carol.user.did, "Hello"]);
    let id = asked["id"].as_str().unwrap();
    let pong = json!({ "responseId": "r", "content": "Yes" });
    assert_eq!(
        outcome(relay.hop(relay.envelope(Kind::Response, id, &alice, &pong), &alice.url)),
        "403 FORBIDDEN"
    );
    assert_eq!(
        outcome(direct(carol.envelope(Kind::Cancel, id, &alice, &json!({})))),
        "403 FORBIDDEN"
    );
    assert_eq!(
        outcome(direct(carol.envelope(Kind::Response, "m", &alice, &pong))),
        "403 FORBIDDEN"
    );
    let mut for_another_ping = carol.envelope(Kind::Response, "m", &alice, &pong);
    for_another_ping.original["messageId"] = id.into();
    assert_eq!(outcome(direct(for_another_ping)), "401 INVALID_SIGNATURE");
    assert_eq!(outcome(direct(carol.envelope(Kind::Response, id, &alice, &pong))), "200");
}

#[test]
fn followed_profile_with_a_new_key_can_neither_ping_nor_be_pinged() {
    let (alice, mut bob) = pair([Host::Native; 2]);
    ping(&alice, &bob, "Hello", "1h");
    bob.kill();
    bob.profile = crate::harness::Profile::blank();
    bob.profile.run(&["init", "--name", "Bob", "--url", &bob.url]).ok();
    bob.deploy();
    bob.profile.run(&["follow", &alice.url]).ok();
    bob.profile.run(&["ping", &alice.url, "Hello"]).failed().says("no longer has the key");
    for command in [&["ping", &did_of(&bob), "Hello"][..], &["trust-ping", &bob.url]] {
        alice.profile.run(command).failed().says("no longer has the key");
    }
}
