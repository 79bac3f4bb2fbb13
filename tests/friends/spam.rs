//! The limits on connection requests, and the Web Flow.

use std::os::unix::fs::PermissionsExt;

use hosting::web_flow;
use serde_json::{Value, json};

use super::connecting::CONNECT;
use super::{person, request_id};
use crate::harness::{Host, Live, now, on_both_hosts, run};

on_both_hosts!(requests_are_limited_by_sender_and_in_all, token_is_asked_for_and_works_once);

fn request(number: usize, token: &Value) -> Value {
    json!({ "type": "connection_request", "ver": "0.3", "msg": { "ciphertext": number.to_string() }, "token": token })
}

fn requests_are_limited_by_sender_and_in_all(host: Host) {
    let alice = person("Alice", host);
    let header = alice.address_header();
    let send = |number, sender: &str| {
        alice.send("POST", CONNECT, &[(header, sender)], &request(number, &Value::Null).to_string())
    };
    for number in 0..100 {
        assert_eq!(send(number, &format!("2001:db8:{}::{number}", number / 10)).status, 204);
        if number == 9 {
            let refused = send(1000, "2001:db8::ffff");
            assert!(refused.status == 429 && refused.body.contains("your address"), "{refused:?}");
        }
    }
    let refused = send(1000, "203.0.113.1");
    assert!(refused.status == 429 && refused.body.contains("waiting"), "{refused:?}");
    assert_eq!(send(0, "203.0.113.1").status, 204, "a repeated request takes no room");
    assert_eq!(alice.profile.json(&["inbox"]), json!([]));
    assert_eq!(send(1000, "203.0.113.1").status, 204);

    let large = json!({ "type": "connection_request", "msg": "x".repeat(17_000) });
    assert_eq!(alice.post(CONNECT, &large).status, 413);
    for body in ["", "[]", "{}", r#"{"type":"connection_request","msg":1}"#] {
        assert_eq!(alice.send("POST", CONNECT, &[], body).status, 400, "{body}");
    }
    assert_eq!(alice.get(CONNECT).status, 405);
}

fn with_token(host: Host) -> Live {
    let mut alice = Live::new(host);
    alice.profile.append("content/profile.toml", "connect_token = true\n");
    alice.deploy();
    alice
}

fn token_is_asked_for_and_works_once(host: Host) {
    let alice = with_token(host);
    let sources =
        json!([{ "method": "spxp.org:webflow:1.0", "start": format!("{}connect/", alice.url) }]);
    let discovery = json!({ "type": "connection_discovery", "ver": "0.3" });
    assert_eq!(alice.post(CONNECT, &discovery).json()["acceptedTokens"], sources);
    assert_eq!(alice.get("spxp.json").json()["connect"]["acceptedTokens"], sources);
    assert_eq!(alice.get("connect/").status, 200);

    let token = |value: &str| json!({ "method": "spxp.org:webflow:1.0", "value": value });
    let good = web_flow::solve(&alice.url, now());
    let old = web_flow::solve(&alice.url, now().plus_millis(-3_700_000));
    let foreign = web_flow::solve("https://b.example/", now());
    for wrong in [Value::Null, token("1.1"), token(&old), token(&foreign)] {
        assert_eq!(alice.post(CONNECT, &request(0, &wrong)).status, 403, "{wrong}");
    }
    assert_eq!(
        [0, 1].map(|number| alice.post(CONNECT, &request(number, &token(&good))).status),
        [204, 403]
    );
}

/// The browser's side of this is in `tests/browser/long/connecting.test.js`.
#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn connect_takes_a_token_from_the_browser_or_from_the_command_line() {
    let alice = with_token(Host::Native);
    let [bob, carol] = ["Bob", "Carol"].map(|name| person(name, Host::Native));
    assert_eq!(bob.get("connect/").status, 404, "it is off by default");
    let script = "#!/usr/bin/env python3\nimport os, sys, urllib.parse as p, urllib.request as r\n\
        back = p.parse_qs(p.urlparse(sys.argv[1]).query)['return_uri'][0]\n\
        r.build_opener(r.ProxyHandler({})).open(back, b'token=' + os.environ['TOKEN'].encode())\n";
    bob.profile.write("../browser", script);
    std::fs::set_permissions(bob.profile.outside("browser"), PermissionsExt::from_mode(0o755))
        .unwrap();
    let ask = ["connect", &alice.url, "--group", "friends"];
    let mut command = bob.profile.command(&ask);
    command
        .env("BROWSER", bob.profile.outside("browser"))
        .env("TOKEN", web_flow::solve(&alice.url, now()));
    run(&mut command, "").ok().says("connect/?return_uri=");
    run(&mut command, "").ok().never_says("return_uri");
    alice.profile.run(&["decline", &request_id(&alice)]).ok();

    let with = |token: &str| carol.profile.run(&[&ask[..], &["--token", token]].concat());
    with("1.1").failed().says("not valid");
    with(&web_flow::solve(&alice.url, now())).ok();
    assert_eq!(alice.profile.json(&["inbox"])[0]["name"], "Carol");
}
