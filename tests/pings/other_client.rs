//! A client in Python, whose author had only the manual.

use serde_json::{Value, json};

use super::wire::User;
use super::{did_of, pair};
use crate::harness::{Host, Live, checkout, on_both_hosts, run};

on_both_hosts!(client_from_the_manual_sends_listens_and_responds);

fn client(live: &Live, arguments: &[&str]) -> Value {
    live.profile.write("../key.json", live.profile.run(&["key", "show", "--jwk"]).ok().stdout);
    let mut command = live.profile.program("python3");
    command
        .arg(checkout().join("tests/pings/client.py"))
        .args([&live.url, "../key.json"])
        .args(arguments);
    run(&mut command, "").ok().json()
}

fn client_from_the_manual_sends_listens_and_responds(host: Host) {
    let (alice, bob) = pair([host, Host::Native]);
    let sent = client(&alice, &["send", &did_of(&bob), "Grüße?"]);
    let created = client(&bob, &["listen", "message.created"]);
    assert_eq!(
        (&created["messageId"], &created["content"]),
        (&sent["messageId"], &json!("Grüße?"))
    );
    client(&bob, &["respond", sent["messageId"].as_str().unwrap(), "Yes"]);
    assert_eq!(client(&alice, &["listen", "message.responded"])["content"], "Yes");

    // A browser's EventSource takes nothing else.
    let session = User::of(&alice).call(&alice, "POST", "v1/sessions", &Value::Null).json();
    let url = format!("{}v1/events?access_token={}", alice.url, session["token"].as_str().unwrap());
    let stream =
        ureq::Agent::config_builder().proxy(None).build().new_agent().get(url).call().unwrap();
    assert_eq!(Vec::from_iter(stream.headers().get_all("content-type")), ["text/event-stream"]);
}
