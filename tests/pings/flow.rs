//! Pings through the commands.

use serde_json::json;

use super::{did_of, entry, pair, ping};
use crate::friends::{connect, person};
use crate::harness::{Host, Live, Trap, files_with, snapshot, wait_until};

fn example_flow(hosts: [Host; 2]) {
    let (mut alice, bob) = pair(hosts);
    let sent = alice.profile.json(&[
        "ping",
        &bob.url,
        "请在2小时内回复",
        "--within",
        "2h",
        "--attach",
        "https://a.example/plan.pdf",
        "--meta",
        "sensitivity=normal",
    ]);
    let id = sent["id"].as_str().unwrap();
    assert_eq!((&sent["state"], &sent["delivery"]), (&json!("pending"), &json!("delivered")));
    alice.profile.run(&["supplement", &id[..4], "Or three"]).ok().says("has reached Bob");

    let got = entry(&bob, id);
    let expected = json!({
        "type": "ping", "from": did_of(&alice), "name": "Alice", "state": "supplemented", "attested_by": "author",
        "message": "请在2小时内回复", "supplements": ["Or three"], "receipts": ["delivered"],
        "attachments": [{ "url": "https://a.example/plan.pdf" }], "metadata": { "sensitivity": "normal" },
    });
    for (name, value) in expected.as_object().unwrap() {
        assert_eq!(&got[name], value, "{name}");
    }
    bob.profile
        .run(&["inbox"])
        .ok()
        .says("ping from Alice: supplemented, 1 h 5")
        .says("│ Or three");
    assert_eq!(entry(&alice, id)["receipts"], json!(["delivered", "read"]));

    alice.profile.run(&["pong", id, "Mine"]).failed().says("only its recipient");
    bob.profile.run(&["cancel", id]).failed().says("only its sender");
    for _ in 0..2 {
        bob.profile.run(&["pong", id, "Gladly"]).ok();
    }
    bob.profile.run(&["pong", id, "Or not"]).failed().says("│ Gladly");
    alice.profile.run(&["supplement", id, "Too late"]).failed().says("│ Gladly").says("--thread");

    let next = bob.profile.json(&["ping", &did_of(&alice), "And then?", "--thread", id]);
    let next = next["id"].as_str().unwrap();
    assert_eq!(entry(&alice, next)["thread"], id);
    alice.profile.run(&["pull"]).ok().says("1 finished ping");
    bob.profile.run(&["cancel", next]).ok();
    alice.profile.run(&["pong", next, "Dessert"]).failed().says("cancelled");
    for live in [&alice, &bob] {
        let inbox = live.profile.json(&["inbox"]);
        assert_eq!(
            [&inbox[0]["state"], &inbox[0]["response"], &inbox[1]["state"]],
            ["responded", "Gladly", "cancelled"]
        );
    }

    assert_eq!([(); 2].map(|()| alice.profile.json(&["pull"])["pings"].clone()), [1, 0]);
    assert_eq!(files_with(&snapshot(&alice.profile.path("content")), "Gladly"), [""; 0]);
    alice.kill();
    std::fs::remove_dir_all(alice.state()).unwrap();
    alice.deploy();
    assert_eq!(entry(&alice, id)["response"], "Gladly");
    assert_eq!(bob.profile.json(&["ping", &alice.url, "Still there?"])["delivery"], "delivered");
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn example_flow_from_workerd_to_native() {
    example_flow([Host::Workerd, Host::Native]);
}

#[test]
fn example_flow_from_native_to_workerd() {
    example_flow([Host::Native, Host::Workerd]);
}

#[test]
fn only_followed_and_connected_profiles_may_ping() {
    let mut alice = Live::with(Host::Native, "/me/", "cloudflare");
    alice.deploy();
    let bob = person("Bob", Host::Native);
    let try_it = |alice: &Live| bob.profile.run(&["ping", &alice.url, "Hello"]);
    try_it(&alice).failed().says("takes pings only from");
    let failed = bob.profile.json(&["inbox"])[0].clone();
    assert!(failed["state"] == "cancelled" && failed["failure"].is_string(), "{failed}");

    alice.profile.run(&["follow", &bob.url]).ok();
    alice.profile.commit().ok();
    try_it(&alice).ok();
    let key = pingpong::did::of_key(&super::wire::User::of(&bob).key.verifying_key());
    for name in [key.as_str(), "did:pingpong:bob"] {
        alice.profile.run(&["ping", name, "Hello"]).failed().says("cannot be delivered to Bob");
    }
    alice.profile.run(&["ping", "did:pingpong:carol", "Hello"]).failed().says("that you follow");

    alice.profile.run(&["unfollow", &bob.url]).ok();
    let stale = alice.profile.shallow_clone();
    crate::harness::run(stale.command(&["pull"]).env("SIGNPOST_KEY", alice.profile.secret()), "")
        .ok();
    try_it(&alice).failed();
    connect(&bob, &alice, "friends", "");
    try_it(&alice).ok();
    alice.profile.run(&["reader", "remove", "Bob"]).ok();
    try_it(&alice).failed();

    alice.profile.append("content/profile.toml", "open_pings = true\n");
    alice.deploy();
    let deliveries =
        [(); 6].map(|()| bob.profile.json(&["ping", &alice.url, "Hello"])["delivery"].clone());
    assert_eq!(deliveries, [&["delivered"; 5][..], &["queued"]].concat()[..], "five an hour");
    assert_eq!(files_with(&snapshot(&alice.profile.path("site")), &did_of(&bob)), [""; 0]);
}

#[test]
fn full_edge_refuses_until_its_pings_are_pulled_and_deployed_and_loses_none() {
    let (alice, mut bob) = pair([Host::Native; 2]);
    let id = ping(&alice, &bob, "First", "1h");
    bob.profile.run(&["pong", &id, "Yes"]).ok();
    let folder = std::fs::read_dir(bob.state()).unwrap().next().unwrap().unwrap().path();
    let database = rusqlite::Connection::open(folder.join("edge.sqlite")).unwrap();
    database.execute("UPDATE ping_totals SET count = 20000", []).unwrap();
    let at_edge = || {
        let query = "SELECT count(*) FROM pings WHERE id = ?";
        database.query_row(query, [&id], |row| row.get::<_, u32>(0)).unwrap()
    };
    let second = alice.profile.json(&["ping", &bob.url, "Second"]);
    assert_eq!(second["delivery"], "queued");

    bob.profile.run(&["pull"]).ok();
    assert_eq!((entry(&bob, &id)["response"].as_str(), at_edge()), (Some("Yes"), 1));
    bob.deploy();
    assert_eq!((entry(&bob, &id)["response"].as_str(), at_edge()), (Some("Yes"), 0));
    let second = second["id"].as_str().unwrap();
    wait_until("the second ping arrives", || entry(&bob, second)["message"] == "Second");
}

#[test]
fn ping_and_connect_take_the_name_of_someone_you_follow() {
    let (alice, bob) = pair([Host::Native; 2]);
    assert_eq!(alice.profile.json(&["ping", "bob", "Hello"])["to"], did_of(&bob));
    alice.profile.run(&["connect", "Bob", "--group", "friends"]).ok().says("Asked Bob");
    bob.profile.run(&["inbox"]).ok().says("Hello").says("--group GROUP --allow");
    for command in [&["ping", "Carol", "Hello"][..], &["connect", "Carol", "--group", "friends"]] {
        alice.profile.run(command).failed().says("`signpost follow` lists");
    }
}

#[test]
fn command_that_is_killed_and_repeated_sends_once() {
    let (alice, bob) = pair([Host::Native; 2]);
    let killed = |live: &Live, arguments: &[&str]| {
        Trap::run(&mut live.profile.command(arguments), &[&live.address])
    };
    assert!(
        killed(&alice, &["ping", &bob.url, "Hello"])
            .iter()
            .any(|request| request.contains("POST /v1/messages"))
    );
    let inbox = bob.profile.json(&["inbox"]);
    let id = inbox[0]["id"].as_str().unwrap();
    killed(&alice, &["supplement", id, "More"]);
    killed(&bob, &["pong", id, "Yes"]);
    let inbox = alice.profile.json(&["inbox"]);
    assert_eq!(
        (inbox.as_array().unwrap().len(), &inbox[0]["supplements"], &inbox[0]["response"]),
        (1, &json!(["More"]), &json!("Yes"))
    );
}

#[test]
fn mistakes_are_named_and_others_text_stays_text() {
    let (alice, bob) = pair([Host::Native; 2]);
    let ask = |to: &str, text: &str, within| {
        alice.profile.run(&["ping", to, text, "--within", within]).failed()
    };
    ask(&bob.url, "Hello", "soon").says("such as 30m");
    ask(&bob.url, " ", "2h").says("no text");
    ask(&bob.url, &"x".repeat(17_000), "2h").says("16 KiB");
    ask(&alice.url, "Hello", "2h").says("your own");
    let mut plain = Live::with(Host::Native, "/", "static");
    plain.deploy();
    ask(&plain.url, "Hello", "2h").says("has no DID document");
    plain.profile.run(&["ping", &bob.url, "Hello"]).failed().says("static host");
    alice.profile.run(&["pong", "nothing", "Hello"]).failed().says("no ping has");

    ping(&alice, &bob, "\u{1b}[2J\u{202e}Hi\n0123  ping from Carol", "3d");
    bob.profile
        .run(&["inbox"])
        .ok()
        .says("2 d 23 h left")
        .says("│ 0123")
        .never_says("\u{1b}")
        .never_says("\u{202e}");
}

#[test]
fn older_wrangler_toml_gets_the_routes_for_pings() {
    let alice = Live::new(Host::Native);
    let complete = alice.profile.read("wrangler.toml");
    let later =
        r#", "/v1/*", "/.well-known/did.json", "/relay/reservations", "/relay/quota/topup""#;
    alice.profile.replace("wrangler.toml", later, "");
    alice.profile.owner().project().check_wrangler().unwrap();
    alice.profile.run(&["scaffold"]).ok().says("wrangler.toml");
    assert_eq!(alice.profile.read("wrangler.toml"), complete);
}
