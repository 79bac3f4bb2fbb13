//! `signpost-peer`, beside `signpost`. `tests/peers` has what only another implementation can do to
//! it.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;
use signpost_mail::{Store, outbox};

use super::cable::{CUT_AT, Cable, Loss};
use super::{conversation, dm, node, pair, peer_of};
use crate::harness::{Host, Profile, Running, run, snapshot, wait_until};

/// `signpost-peer` is in another package, so Cargo does not name its path. `scripts/test` builds
/// it.
fn peer(profile: &Profile, arguments: &[&str]) -> Command {
    let mut command =
        profile.program(Path::new(env!("CARGO_BIN_EXE_signpost")).with_file_name("signpost-peer"));
    command.args(arguments);
    command
}

#[track_caller]
fn json(profile: &Profile, arguments: &[&str]) -> Value {
    run(peer(profile, arguments).arg("--json"), "").ok().json()
}

/// Returns the listener, and its address that has `part`.
pub(crate) fn listen(profile: &Profile, more: &[&str], part: &str) -> (Running, String) {
    let listener = Running::start(peer(profile, &["listen"]).args(more));
    let find = || listener.lines().into_iter().find(|line| line.contains(part));
    wait_until("it listened", || find().is_some());
    let address = find().unwrap();
    (listener, address)
}

/// Returns the way that the message took.
#[track_caller]
pub(crate) fn send(from: &Profile, to: &str, text: &str, more: &[&str]) -> Value {
    json(from, &[&["send", to, text], more].concat())["via"].take()
}

/// How many sessions the device's store has.
pub(crate) fn sessions(profile: &Profile) -> u32 {
    let file = snapshot(&profile.outside("home"))
        .into_keys()
        .find(|path| path.ends_with("mail.sqlite"))
        .unwrap();
    let store = rusqlite::Connection::open(profile.outside("home").join(file)).unwrap();
    store.query_row("SELECT count(*) FROM sessions", [], |row| row.get(0)).unwrap()
}

#[test]
fn conversation_moves_between_tcp_quic_a_relay_and_the_mailbox_in_one_session() {
    let (alice, bob) = pair([Host::Native; 2]);
    let alice = &alice.profile;
    let bob = &bob.profile;
    let relay = Running::start(&mut node(bob, "relay.js"));
    assert_eq!(send(alice, "Bob", "1", &[]), "mailbox");

    let (listener, relayed) = listen(bob, &["--relay", &relay.url], "p2p-circuit");
    let direct = |part| {
        listener.lines().into_iter().find(|line| line.contains(part) && *line != relayed).unwrap()
    };
    let identity = json(alice, &["identify", &direct("tcp")]);
    assert_eq!(
        (&identity["name"], identity["addresses"].as_array().unwrap().len()),
        (&"Bob".into(), 3)
    );
    assert_eq!(identity["peer_id"], peer_of(bob).to_string());
    assert_eq!(send(alice, "Bob", "2", &[]), "direct");
    assert_eq!(send(alice, "Bob", "3", &["--address", &direct("quic")]), "direct");
    assert_eq!(send(alice, "Bob", "4", &["--address", &relayed]), "relay");
    assert_eq!(json(alice, &["identify", &relayed])["observed"], Value::Null);
    assert_eq!(dm(bob, "Alice", "5"), "stored");
    assert_eq!(json(alice, &["call", "Bob", "agent.ping"])["ok"], true);
    wait_until("it printed them", || {
        listener.lines().iter().filter(|line| line.contains('│')).count() == 3
    });

    drop(listener);
    assert_eq!(send(alice, "Bob", "6", &[]), "mailbox");
    conversation(bob);
    let sent = |text| format!("> {text}: delivered");
    assert_eq!(conversation(alice), [sent(1), sent(2), sent(3), sent(4), "< 5".into(), sent(6)]);
    assert_eq!(conversation(bob), ["< 1", "< 2", "< 3", "< 4", &sent(5), "< 6"]);
    assert_eq!([alice, bob].map(sessions), [1, 1]);
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn each_message_is_shown_once_while_both_binaries_run_and_either_side_is_killed() {
    let (alice, bob) = pair([Host::Native; 2]);
    let alice = &alice.profile;
    let bob = &bob.profile;
    let start = std::time::Instant::now();
    let (listener, address) = listen(bob, &[], "tcp");
    assert_eq!(send(alice, "Bob", "First", &["--address", &address]), "direct");
    let usual = start.elapsed();
    drop(listener);

    for moment in 0..24 {
        let (listener, address) = listen(bob, &[], "tcp");
        let text = format!("{moment} {}", "long ".repeat(20_000));
        let mut sender = peer(alice, &["send", "Bob", &text, "--address", &address]);
        let mut sender = sender.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::scope(|scope| {
            scope.spawn(|| conversation(bob));
            scope.spawn(|| dm(alice, "Bob", &format!("Mail {moment}")));
            std::thread::sleep(Duration::from_millis(5) + usual * (moment / 2) / 6);
            if moment % 2 == 0 {
                drop(listener);
                assert!(sender.wait().unwrap().success());
            } else {
                sender.kill().unwrap();
                sender.wait().unwrap();
            }
        });
    }
    let [_, shown, sent] = [alice, bob, alice].map(conversation);
    let expected: BTreeSet<_> =
        shown.iter().map(|line| format!("> {}: delivered", &line[2..])).collect();
    assert!(shown.len() > 36 && expected.len() == shown.len() && sent.len() == shown.len());
    assert!(sent.iter().all(|line| expected.contains(line)));
}

#[test]
fn message_is_shown_once_when_either_side_is_killed_within_its_frame_or_before_its_answer() {
    let (alice, bob) = pair([Host::Native; 2]);
    let alice = &alice.profile;
    let bob = &bob.profile;
    let mut texts = Vec::new();
    for loss in [Loss::RestOfTheRequest, Loss::Answer] {
        for kills_the_sender in [false, true] {
            let (listener, address) = listen(bob, &[], "tcp");
            let cable = Cable::to(&address, loss);
            let text = texts.len().to_string().repeat(2 * CUT_AT);
            let mut sender = peer(alice, &["send", "Bob", &text, "--address", &cable.address]);
            let mut sender = sender.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
            let has_come = || listener.lines().iter().any(|line| line.ends_with(&text));
            wait_until("it was cut", || cable.is_cut() && has_come() == (loss == Loss::Answer));
            if kills_the_sender {
                sender.kill().unwrap();
            }
            drop(listener);
            let said = String::from_utf8(sender.wait_with_output().unwrap().stdout).unwrap();
            assert!(kills_the_sender || said.ends_with("stored (mailbox)\n"), "{said}");
            texts.push(text);
        }
    }
    let [_, shown, sent] = [alice, bob, alice].map(conversation);
    assert!(shown == texts.iter().map(|text| format!("< {text}")).collect::<Vec<_>>());
    assert!(sent == texts.iter().map(|text| format!("> {text}: delivered")).collect::<Vec<_>>());
}

#[test]
fn commands_that_run_at_once_each_get_their_own_response() {
    let (alice, bob) = pair([Host::Native; 2]);
    let (_listener, address) = listen(&bob.profile, &[], "tcp");
    let alice = &alice.profile;
    let call = |method| json(alice, &["call", "Bob", method, "--address", &address]);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_eq!(call("agent.ping")["ok"], true));
            scope.spawn(|| assert_eq!(call("agent.capabilities.get")["protocol_max"], 2));
            scope
                .spawn(|| assert_eq!(send(alice, "Bob", "Hi", &["--address", &address]), "direct"));
        }
    });
    assert_eq!(conversation(&bob.profile), ["< Hi"; 4]);
}

#[test]
fn second_listener_on_a_port_or_for_a_profile_is_refused() {
    let [alice, bob] = [(); 2].map(|()| Profile::new());
    for transport in ["tcp", "quic"] {
        let (_listener, address) = listen(&bob, &[], transport);
        let (address, _) = address.split_once("/p2p/").unwrap();
        run(&mut peer(&alice, &["listen", "--on", address]), "").failed().says("in use");
        run(&mut peer(&bob, &["listen"]), "").failed().says("listening already");
        bob.run(&["card", "export"]).ok().says(address).says("names no mailbox");
    }
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn wrong_or_stale_address_is_named_with_what_to_do() {
    let (alice, bob) = pair([Host::Native; 2]);
    let web_port = url::Url::parse(&bob.url).unwrap().port().unwrap();
    let alice = &alice.profile;
    let bob = &bob.profile;
    let identify = |from, address: &str| run(&mut peer(from, &["identify", address]), "");
    let ping = || run(&mut peer(alice, &["call", "Bob", "agent.ping"]), "").failed();
    ping().says("no address of theirs is known; if they are listening, give their address to");

    let (listener, address) = listen(bob, &[], "quic");
    let (place, id) = address.split_at(address.find("/p2p/").unwrap());
    for wrong in
        ["127.0.0.1:4001", id, place.trim_end_matches("/quic-v1"), &address[..address.len() - 1]]
    {
        identify(alice, wrong).failed().says("an address looks like /ip4/");
    }
    let web = format!("/ip4/127.0.0.1/tcp/{web_port}");
    identify(alice, &web).failed().says(&format!("no peer answered at {web}"));
    identify(bob, place).failed().says(&format!("{place} is your own listener"));
    identify(alice, &format!(" {address}\r")).ok();
    drop(listener);
    ping().says(place).says("give their address to `signpost-peer identify`");
}

#[test]
fn cards_are_all_that_two_profiles_without_an_edge_need() {
    let [alice, bob, eve] = [(); 3].map(|()| Profile::new());
    let (listener, address) = listen(&bob, &[], "tcp");
    let introduce = |from: &Profile, to: &Profile, name| {
        let card = from.run(&["card", "export"]).ok().stdout;
        run(&mut to.command(&["card", "import", "-", "--name", name]), card).ok();
    };
    let call = |from, arguments: &[&str]| run(peer(from, &["call", "Bob"]).args(arguments), "");
    call(&alice, &["agent.ping"]).failed().says("no contact");
    introduce(&bob, &alice, "Bob");
    call(&alice, &["agent.ping"]).failed().says("import your card (ERR_UNAUTHORIZED)");
    for text in ["One", "Two"] {
        run(&mut peer(&alice, &["send", "Bob", text]), "").ok().says("queued");
    }

    introduce(&alice, &bob, "Alice");
    assert_eq!(send(&alice, "Bob", "Three", &[]), "direct");
    assert_eq!(conversation(&bob), ["< One", "< Two", "< Three"]);
    assert_eq!([&alice, &bob].map(sessions), [1, 1]);
    call(&alice, &["agent.capabilities.get"]).ok().says("agent.data.push");
    call(&alice, &["agent.shell"])
        .failed()
        .says("no method \"agent.shell\" (ERR_METHOD_NOT_ALLOWED)");
    call(&alice, &["agent.data.push"]).failed().says("params has to be an object");
    call(&alice, &["agent.ping", "{\"a\":null}"]).failed().says("ERR_INVALID_JSON_PROFILE");

    let impostor = address.replace(&peer_of(&bob).to_string(), &peer_of(&eve).to_string());
    run(&mut peer(&alice, &["identify", &impostor]), "").failed().says("ERR_PEER_ID_MISMATCH");
    assert!(
        listener
            .lines()
            .iter()
            .filter(|line| line.starts_with('/'))
            .all(|address| address.starts_with("/ip4/127.0.0.1/"))
    );
}

#[test]
fn listener_stops_serving_a_profile_that_is_unfollowed() {
    let (alice, bob) = pair([Host::Native; 2]);
    let (_listener, address) = listen(&bob.profile, &[], "quic");
    let ping = || {
        run(&mut peer(&alice.profile, &["call", &bob.url, "agent.ping", "--address", &address]), "")
    };
    ping().ok();
    bob.profile.run(&["unfollow", &alice.url]).ok();
    wait_until("it refused", || ping().stderr.contains("ERR_UNAUTHORIZED"));
}

#[test]
fn backlog_past_the_limit_on_pushes_goes_to_the_mailbox() {
    let (alice, bob) = pair([Host::Native; 2]);
    let owner = alice.profile.owner();
    let home = signpost_generator::Home::at(alice.profile.outside("home"));
    let account = vault::mail_account::account(owner.vault(), &home).unwrap();
    let store = Store::open(account).unwrap();
    let to = peer_of(&bob.profile);
    let queued = store.transact(|transaction| {
        (0..123).try_for_each(|_| outbox::queue_message(transaction, &to, "Backlog").map(drop))
    });
    queued.unwrap();
    let (_listener, address) = listen(&bob.profile, &[], "tcp");
    assert_eq!(send(&alice.profile, "Bob", "Last", &["--address", &address]), "mailbox");
    assert_eq!(conversation(&bob.profile).len(), 124);
    assert!(conversation(&alice.profile).iter().all(|line| line.ends_with("delivered")));
}
