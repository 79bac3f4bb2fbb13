//! `move`, and keys in DNS.

use std::process::Command;

use super::{ALL, connect, feed, id_in_feed, person, text};
use crate::harness::{Address, Host, Live, Profile, Running, Stub, checkout, run};

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn followers_and_contacts_follow_a_move() {
    let [mut alice, bob, carol] = ["Alice", "Bob", "Carol"].map(|name| person(name, Host::Native));
    alice.profile.post("Quince", "friends");
    alice.profile.post("Hello", "public");
    alice.profile.replace("content/profile.toml", "\nurl =", "\n# Mine\nURL =");
    alice.deploy();
    connect(&bob, &alice, "friends", ALL);
    carol.profile.run(&["follow", &alice.url]).ok();
    bob.profile.run(&["comment", &id_in_feed(&bob, "Quince"), "Before"]).ok();

    let new = Address::new();
    let url = format!("{}/me/", new.origin);
    alice.kill();
    alice.profile.run(&["move", &url]).failed().says("Nothing was moved");
    alice.restart();
    alice.profile.run(&["move", &format!("{url}typo")]).ok();
    for _ in 0..2 {
        alice.profile.run(&["move", &url, "--from", &alice.url]).ok();
    }
    assert!(
        alice.profile.read("content/profile.toml").contains(&format!("# Mine\nURL = \"{url}\""))
    );
    alice.kill();
    std::fs::remove_dir_all(alice.state()).unwrap();
    alice.profile.run(&["build"]).ok();
    let [here, there] = ["moved", "site"].map(|folder| alice.profile.serve(&["--site", folder]));
    alice.address.point_at(Some(&here.url));
    new.point_at(Some(&there.url));
    alice.profile.run(&["pull"]).ok();

    assert_eq!(bob.profile.json(&["ping", &alice.url, "Moved?"])["delivery"], "delivered");
    carol.profile.run(&["feed"]).ok().says("has moved").says("Hello");
    assert_eq!(feed(&bob), ["Alice: Hello", "Alice: Quince", "Bob: Before"]);
    assert!(alice.get("2025/any/page/").body.contains(&format!("data-moved-to=\"{url}\"")));
    alice.address.point_at(None);
    assert_eq!(text(&carol.profile.json(&["follow"])[0]["uri"]), format!("{url}spxp.json"));
    bob.profile.run(&["post", "--on", &url, "--to", "friends", "After"]).ok();
    bob.profile.run(&["reader", "remove", &url]).ok().says("Removed Alice");
}

#[test]
fn move_to_a_profile_with_another_key_is_not_followed() {
    let [mut alice, mut other, carol] =
        ["Alice", "Other", "Carol"].map(|name| person(name, Host::Native));
    other.profile.post("Usurped", "public");
    other.deploy();
    carol.profile.run(&["follow", &alice.url]).ok();
    alice.profile.run(&["move", &other.url]).ok();
    alice.kill();
    let old = alice.profile.serve(&["--site", "moved"]);
    alice.address.point_at(Some(&old.url));
    carol.profile.run(&["feed"]).ok().says("key has changed").never_says("Usurped");
}

pub(super) fn through<'a>(proxy: &Stub, command: &'a mut Command) -> &'a mut Command {
    for name in ["ALL_PROXY", "HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY"] {
        command.env_remove(name).env_remove(name.to_lowercase());
    }
    command.env("ALL_PROXY", &proxy.url)
}

#[test]
fn key_in_dns_is_published_resolved_and_pinned() {
    let me = Profile::new();
    let mut alice = Live::new(Host::Native);
    alice.profile.replace("content/profile.toml", &alice.address.origin, "http://alice.test");
    alice.profile.append("content/profile.toml", "key_in_dns = true\n");
    alice.profile.post("Hello", "public");
    alice.deploy();
    assert_eq!(alice.get("spxp.json").json()["publicKey"], serde_json::json!({ "src": "dns" }));
    assert_eq!(alice.profile.view_of("site", None).messages(), ["Hello"]);

    me.write("../zone", "");
    let dns = Running::start(
        me.program("python3").arg(checkout().join("tests/name_server.py")).arg("../zone"),
    );
    let proxy = Stub::proxy_to(&alice.address);
    let run = |profile: &Profile, arguments: &[&str]| {
        run(through(&proxy, profile.command(arguments).env("SIGNPOST_DNS", &dns.url)), "")
    };
    run(&me, &["follow", "http://alice.test"]).failed().says("spxp-public-profile-key.alice.test");
    run(&alice.profile, &["deploy", "--dry-run"]).failed().says("not in DNS");
    me.write("../zone", run(&alice.profile, &["key", "dns"]).ok().says("Add this record").stdout);
    run(&alice.profile, &["key", "dns"]).ok().says("is published");
    run(&me, &["verify", "http://alice.test"]).ok().says("Hello");
    run(&me, &["follow", "http://alice.test"]).ok();
    run(&me, &["feed"]).ok().says("Hello");

    let another = me.key().public_key().to_dns_record();
    me.write("../zone", format!("spxp-public-profile-key.alice.test. IN TXT \"{another}\""));
    run(&me, &["feed"]).ok().says("key has changed").never_says("Hello");
}
