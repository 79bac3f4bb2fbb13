//! Strangers can neither fill the inbox nor use up the day's 100,000 row writes.

use hosting::contacts::{self, Discard};
use hosting::{manage, path};
use pingpong::{Envelope, Kind};
use serde_json::{Value, json};
use signpost_client::Channel;

use crate::friends::{connect, person};
use crate::harness::{Host, Live, now, on_both_hosts};
use crate::pings::wire::{Outsider, User, deliver, send, verdict};

on_both_hosts![
    #[ignore = "sends thousands of requests; `scripts/test --long` runs it"]
    flood_shuts_no_contact_out,
    #[ignore = "sends thousands of requests; `scripts/test --long` runs it"]
    flood_shuts_no_contact_out_with_open_pings,
    #[ignore = "it takes long; `scripts/test --long` runs it"]
    known_sender_has_sixty_pings_an_hour,
    strangers_have_a_mebibyte_a_day in Native,
    receipt_for_a_stranger_is_tried_once,
];

const LIMITED: &str = "429 RATE_LIMITED";

fn alice(host: Host, open_pings: bool) -> Live {
    let mut alice = Live::new(host);
    alice.profile.append("content/profile.toml", &format!("open_pings = {open_pings}\n"));
    alice.deploy();
    alice
}

fn outcome(from: &Outsider, to: &Live, envelope: Envelope) -> String {
    verdict(&deliver(&from.hop(envelope, &to.url), to))
}

fn ping(from: &Outsider, to: &Live, id: &str) -> String {
    outcome(from, to, from.ping(id, to))
}

/// What `work` returns, and how many rows the edge wrote meanwhile.
fn counting_rows<T>(owner: &Channel<'_>, work: impl FnOnce() -> T) -> (T, u64) {
    let before = owner.usage().unwrap().rows_written;
    (work(), owner.usage().unwrap().rows_written - before)
}

fn flood_shuts_no_contact_out(host: Host) {
    flood(&alice(host, false), 0);
}

fn flood_shuts_no_contact_out_with_open_pings(host: Host) {
    flood(&alice(host, true), 30);
}

/// At 500 requests and 200 pings a day, these bounds come to 5,000 rows.
fn flood(alice: &Live, events_per_hour: u64) {
    let bob = person("Bob", Host::Native);
    let strangers = Outsider::crowd(12);
    connect(&bob, alice, "friends", "post");
    // This makes the server's key, once and for all.
    assert_eq!(alice.get(".well-known/did.json").status, 200);
    alice.as_owner(|owner| {
        let try_all = || {
            strangers
                .iter()
                .enumerate()
                .for_each(|(number, stranger)| try_every_endpoint(alice, stranger, number))
        };
        assert_eq!(counting_rows(owner, try_all).1, 0);

        let (requests, rows) = counting_rows(owner, || ask_to_connect(alice, owner));
        assert_eq!(requests, 499, "Bob's was the day's first");
        assert!(rows <= 6 * requests, "{rows} rows");

        let send_all = || {
            strangers
                .iter()
                .enumerate()
                .map(|(number, stranger)| ping_and_follow_up(alice, stranger, number))
                .sum()
        };
        let (events, rows): (u64, _) = counting_rows(owner, send_all);
        assert_eq!(events, events_per_hour);
        assert!(rows <= 10 * events, "{rows} rows");
    });

    bob.profile.run(&["post", "A post", "--on", &alice.url]).ok();
    bob.profile.run(&["ping", &alice.url, "A ping"]).ok();
    assert_eq!(alice.messages(None), ["A post"]);
    alice.profile.run(&["inbox", "--peek"]).ok().says("A post").says("A ping");
}

fn address(number: usize) -> String {
    format!("2001:db8:{number:x}::1")
}

/// Every endpoint, with requests that are well formed and, where that is asked for, signed by the
/// stranger.
fn try_every_endpoint(alice: &Live, stranger: &Outsider, number: usize) {
    let address = address(number);
    let headers = [(alice.address_header(), address.as_str()), ("authorization", "Bearer a.b")];
    let expect = |status: u16, path: &str, body: Value| {
        let (method, body) =
            if body.is_null() { ("GET", String::new()) } else { ("POST", body.to_string()) };
        let answer = alice.send(method, path, &headers, &body);
        assert_eq!(answer.status, status, "{path} {body}: {answer:?}");
    };
    for path in [path::ROOT, path::FRIENDS, path::POSTS, path::KEYS, ".well-known/did.json"] {
        expect(200, &format!("{path}?reader={number}"), Value::Null);
    }
    let key = spxp::SigningKey::from_seed("key".into(), stranger.user.key.as_bytes());
    let signed = |value: Value| json!(key.sign(spxp::json::to_object(&value).unwrap()));
    let sealed = spxp::Sealer::new(&[0; 32]).seal(
        &spxp::json::Object::new(),
        &[&spxp::SymmetricKey::new("key".into(), [0; 32])],
        None,
    );
    expect(200, path::CONNECT, json!({ "type": "connection_discovery", "ver": "0.3" }));
    for kind in ["connection_accept", contacts::RESUME] {
        let accept = json!({ "type": kind, "ver": "0.3", "establishId": "x", "package": sealed });
        expect(404, path::CONNECT, accept);
    }
    let prepare = json!({ "type": "prepare_post", "ver": "0.3", "timestamp": now() });
    expect(403, path::PUBLISH, signed(prepare));
    expect(403, path::PUBLISH, json!({ "type": "post", "ver": "0.3", "post": {}, "token": "x" }));

    let below = |call: &str| format!("{}{call}", path::MANAGE);
    let uri = format!("{}{}", alice.url, path::ROOT);
    let sign_in =
        json!({ "profile_uri": uri, "device_id": "x", "device_token": "a.b", "timestamp": now() });
    for call in [manage::DEVICE, manage::ACCESS_TOKEN] {
        expect(403, &below(call), signed(sign_in.clone()));
    }
    for call in [manage::INFO, manage::SEQUENCE, contacts::MESSAGES, contacts::GUESTS] {
        expect(401, &below(call), Value::Null);
    }
    for call in [
        manage::REVOCATIONS,
        contacts::BRIEFING,
        contacts::SENDERS,
        contacts::DISCARD,
        contacts::IDS,
    ] {
        expect(401, &below(call), json!({ "ids": ["x"], "senders": [stranger.followed()] }));
    }

    for route in ["events", "messages", "messages/m"] {
        expect(401, &format!("v1/{route}"), Value::Null);
    }
    let acts = ["supplement", "cancel", "respond", "read"].map(|act| format!("messages/m/{act}"));
    for route in acts.iter().map(String::as_str).chain(["messages", "sessions"]) {
        let proof = stranger.user.sign(User::unsigned("POST", &format!("v1/{route}"), &json!({})));
        assert_eq!(verdict(&send(alice, &proof, &headers[..1])), "403 FORBIDDEN");
    }
    let mut forged = stranger.hop(stranger.ping("forged", alice), &alice.url);
    forged.original["content"] = "Howdy".into();
    assert!([401, 403].contains(&deliver(&forged, alice).status));

    let server = pingpong::did::of_site(&alice.url.parse().unwrap());
    let document =
        pingpong::did::Document::read(&server, &alice.get(".well-known/did.json").json());
    let trust_ping = json!({ "@type": "https://didcomm.org/trust_ping/1.0/ping", "@id": "x" });
    let server_key = document.unwrap().didcomm.unwrap().key;
    let packed = didcomm::pack(&trust_ping, &stranger.user.key, &server_key, [0; 32]);
    assert_eq!(alice.send("POST", path::DIDCOMM, &headers, &packed).status, 202);
}

/// Asks to connect from ever new addresses, while the owner discards all that comes. Returns how
/// many requests were taken.
fn ask_to_connect(alice: &Live, owner: &Channel<'_>) -> u64 {
    let ask = |from: usize, number: usize| {
        let msg = json!({ "ciphertext": format!("{from} {number}") });
        let request = json!({ "type": "connection_request", "ver": "0.3", "msg": msg });
        let headers = [(alice.address_header(), &*address(from))];
        let status = alice.send("POST", path::CONNECT, &headers, &request.to_string()).status;
        assert!([204, 429].contains(&status), "{status}");
        u64::from(status == 204)
    };
    let mut taken = 0;
    for from in 0..52 {
        taken += (0..10).map(|number| ask(from, number)).sum::<u64>();
        if from % 5 == 0 {
            let requests =
                owner.messages().unwrap().requests.into_iter().map(|request| request.id).collect();
            owner.discard(&Discard { requests, posts: Vec::new() }).unwrap();
            assert_eq!(ask(from, 10), 0, "discarding gives an address no new allowance");
        }
    }
    taken
}

/// Sends a ping, and then all that can be said about one, each twice. Returns how many were taken.
fn ping_and_follow_up(alice: &Live, stranger: &Outsider, number: usize) -> u64 {
    let id = format!("m{number}");
    let about = |kind, body: Value| stranger.envelope(kind, &id, alice, &body);
    let supplements = (0..=number).map(|event| Envelope {
        event_id: Some(event.to_string()),
        ..about(Kind::Supplement, json!({ "content": "More" }))
    });
    let rest = [
        about(Kind::Status, json!({})),
        about(Kind::Response, json!({ "responseId": "r", "content": "Yes" })),
        about(Kind::Cancel, json!({})),
    ];
    let mut taken = 0;
    for envelope in [stranger.ping(&id, alice)].into_iter().chain(supplements).chain(rest) {
        let [first, again] = [(); 2].map(|()| outcome(stranger, alice, envelope.clone()));
        assert!(first == again && !first.starts_with('5'), "{first}, and then {again}");
        taken += u64::from(first == "200");
    }
    assert!(taken <= 5, "{taken}");
    taken
}

fn known_sender_has_sixty_pings_an_hour(host: Host) {
    let alice = alice(host, false);
    let known = Outsider::crowd(2);
    alice
        .as_owner(|owner| owner.note_senders(&[known[0].followed(), known[1].followed()]).unwrap());
    let first = known[0].ping("m0", &alice);
    assert_eq!(outcome(&known[0], &alice, first.clone()), "200");
    for number in 1..60 {
        assert_eq!(ping(&known[0], &alice, &format!("m{number}")), "200");
    }
    assert_eq!(ping(&known[0], &alice, "over"), LIMITED);
    assert_eq!(outcome(&known[0], &alice, first), "200", "a repeated ping takes no room");
    let cancel = known[0].envelope(Kind::Cancel, "m0", &alice, &json!({}));
    assert_eq!(outcome(&known[0], &alice, cancel), "200");
    assert_eq!(ping(&known[1], &alice, "over"), "200");
}

fn strangers_have_a_mebibyte_a_day(host: Host) {
    let alice = alice(host, true);
    let strangers = Outsider::crowd(20);
    let padded = |number: usize, padding: Value| {
        let mut envelope = strangers[number].ping(&format!("m{number}"), &alice);
        envelope.original["proof"]["padding"] = padding;
        strangers[number].hop(envelope, &alice.url)
    };
    let body = json!({ "envelope": padded(0, json!(vec![1e15; 10_000])) }).to_string();
    let short = body.replace(&json!(1e15).to_string(), "1e15");
    assert!(short.len() < 64 << 10 && body.len() > 64 << 10);
    let answer = alice.send("POST", "v1/inbound", &[("digest", &pingpong::digest(&short))], &short);
    assert_eq!(verdict(&answer), "413 TOO_LARGE", "what counts is its size when it is stored");

    let large = |number| verdict(&deliver(&padded(number, "x".repeat(62_000).into()), &alice));
    let outcomes: Vec<_> = (0..20).map(large).collect();
    assert_eq!(outcomes, [["200"; 16].as_slice(), &[LIMITED; 4]].concat());
}

/// Their server answers 503, which is otherwise a reason to try again until after the deadline.
fn receipt_for_a_stranger_is_tried_once(host: Host) {
    let alice = alice(host, true);
    let crowd = Outsider::crowd(2);
    alice.as_owner(|owner| owner.note_senders(&[crowd[0].followed()]).unwrap());
    let is_queued = |id: &str, act: &str, body: Value| {
        let answer =
            User::of(&alice).call(&alice, "POST", &format!("v1/messages/{id}/{act}"), &body);
        assert_eq!(answer.status, 200, "{answer:?}");
        answer.json()["delivery"] == "queued"
    };
    assert_eq!([ping(&crowd[0], &alice, "known"), ping(&crowd[1], &alice, "stranger")], ["200"; 2]);
    assert_eq!(["known", "stranger"].map(|id| is_queued(id, "read", json!({}))), [true, false]);
    assert!(is_queued("stranger", "respond", json!({ "responseId": "r", "content": "Yes" })));
}

/// This runs on the native host alone, because it edits the database to make days pass.
#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn hundred_pings_from_strangers_may_be_open() {
    let alice = alice(Host::Native, true);
    let crowd = Outsider::crowd(102);
    let folder = std::fs::read_dir(alice.state()).unwrap().next().unwrap().unwrap().path();
    let database = rusqlite::Connection::open(folder.join("edge.sqlite")).unwrap();
    alice.as_owner(|owner| owner.note_senders(&[crowd[101].followed()]).unwrap());
    for (number, stranger) in crowd[..100].iter().enumerate() {
        assert_eq!(ping(stranger, &alice, &format!("m{number}")), "200");
        database.execute("DELETE FROM allowances", []).unwrap();
    }
    assert_eq!(ping(&crowd[100], &alice, "over"), LIMITED);
    assert_eq!(ping(&crowd[101], &alice, "known"), "200");
    let pong = json!({ "responseId": "r", "content": "No" });
    assert_eq!(User::of(&alice).call(&alice, "POST", "v1/messages/m0/respond", &pong).status, 200);
    assert_eq!(ping(&crowd[100], &alice, "over"), "200");
}
