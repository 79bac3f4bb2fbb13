//! `key rotate`.

use crate::friends::{connect, person};
use crate::harness::{Host, Profile, checkout, on_both_hosts, run, snapshot};
use crate::messages::{conversation, dm};

on_both_hosts!(old_keys_open_nothing_and_guests_posts_and_messages_stay in Native);

fn old_keys_open_nothing_and_guests_posts_and_messages_stay(host: Host) {
    let mut alice = person("Alice", host);
    let bob = person("Bob", Host::Native);
    let old_link = alice.profile.reader("Gran", "family");
    let removed = alice.profile.reader("Eve", "family");
    alice.profile.run(&["reader", "remove", "Eve"]).ok();
    let post = alice.profile.post("Quince", "family");
    alice.deploy();
    connect(&bob, &alice, "family", "post,comment");
    let seen = bob.profile.json(&["feed"]);
    bob.profile.run(&["comment", seen[0]["id"].as_str().unwrap(), "Save me one"]).ok();
    bob.profile.run(&["post", "Hello all", "--on", &alice.url]).ok();
    alice.profile.run(&["comment", &post, "I will"]).ok();
    alice.profile.run(&["pull"]).ok();
    dm(&bob.profile, &alice.url, "Psst");
    alice.profile.commit().ok();
    let stale = alice.profile.shallow_clone();
    let old_secret = alice.profile.secret();
    run(&mut stale.command(&["key", "import"]), &old_secret).ok();

    let rotated = alice.profile.json(&["key", "rotate"]);
    let [reader] = &rotated["readers"].as_array().unwrap()[..] else { panic!("{rotated}") };
    assert_eq!((&reader["name"], &rotated["contacts"][0]["name"]), (&"Gran".into(), &"Bob".into()));
    assert_eq!(alice.messages(Some(&old_link)), ["Hello all"]);
    run(alice.profile.command(&["list"]).env("SIGNPOST_KEY", old_secret), "")
        .failed()
        .says("wrong secret");
    run(
        crate::harness::Wrangler::isolate(
            &mut alice.profile.command(&["deploy", "--dry-run"]),
            &alice.profile,
        ),
        "",
    )
    .ok()
    .never_says("withdrawn");

    alice.deploy();
    let mut messages = alice.messages(reader["link"].as_str());
    messages.sort();
    assert_eq!(messages, ["Hello all", "I will", "Quince", "Save me one"]);
    assert_eq!([old_link, removed].map(|link| alice.messages(Some(&link))), [["Hello all"]; 2]);
    assert_eq!(conversation(&alice.profile), ["< Psst"]);
    assert_eq!(alice.profile.json(&["follow"])[0]["name"], "Bob");
    stale.run(&["deploy", "--dry-run"]).failed().says("removal");
    stale.run(&["pull"]).failed().says("key import");

    bob.profile.run(&["dm", &alice.url, "Still you?"]).failed().says("may no longer be");
    bob.profile.run(&["reader", "remove", &alice.url]).ok();
    connect(&bob, &alice, "family", "");
    assert!(bob.profile.json(&["feed", "--refresh"]).to_string().contains("Quince"));
}

#[test]
fn every_file_is_sealed_anew_and_none_is_lost() {
    let profile = Profile::blank();
    profile.run(&["init", "--name", "Alice"]).ok();
    let photo = checkout().join("content/sunflower.jpg");
    profile.run(&["post", "Steps", "--to", "family", "--photo", photo.to_str().unwrap()]).ok();
    profile.write("content/private.toml", "[family]\nemail = \"a@a.example\"\n");
    profile.run(&["unseal"]).ok();
    let clear = snapshot(&profile.path("content/posts"));
    profile.run(&["key", "rotate"]).failed().says("signpost seal");
    profile.run(&["seal"]).ok();

    let before = snapshot(&profile.path("content"));
    profile.write("content/sealed/media/damaged.age", "?");
    profile.run(&["key", "rotate"]).failed().says("damaged.age");
    std::fs::remove_file(profile.path("content/sealed/media/damaged.age")).unwrap();
    assert_eq!(snapshot(&profile.path("content")), before);

    profile.write("../old", profile.run(&["key", "show", "--age"]).ok().stdout);
    profile.run(&["key", "rotate"]).ok().says("Back up");
    profile.write("../new", profile.run(&["key", "show", "--age"]).ok().stdout);
    let sealed = snapshot(&profile.path("")).into_keys().filter(|path| path.contains(".age"));
    let opens = |path: String| {
        ["../old", "../new"]
            .map(|key| run(profile.program("age").args(["-d", "-i", key, &path]), "").is_success)
    };
    assert_eq!(sealed.map(opens).collect::<Vec<_>>(), [[false, true]; 5]);
    profile.run(&["unseal"]).ok();
    assert_eq!(snapshot(&profile.path("content/posts")), clear);
}
