//! Trust Ping, between profiles and with a real Aries agent.

use didcomm::trust_ping::{OLD_PREFIX, PREFIX};
use serde_json::{Value, json};

use crate::friends::person;
use crate::harness::{Host, Running, checkout, on_both_hosts};

on_both_hosts!(
    profile_answers_with_the_key_in_its_did_document,
    aries_agent_pings_us_and_answers_our_ping in Native
);

fn profile_answers_with_the_key_in_its_did_document(host: Host) {
    let mut alice = person("Alice", host);
    let bob = person("Bob", Host::Native);
    let key = alice.get(".well-known/did.json").json()["verificationMethod"][1]["publicKeyBase58"]
        .clone();
    alice.restart();
    for name in [alice.url.clone(), super::did_of(&alice)] {
        let outcome = bob.profile.json(&["trust-ping", &name]);
        assert_eq!(
            ["encrypted", "authenticated", "trusted"].map(|member| outcome[member].clone()),
            [true; 3]
        );
        assert_eq!((&outcome["key"], outcome["round_trip_ms"].is_number()), (&key, true));
    }
    bob.profile.run(&["trust-ping", &alice.url, "--no-response"]).ok().says("no answer");
    alice.profile.run(&["doctor"]).says("encrypted and authenticated");

    let endpoint = format!("{}v1/didcomm", alice.url);
    let keys = bob.profile.json(&["trust-ping", "--show-keys"]);
    bob.profile
        .run(&["trust-ping", &endpoint, "--key", keys["edge_key"].as_str().unwrap()])
        .failed()
        .says("not encrypted for this key");
    assert_eq!(
        alice
            .post(
                "v1/didcomm",
                &json!({ "@type": format!("{PREFIX}trust_ping/1.0/ping"), "@id": "1" })
            )
            .status,
        403
    );
}

fn aries_agent_pings_us_and_answers_our_ping(host: Host) {
    let mut alice = person("Alice", host);
    let keys = alice.profile.json(&["trust-ping", "--show-keys"]);
    let script = checkout().join("tests/pings/aries_agent.py");
    let agent = Running::start(alice.profile.program("python3").arg(script).arg(keys.to_string()));
    let (url, key) = agent.url.split_once(' ').unwrap();

    let ours =
        |more: &[&str]| alice.profile.run(&[&["trust-ping", url, "--key", key], more].concat());
    ours(&[]).ok().says(&format!("yes, by the key {key}"));
    ours(&["--old-prefix"]).ok();
    ours(&["--no-response"]).ok().says("no answer");
    ours(&["--comment", "Anonymous, bitte 🙂"])
        .failed()
        .says("encrypted:      yes")
        .says("authenticated:  NO");

    let theirs = |query: &str, prefix: &str, more: Value| -> Value {
        let mut ping = json!({ "@type": format!("{prefix}trust_ping/1.0/ping"), "@id": "one", "~transport": { "return_route": "all" } });
        ping.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        let client = ureq::Agent::config_builder().proxy(None).build().new_agent();
        let answer = client
            .post(format!("{url}ping{query}"))
            .send(ping.to_string())
            .unwrap()
            .into_body()
            .read_to_vec();
        serde_json::from_slice(&answer.unwrap()).unwrap()
    };
    for prefix in [PREFIX, OLD_PREFIX] {
        let answer = theirs("", prefix, json!({ "~timing": { "delay_milli": 300 } }));
        let message = &answer["message"];
        assert_eq!(
            (&answer["sender"], &message["~thread"]["thid"]),
            (&keys["edge_key"], &json!("one"))
        );
        assert_eq!(message["@type"], format!("{prefix}trust_ping/1.0/ping_response"));
        let [came, went] = ["in_time", "out_time"].map(|member| {
            message["~timing"][member].as_str().unwrap().parse::<jiff::Timestamp>().unwrap()
        });
        assert!(went.duration_since(came).as_millis() >= 299, "{message}");
    }
    let no_route = json!({ "~transport": {} });
    for silent in [
        json!({ "response_requested": false }),
        json!({ "~timing": { "expires_time": "2018-12-15 05:29:23Z" } }),
        no_route.clone(),
    ] {
        assert_eq!(theirs("", PREFIX, silent), Value::Null);
    }
    assert!(theirs("?anonymous", PREFIX, json!({})).to_string().contains("403"));

    alice.profile.append(
        "content/profile.toml",
        &format!("aries_agents = [{{ key = \"{key}\", url = \"{url}\" }}]\n"),
    );
    alice.deploy();
    assert_eq!(theirs("", PREFIX, no_route)["sender"], keys["edge_key"]);
    alice.profile.replace("content/profile.toml", key, "short");
    alice.profile.run(&["build"]).failed().says("verkey");
}
