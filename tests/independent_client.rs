//! A client in Python that shares no code with ours reads a profile, as each kind of reader.

use std::path::Path;

use serde_json::{Value, json};
use spxp::{Keychain, SymmetricKey};

use crate::harness::{Host, Live, Profile, on_both_hosts, run, test_data};

/// What the client sees with `keys`: how many posts, and the profile's email address.
fn check(
    profile: &Profile,
    client: &Path,
    url: &str,
    keys: &[Value],
    flags: &[&str],
) -> (usize, Value) {
    let mut command = profile.program("python3");
    command.arg(client).arg(format!("{url}spxp.json")).args(flags);
    for (index, key) in keys.iter().enumerate() {
        profile.write(&format!("../key-{index}.json"), key.to_string());
        command.args(["--reader", &format!("../key-{index}.json")]);
    }
    let report = run(&mut command, "").json();
    assert_eq!(report["faults"], json!([]));
    (report["posts"].as_array().unwrap().len(), report["profile"]["email"].clone())
}

/// This many posts fill several pages, and are quick to build.
const FEW: usize = 400;
const MANY: usize = 10_000;

on_both_hosts![on_the_edge in Workerd];

fn on_the_edge(host: Host) {
    stranger_member_nested_member_and_removed_reader(Live::new(host), FEW, &["--dynamic"]);
}

#[test]
fn on_a_static_host() {
    let live = Live::with(Host::Native, "/", "static");
    stranger_member_nested_member_and_removed_reader(live, FEW, &[]);
}

#[test]
#[ignore = "builds 10,000 posts six times; `scripts/test --long` runs it"]
fn with_ten_thousand_posts_on_every_host() {
    for host in [Host::Native, Host::Workerd] {
        stranger_member_nested_member_and_removed_reader(Live::new(host), MANY, &["--dynamic"]);
    }
    let live = Live::with(Host::Native, "/", "static");
    stranger_member_nested_member_and_removed_reader(live, MANY, &[]);
}

fn stranger_member_nested_member_and_removed_reader(mut live: Live, posts: usize, flags: &[&str]) {
    let (Some(client), Some(corpus)) =
        (test_data("tools/spxp_check.py"), test_data("tools/make_corpus.py"))
    else {
        return;
    };
    let profile = &live.profile;
    run(profile.program("python3").arg(corpus).args([&posts.to_string(), "content/posts"]), "")
        .ok();
    profile.run(&["group", "add", "close", "--in", "friends"]).ok();
    profile.run(&["post", "Two groups", "--to", "close", "--to", "family"]).ok();
    profile.write(
        "content/private.toml",
        "[friends]\nemail = \"a@a.example\"\nfriends = [\"https://b.example\"]\n",
    );
    let [member, nested, removed] =
        [("Bob", "friends"), ("Carol", "close"), ("Eve", "close")].map(|(name, group)| {
            profile.json(&["reader", "add", name, "--group", group])["key"].take()
        });

    let mut hoard =
        Keychain::from_iter([serde_json::from_value::<SymmetricKey>(removed.clone()).unwrap()]);
    live.deploy();
    let graph =
        live.get(&format!("spxp/keys.json?reader={}", removed["kid"].as_str().unwrap())).json();
    hoard.unlock(&serde_json::from_value(graph).unwrap()).unwrap();
    let hoard: Vec<_> = hoard.keys().map(|key| json!(key)).collect();
    assert_eq!(hoard.len(), 3);
    live.profile.run(&["reader", "remove", "Eve"]).ok();

    live.deploy();
    let sees = |keys: &[Value]| check(&live.profile, &client, &live.url, keys, flags);
    let public = posts * 7 / 10;
    assert_eq!(sees(&[]), (public, json!(null)));
    assert_eq!(sees(&[member]), (posts, json!("a@a.example")));
    assert_eq!(sees(&[nested]), (posts + 1, json!("a@a.example")));
    assert_eq!(sees(&hoard), (public, json!(null)));
}
