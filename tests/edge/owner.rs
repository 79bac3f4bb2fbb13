//! Signing in, and revocations.

use serde_json::{Value, json};
use spxp::{Grant, SigningKey};

use crate::harness::{Answer, Host, Live, copy, files_with, now, on_both_hosts, snapshot};

on_both_hosts![
    only_a_fresh_request_of_the_owner_signs_in,
    revocation_holds_at_once_and_through_a_kill_and_a_rollback in Workerd,
];

fn signed(key: &SigningKey, request: Value) -> String {
    json!(key.sign(serde_json::from_value(request).unwrap())).to_string()
}

fn post(live: &Live, call: &str, body: &str) -> Answer {
    live.send("POST", &format!("spxp/manage/{call}"), &[], body)
}

fn only_a_fresh_request_of_the_owner_signs_in(host: Host) {
    let mut live = Live::new(host);
    live.deploy();
    let key = live.profile.key();
    let uri = format!("{}spxp.json", live.url);
    let registration = |uri: &str, minutes: i64| json!({ "profile_uri": uri, "device_id": "a", "timestamp": now().plus_millis(minutes * 60_000) });
    let stranger = SigningKey::from_seed(key.id().clone(), &[1; 32]);
    let certificate = key.certify(&stranger.public_key(), &[Grant::Ca, Grant::Impersonate], None);
    let delegated = stranger.sign_with(
        serde_json::from_value(registration(&uri, 0)).unwrap(),
        Some(&certificate),
        None,
    );
    for (body, reason) in [
        (registration(&uri, 0).to_string(), "not signed"),
        (signed(&stranger, registration(&uri, 0)), "does not match"),
        (json!(delegated).to_string(), "profile key itself"),
        (signed(&key, registration("https://other.example/spxp.json", 0)), "another profile"),
        (signed(&key, registration(&uri, -6)), "five minutes"),
        (signed(&key, registration(&uri, 6)), "five minutes"),
    ] {
        let answer = post(&live, "auth/device", &body);
        assert!(answer.status == 403 && answer.body.contains(reason), "{reason}: {answer:?}");
    }

    let register = signed(&key, registration(&uri, -1));
    let answers = std::thread::scope(|scope| {
        [(); 8]
            .map(|()| scope.spawn(|| post(&live, "auth/device", &register)))
            .map(|thread| thread.join().unwrap())
    });
    let granted: Vec<_> = answers.iter().filter(|answer| answer.status != 403).collect();
    assert_eq!(granted.len(), 1, "{answers:?}");
    let device_token = granted[0].json()["device_token"].as_str().unwrap().to_owned();
    let request = json!({ "device_token": device_token, "timestamp": now() });
    assert_eq!(post(&live, "auth/access_token", &signed(&stranger, request.clone())).status, 403);
    let exchange = signed(&key, request);
    let token = post(&live, "auth/access_token", &exchange).json()["access_token"]
        .as_str()
        .unwrap()
        .to_owned();

    live.restart();
    assert_eq!(
        [
            post(&live, "auth/device", &register).status,
            post(&live, "auth/access_token", &exchange).status
        ],
        [403, 403]
    );
    let info = |token: &str| {
        live.send(
            "GET",
            "spxp/manage/service/info",
            &[("authorization", &format!("Bearer {token}"))],
            "",
        )
    };
    assert_eq!([info(&token).status, info(&device_token).status, info("").status], [200, 401, 401]);
    assert_eq!(post(&live, "signpost/revocations", "{\"ids\":[]}").status, 401);
    assert_eq!(live.get("spxp/manage/signpost/sequence").status, 401);
    let stored =
        snapshot(&live.profile.outside(if host == Host::Native { "home/sites" } else { "state" }));
    assert_ne!(
        files_with(&stored, token.split('.').next().unwrap()),
        [""; 0],
        "the search finds the device"
    );
    assert_eq!(files_with(&stored, &token), [""; 0]);

    assert_eq!(post(&live, "auth/device", &signed(&key, registration(&uri, 1))).status, 200);
    assert_eq!(info(&token).status, 401, "registering again ends a device's tokens");
}

fn revocation_holds_at_once_and_through_a_kill_and_a_rollback(host: Host) {
    let mut live = Live::new(host);
    live.profile.run(&["group", "add", "club", "--in", "friends"]).ok();
    let people = [("Bob", "friends"), ("Carol", "friends"), ("Dan", "club"), ("Eve", "family")];
    let [bob, carol, dan, eve] = people.map(|(name, group)| live.profile.reader(name, group));
    live.profile.reader("Carol", "family");
    live.profile.post("friends", "friends");
    live.profile.post("family", "family");
    live.deploy();
    copy(&live.profile.path("content"), &live.profile.outside("stale"));
    let seen =
        |live: &Live| [&bob, &carol, &dan, &eve].map(|link| live.messages(Some(link)).join(" "));
    assert_eq!(seen(&live), ["friends", "family friends", "friends", "family"]);

    live.profile.run(&["reader", "remove", "Bob"]).ok().never_says("warning");
    live.profile.run(&["reader", "remove", "Carol", "--group", "friends"]).ok();
    live.profile.run(&["group", "remove", "club"]).ok();
    live.kill();
    live.profile.run(&["reader", "remove", "Eve"]).ok().says("the edge was not told");
    live.restart();
    assert_eq!(seen(&live), ["", "family", "", "family"]);
    live.profile.run(&["pull"]).ok();
    assert_eq!(seen(&live), ["", "family", "", ""]);
    // The edge learns of this removal only from a deploy.
    live.kill();
    live.profile.run(&["reader", "remove", "Carol"]).ok();
    live.deploy();
    live.get("spxp.json");

    std::fs::remove_dir_all(live.profile.path("content")).unwrap();
    copy(&live.profile.outside("stale"), &live.profile.path("content"));
    live.profile.post("public", "public");
    live.deploy();
    assert_eq!(seen(&live), ["public"; 4]);
}

/// This runs on the native host alone, because its database is a file that a test can replace.
#[test]
fn version_1_of_the_database_opens_and_a_later_one_is_left_alone() {
    let mut live = Live::new(Host::Native);
    live.profile.write_post("2025-01-01-a.md", "", "A");
    live.deploy();
    let database = live.replace_database(include_str!("../fixtures/edge-v1.sql"));
    let started = now().to_string();
    let stamps = super::stamps(&live.get("spxp/posts.json").json());
    assert!(stamps.len() == 1 && stamps[0] > started, "new after the stored deploy: {stamps:?}");
    assert_eq!(live.profile.json(&["pull"])["sequenced"], 1);

    database.execute("INSERT INTO versions VALUES (999)", []).unwrap();
    live.restart();
    let answer = live.get("spxp.json");
    assert!(answer.status == 503 && answer.body.contains("newer Signpost"), "{answer:?}");
}
