//! Guest posts, comments and reactions, from the command to the page.

use serde_json::json;

use super::{ALL, array, connect, feed, id_in_feed, person, text};
use crate::harness::{Host, Live, files_with, on_both_hosts, snapshot};

on_both_hosts!(deleted_guest_post_is_gone_at_once_and_for_good in Native);

fn alice_and_bob(host: Host) -> (Live, Live) {
    let mut alice = Live::new(host);
    let bob = person("Bob", Host::Native);
    alice.profile.write_post("2025-01-01-jam.md", "title: Jam", "Plums");
    alice.deploy();
    connect(&bob, &alice, "friends", ALL);
    (alice, bob)
}

fn deleted_guest_post_is_gone_at_once_and_for_good(host: Host) {
    let (mut alice, bob) = alice_and_bob(host);
    let write = |alice: &Live, message| {
        text(&bob.profile.json(&["post", "--on", &alice.url, message])["id"])
    };
    let deployed = write(&alice, "Deployed");
    alice.profile.run(&["pull"]).ok();
    alice.deploy();
    let stale = snapshot(&alice.profile.path("content/pulled"));
    let fresh = write(&alice, "Fresh");
    assert_eq!(alice.profile.json(&["inbox"])[0]["id"], fresh);
    for id in [&fresh, &deployed[..6], &deployed] {
        alice.profile.run(&["delete", id]).ok();
    }
    assert_eq!(alice.messages(None), ["Jam\n\nPlums"]);

    // A merge brings the record back.
    for (name, bytes) in stale {
        alice.profile.write(&format!("content/pulled/{name}"), bytes);
    }
    assert_eq!(alice.profile.json(&["pull"])["guest_posts"], 0);
    alice.deploy();
    assert_eq!(files_with(&snapshot(&alice.profile.path("site")), "Deployed"), [""; 0]);
}

#[test]
fn pages_show_public_threads_under_their_authors_and_nothing_private() {
    let (mut alice, bob) = alice_and_bob(Host::Native);
    let jam = id_in_feed(&bob, "Jam\n\nPlums");
    for command in
        [&["comment", &jam, "Lovely\r\njam"][..], &["react", &jam, "👍"], &["react", &jam, "👍"]]
    {
        bob.profile.run(command).ok();
    }
    bob.profile.run(&["react", &jam, "yes"]).failed().says("one emoji");
    bob.profile.run(&["comment", &jam, &"x".repeat(20_001)]).failed().says("20,000");
    bob.profile.run(&["comment", "0000", "Hello"]).failed().says("no post has");
    bob.profile
        .run(&["post", "--on", &alice.url, "Greetings", "--link", "https://b.example/card"])
        .ok();
    bob.profile.run(&["post", "--on", &alice.url, "--to", "Friends", "Whisper"]).ok();
    let comment = array(alice.profile.json(&["inbox"]))
        .into_iter()
        .find(|entry| entry["type"] == "comment")
        .unwrap();
    alice.profile.run(&["comment", &text(&comment["id"]), "Thank you"]).ok();
    alice.deploy();

    let page = alice.get("2025/01/01/jam/").body;
    let order = ["👍", ">Bob<", "Lovely\njam", ">Alice<", "Thank you"];
    order.iter().fold(page.split_once("class=\"thread\"").unwrap().1, |rest, words| {
        rest.split_once(words).expect(words).1
    });
    assert_eq!((page.matches('👍').count(), page.matches("edited").count()), (1, 0));
    for path in ["", "feed.xml"] {
        let body = alice.get(path).body;
        assert!(
            ["Bob", "Greetings", "b.example/card"].iter().all(|words| body.contains(words)),
            "{body}"
        );
    }
    assert_eq!(files_with(&snapshot(&alice.profile.path("site")), "Whisper"), [""; 0]);
    assert!(feed(&bob).contains(&"Alice: Thank you".into()));

    // An owner's template from before there were guests still names them.
    alice.profile.write("content/theme/entry.html", "{{ post.html }}");
    alice.deploy();
    assert!(alice.get("").body.contains("<bdi>Bob</bdi>"));
}

#[test]
fn comment_stays_with_a_post_that_is_edited_and_goes_with_one_that_is_closed() {
    let (mut alice, bob) = alice_and_bob(Host::Native);
    let jam = id_in_feed(&bob, "Jam\n\nPlums");
    bob.profile.run(&["comment", &jam, "Lovely"]).ok();
    alice.profile.run(&["pull"]).ok();
    alice.profile.write_post("2025-01-01-jam.md", "title: Jam\ndate: 2025-01-01 18:00", "Pears");
    alice.deploy();
    assert!(alice.get("2025/01/01/jam/").body.contains("before the post was edited"));
    assert_eq!(feed(&bob), ["Alice: Jam\n\nPears", "Bob: Lovely"]);

    bob.profile.run(&["comment", &jam, "Unseen"]).ok();
    alice.profile.write_post("2025-01-01-jam.md", "title: Jam\ncomments: false", "Pears");
    alice.profile.run(&["pull"]).ok();
    alice.deploy();
    assert_eq!(alice.messages(None), ["Jam\n\nPears"]);
    assert_eq!(alice.profile.json(&["list"])[0]["state"], json!("withheld"));
    bob.profile.run(&["comment", &jam, "More"]).failed().says("takes no comments");
}

#[test]
fn guest_post_for_an_old_key_returns_after_a_pull_and_holds_its_group_in_place() {
    let (mut alice, bob) = alice_and_bob(Host::Native);
    alice.profile.reader("Eve", "friends");
    alice.profile.run(&["reader", "remove", "Eve"]).ok();
    let id =
        text(&bob.profile.json(&["post", "--on", &alice.url, "--to", "friends", "Whisper"])["id"]);
    alice.deploy();
    assert_eq!(feed(&bob), ["Alice: Jam\n\nPlums"]);
    bob.profile.run(&["post", "--on", &alice.url, "Later"]).ok();
    bob.profile.run(&["feed"]).ok();
    alice.profile.run(&["pull"]).ok();
    alice.deploy();
    assert_eq!(bob.profile.json(&["feed", "--new"])[0]["message"], "Whisper");
    alice.profile.run(&["group", "remove", "friends"]).failed().says(&id);
}

#[test]
fn owners_private_comment_stays_private_when_its_post_is_made_public() {
    let mut alice = Live::new(Host::Native);
    let links = ["friends", "family"].map(|group| alice.profile.reader(group, group));
    alice.profile.write_post("2025-01-01-jam.md", "audience: [friends, family]", "Plums");
    alice.profile.run(&["comment", &text(&alice.profile.json(&["list"])[0]["id"]), "Whisper"]).ok();
    alice.profile.write_post("2025-01-01-jam.md", "audience: public", "Plums");
    alice.deploy();
    assert_eq!(files_with(&snapshot(&alice.profile.path("site")), "Whisper"), [""; 0]);
    assert_eq!(links.map(|link| alice.messages(Some(&link))), [["Whisper", "Plums"]; 2]);
}

#[test]
fn only_showing_the_feed_uses_up_what_is_new() {
    let (_alice, bob) = alice_and_bob(Host::Native);
    bob.profile.run(&["comment", "ffffffff", "Hello"]).failed();
    assert_eq!([(); 2].map(|()| array(bob.profile.json(&["feed", "--new"])).len()), [1, 0]);
}
