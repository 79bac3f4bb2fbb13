//! Valid and invalid connection requests, and their answers.

use serde_json::json;
use signpost_client::remote::envelope;
use spxp::connect::{Endpoint, Message, Offer, Request};
use spxp::{Jwe, ProfileReference, Sealer, SigningKey, SymmetricKey};
use vault::keyring::connecting::NewTerms;
use vault::keyring::contact::{Opening, Peer, Role};

use super::{array, connect, feed, person, request_id, text};
use crate::harness::{Host, Live, now, on_both_hosts, run};

pub(super) const CONNECT: &str = "spxp/connect";

on_both_hosts!(acceptance_works_once_and_not_after_expiry in Native);

fn reference(live: &Live) -> ProfileReference {
    ProfileReference::new(
        format!("{}spxp.json", live.url),
        Some(live.profile.key().public_key().into()),
    )
}

fn request(from: &Live, to: &Live) -> Request {
    Request {
        timestamp: now(),
        expires: now().plus_millis(3_600_000),
        establish_id: "exchange".into(),
        requester: reference(from),
        requestee: reference(to),
        response_endpoint: None,
        offering: vec![Offer::Read],
        establish_key: SymmetricKey::new("establish".into(), [1; 32]),
    }
}

#[track_caller]
fn deliver(request: &Request, key: &SigningKey, to: &Live) {
    let endpoint: Endpoint =
        serde_json::from_value(to.get("spxp.json").json()["connect"].clone()).unwrap();
    let msg = envelope::seal(&request.sign(key), &endpoint.key).unwrap();
    assert_eq!(to.post(CONNECT, &Message::Request { msg, token: None }.to_object()).status, 204);
}

fn acceptance_works_once_and_not_after_expiry(host: Host) {
    let alice = person("Alice", host);
    let owner = alice.profile.owner();
    let bob = SigningKey::from_seed("bob".into(), &[2; 32]);
    let establish_key = SymmetricKey::new("establish".into(), [1; 32]);
    let prepare = |establish_id: &str, lifetime| {
        let peer = Peer { name: "Bob".into(), uri: None, key: bob.public_key() };
        let role = Role::Requester { request: json!({}).into() };
        let expires = now().plus_millis(lifetime);
        let opening = Opening {
            establish_id: establish_id.into(),
            establish_key: establish_key.clone(),
            expires,
            role,
        };
        vault::contacts::add(owner.vault(), &peer, NewTerms::default(), Some(opening), now())
            .unwrap();
        alice.profile.run(&["pull"]).ok();
        expires
    };
    let acceptance = |id: &str, seed| {
        let package =
            spxp::connect::Package::new(id).seal(&bob, &Sealer::new(&[seed; 32]), &establish_key);
        Message::Accept { establish_id: id.into(), package }.to_object()
    };
    let expires = prepare("brief", 4000);
    let _ = prepare("open", 3_600_000);
    assert_eq!(alice.post(CONNECT, &acceptance("unknown", 0)).status, 404);

    let statuses: Vec<_> = std::thread::scope(|scope| {
        let alice = &alice;
        let acceptance = &acceptance;
        let all: Vec<_> = (0..10)
            .map(|seed| scope.spawn(move || alice.post(CONNECT, &acceptance("open", seed)).status))
            .collect();
        all.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    assert_eq!(
        [200, 404].map(|status| statuses.iter().filter(|answered| **answered == status).count()),
        [1, 9]
    );
    for (seed, first) in (0..).zip(statuses) {
        let mut again = acceptance("open", seed);
        assert_eq!(alice.post(CONNECT, &again).status, 404);
        again["type"] = hosting::contacts::RESUME.into();
        assert_eq!(alice.post(CONNECT, &again).status, first, "only who accepted can resume");
    }
    crate::harness::wait_until("the request expires", || now() > expires);
    assert_eq!(alice.post(CONNECT, &acceptance("brief", 0)).status, 404);
    assert_eq!(alice.profile.json(&["pull"])["connections"], 1);
}

#[test]
fn inbox_shows_who_asks_and_hides_what_is_forged_expired_or_for_someone_else() {
    let [alice, bob, carol] = ["Alice", "Bob", "Carol"].map(|name| person(name, Host::Native));
    let bobs = bob.profile.key();
    let carols = carol.profile.key();
    deliver(&request(&bob, &carol), &bobs, &alice);
    deliver(&request(&bob, &alice), &carols, &alice);
    deliver(&Request { expires: now().plus_millis(-1), ..request(&bob, &alice) }, &bobs, &alice);
    let mut in_bobs_name = request(&carol, &alice);
    in_bobs_name.requester.uri = reference(&bob).uri;
    deliver(&in_bobs_name, &carols, &alice);
    let junk = Message::Request { msg: Jwe::from(json!({ "ciphertext": "AAAA" })), token: None };
    assert_eq!(alice.post(CONNECT, &junk.to_object()).status, 204);
    deliver(&request(&bob, &alice), &bobs, &alice);

    let inbox = array(alice.profile.json(&["inbox"]));
    let key = spxp::base64url::encode(bobs.public_key().as_bytes());
    assert_eq!(inbox.len(), 1, "{inbox:?}");
    assert_eq!(
        ["type", "from", "name", "key"].map(|member| text(&inbox[0][member])),
        ["connection_request", &reference(&bob).uri, "Bob", &key]
    );
    alice.profile.run(&["inbox"]).ok().says("Bob asks").says(&key);
    assert_eq!(alice.profile.json(&["pull"])["requests"], 1, "the others have left the edge");
}

#[test]
fn request_whose_sender_cannot_be_reached_is_marked_and_cannot_be_accepted() {
    let [alice, mut bob] = ["Alice", "Bob"].map(|name| person(name, Host::Native));
    bob.profile.run(&["connect", &alice.url, "--group", "friends"]).ok();
    bob.kill();
    let entry = alice.profile.json(&["inbox"])[0].clone();
    assert_eq!((&entry["verified"], &entry["name"]), (&json!(false), &json!(null)));
    let accept = ["accept", &text(&entry["id"])[..6], "--group", "friends"];
    alice.profile.run(&accept).failed().says("cannot confirm");
    assert_eq!(alice.profile.json(&["reader", "list"]), json!([]));
    bob.restart();
    alice.profile.run(&accept).ok();
    alice.profile.run(&accept).ok().says("connected with Bob");
    bob.profile.run(&["connect", &alice.url, "--group", "friends"]).ok().says("already");
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn declined_request_stays_declined_and_a_withdrawn_one_cannot_be_accepted() {
    let [alice, bob] = ["Alice", "Bob"].map(|name| person(name, Host::Native));
    let ask = ["connect", &alice.url, "--group", "friends"];
    bob.profile.run(&ask).ok();
    let id = request_id(&alice);
    alice.profile.run(&["pull"]).ok();
    alice.profile.run(&["decline", &id]).ok();
    alice.profile.run(&["decline", &id]).ok();
    bob.profile.run(&ask).ok();
    assert_eq!(alice.profile.json(&["inbox"]), json!([]));
    alice.profile.run(&["accept", &id, "--group", "friends"]).failed().says("no waiting request");
    bob.profile.run(&[&ask[..], &["--again"]].concat()).ok();
    alice.profile.run(&["decline", &request_id(&alice)]).ok();

    alice.profile.run(&["connect", &bob.url, "--group", "family"]).ok();
    alice.profile.run(&["reader", "remove", "Bob"]).ok();
    bob.profile.run(&["accept", &request_id(&bob), "--group", "friends"]).failed().says("404");
}

#[test]
fn name_of_a_profile_never_joins_it_to_a_reader_of_that_name() {
    let [mut alice, gran] = ["Alice", "Gran"].map(|name| person(name, Host::Native));
    alice.profile.reader("Gran", "family");
    alice.profile.post("Quince", "family");
    alice.profile.post("Medlar", "friends");
    alice.deploy();
    connect(&gran, &alice, "friends", "");
    assert_eq!(feed(&gran), ["Alice: Medlar"]);
    alice.profile.run(&["reader", "list"]).ok().says("Gran (127.0.0.1)  friends");
    gran.profile.run(&["post", "--on", &alice.url, "Hello"]).failed().says("has not allowed you");
}

#[test]
fn key_works_at_once_although_a_removal_is_not_yet_deployed() {
    let [mut alice, bob] = ["Alice", "Bob"].map(|name| person(name, Host::Native));
    alice.profile.reader("Gran", "family");
    alice.profile.post("Quince", "family");
    alice.deploy();
    alice.profile.run(&["reader", "remove", "Gran"]).ok();
    connect(&bob, &alice, "family", "");
    assert_eq!(feed(&bob), ["Alice: Quince"]);
    alice.profile.run(&["reader", "remove", "Bob", "--group", "family"]).ok();
    assert_eq!(feed(&bob), [""; 0]);
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn connecting_again_gives_more_and_never_less() {
    let [alice, bob] = ["Alice", "Bob"].map(|name| person(name, Host::Native));
    connect(&bob, &alice, "friends", "comment");
    let write = ["post", "--on", &alice.url, "--to", "family", "Hello"];
    bob.profile.run(&write).failed().says("--to takes friends, public");
    let offer =
        |allow| alice.profile.run(&["connect", &bob.url, "--group", "family", "--allow", allow]);
    offer("post").failed().says("reader allow");
    let accept = || bob.profile.run(&["accept", &request_id(&bob), "--group", "friends"]).ok();
    offer("post,comment").ok();
    accept();
    bob.profile.run(&write).ok();

    alice.profile.run(&["group", "add", "close"]).ok();
    alice.profile.reader("Bob", "close");
    alice.profile.run(&["build"]).ok();
    alice.profile.run(&["connect", &bob.url, "--group", "close"]).ok();
    accept();
    bob.profile.run(&["post", "--on", &alice.url, "--to", "close", "Hello"]).ok();
    assert_eq!(array(alice.profile.json(&["reader", "list"])).len(), 1);
}

#[test]
fn what_cannot_connect_says_why() {
    let alice = person("Alice", Host::Native);
    let mut plain = Live::named("Plain", Host::Native, "/", "static");
    plain.deploy();
    let ask = |from: &Live, to: &str, group| {
        from.profile.run(&["connect", to, "--group", group]).failed()
    };
    ask(&alice, &plain.url, "friends").says("takes no connection requests").says("follow");
    ask(&plain, &alice.url, "friends").says("static host");
    ask(&alice, &alice.url, "friends").says("your own profile");
    ask(&alice, &person("Bob", Host::Native).url, "frends").says("no group");
    assert_eq!(alice.profile.json(&["reader", "list"]), json!([]));
}

#[test]
fn when_both_ask_at_once_each_gets_the_most_that_the_other_gave() {
    let [mut alice, bob] = ["Alice", "Bob"].map(|name| person(name, Host::Native));
    let both = [(&alice, &bob), (&bob, &alice)];
    for (from, to) in both {
        from.profile.run(&["connect", &to.url, "--group", "friends"]).ok();
    }
    for (live, _) in both {
        live.profile
            .run(&["accept", &request_id(live), "--group", "friends", "--allow", "post"])
            .ok();
    }
    for (from, to) in both {
        from.profile.run(&["post", "--on", &to.url, "Hello"]).ok();
    }
    alice.kill();
    alice.profile.run(&["reader", "remove", "Bob"]).ok().says("can still read and write");
}

#[test]
fn removal_of_a_contact_also_replaces_a_key_that_only_the_edge_has_given_them() {
    let bob = person("Bob", Host::Native);
    for (was_let_into_family, has_left_it) in [(false, false), (true, false), (true, true)] {
        let alice = person("Alice", Host::Native);
        connect(&bob, &alice, "friends", "");
        alice.profile.commit().ok();
        let stale = alice.profile.shallow_clone();
        run(&mut stale.command(&["key", "import"]), alice.profile.secret()).ok();
        if was_let_into_family {
            alice.profile.reader("Bob", "family");
        }
        if has_left_it {
            alice.profile.run(&["reader", "remove", "Bob", "--group", "family"]).ok();
        }
        let family_key =
            || stale.owner().keyring().unwrap().group("family").unwrap().round_key().id().clone();
        let before = family_key();
        stale.run(&["reader", "remove", "Bob"]).ok();
        assert_eq!(family_key() != before, was_let_into_family);
    }
}
