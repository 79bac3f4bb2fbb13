//! Comments: on closed posts, on albums, and fetched by their thread.

use hosting::query::thread_tag;
use serde_json::{Value, json};

use super::guest::Guest;
use super::{ALL, array, connect, feed, id_in_feed, person, text};
use crate::harness::{Host, Live, id_in, on_both_hosts};

on_both_hosts!(thread_is_fetched_by_its_tags_and_only_by_its_audience in Native);

/// Alice with these posts, and her friend Bob. The posts are in her second deploy.
fn alice_and_bob(host: Host, posts: &[(&str, &str)]) -> (Live, Live, Guest) {
    let mut alice = person("Alice", host);
    let bob = person("Bob", Host::Native);
    connect(&bob, &alice, "friends", ALL);
    for (index, (message, front_matter)) in posts.iter().enumerate() {
        alice.profile.write_post(&format!("2025-01-0{}-a.md", index + 1), front_matter, message);
    }
    alice.deploy();
    let guest = Guest::of(&bob);
    (alice, bob, guest)
}

/// Sends a comment as an app that ignores `contribute` would, and gives the status.
fn comment(alice: &Live, bob: &Guest, group: Option<&str>, on: &Value, message: &str) -> u16 {
    let target = json!({ "seqts": on, "hash": "" });
    let post = json!({ "type": "comment", "message": message, "author": bob.uri, "ref": target });
    bob.send(alice, group, |token| bob.sign(&post, token)).status
}

#[test]
fn comment_on_a_closed_post_is_refused_by_the_edge_or_dropped_by_feed_and_pull() {
    let posts = [("Open", ""), ("Closed", "comments: false")];
    let (mut alice, bob_live, bob) = alice_and_bob(Host::Native, &posts);
    let [closed, open] = [0, 1].map(|index| bob.timeline(&alice)[index]["seqts"].clone());
    let target = json!({ "seqts": closed, "hash": "" });
    let reaction = json!({ "type": "reaction", "emoji": "👍", "author": bob.uri, "ref": target });
    let refused = bob.send(&alice, None, |token| bob.sign(&reaction, token));
    assert!(refused.status == 403 && refused.body.contains("takes no comments"), "{refused:?}");
    assert_eq!(comment(&alice, &bob, None, &closed, "Refused"), 403);
    assert_eq!(comment(&alice, &bob, Some("friends"), &closed, "Unwanted"), 204);
    assert_eq!(comment(&alice, &bob, Some("friends"), &open, "In time"), 204);
    assert_eq!(feed(&bob_live), ["Alice: Closed", "Alice: Open", "Bob: In time"]);

    // What came before its post was closed is hidden, but kept.
    alice.profile.write_post("2025-01-01-a.md", "comments: false", "Open");
    alice.deploy();
    assert_eq!(comment(&alice, &bob, Some("friends"), &open, "Too late"), 204);
    assert_eq!(feed(&bob_live), ["Alice: Closed", "Alice: Open"]);
    alice.profile.post("Another deploy", "friends");
    alice.deploy();
    let pulled = alice.profile.run(&["pull", "--json"]).ok().says("takes no comments").json();
    assert_eq!(pulled["guest_posts"], 1);

    alice.profile.write_post("2025-01-01-a.md", "", "Open");
    alice.profile.write_post("2025-01-02-a.md", "", "Closed");
    alice.deploy();
    assert_eq!(feed(&bob_live)[1..], ["Alice: Closed", "Alice: Open", "Bob: In time"]);
}

fn thread_is_fetched_by_its_tags_and_only_by_its_audience(host: Host) {
    let (mut alice, _bob, bob) = alice_and_bob(host, &[("Jam", ""), ("Other", "")]);
    let gran = id_in(&alice.profile.reader("Gran", "family"));
    let [other, jam] = [0, 1].map(|index| bob.timeline(&alice).remove(index));
    for (group, on, message) in [
        (None, &jam, "Public"),
        (Some("friends"), &jam, "Private"),
        (Some("friends"), &other, "Elsewhere"),
    ] {
        assert_eq!(comment(&alice, &bob, group, &on["seqts"], message), 204);
    }
    alice.profile.run(&["pull"]).ok();
    let id = text(&jam["signpost"]["id"]);
    alice.profile.run(&["comment", &id, "Reply"]).ok();
    alice.deploy();
    assert_eq!(comment(&alice, &bob, Some("friends"), &jam["seqts"], "Not pulled"), 204);

    let keys = bob.keys(&alice);
    let tags = keys.keys().map(Some).chain([None]).map(|key| thread_tag(&id, key));
    let tags = tags.collect::<Vec<_>>().join(",");
    let thread = |reader: &str, rest: &str| {
        let page =
            alice.get(&format!("spxp/posts.json?reader={reader}&thread={tags}{rest}")).json();
        let open = |post: &Value| keys.unseal(post.as_object().unwrap()).unwrap().unwrap();
        let posts = array(page["data"].clone());
        let messages: Vec<_> = posts.iter().map(|post| text(&open(post)["message"])).collect();
        (messages.join(", "), page["more"] == true)
    };
    let friend = bob.reader.id().as_str();
    assert_eq!(thread(friend, ""), ("Not pulled, Reply, Private, Public".into(), false));
    assert_eq!(thread(friend, "&max=2"), ("Not pulled, Reply".into(), true));
    // Even the right tags show nothing of a private comment to others.
    for reader in ["", &gran] {
        assert_eq!(thread(reader, "&max=2"), ("Reply, Public".into(), false));
    }
}

#[test]
fn owners_reply_stays_with_a_post_whose_place_is_not_pulled_yet() {
    let (mut alice, bob, _) = alice_and_bob(Host::Native, &[]);
    alice.profile.run(&["comment", &alice.profile.post("Jam", "public"), "More"]).ok();
    alice.deploy();
    assert_eq!(feed(&bob), ["Alice: Jam", "Alice: More"]);
}

#[test]
fn owners_reply_names_a_live_post_by_the_place_that_the_edge_gave_it() {
    let (mut alice, _bob, _) = alice_and_bob(Host::Native, &[("Jam", "")]);
    alice.profile.run(&["comment", &text(&alice.profile.json(&["list"])[0]["id"]), "More"]).ok();
    alice.deploy();
    let posts = alice.get("spxp/posts.json").json()["data"].take();
    assert!(
        posts[1]["seqts"].is_string() && posts[0]["ref"]["seqts"] == posts[1]["seqts"],
        "{posts}"
    );
}

#[test]
fn feed_prints_an_album_as_one_entry_and_its_json_has_each_photo() {
    let (mut alice, bob, _) = alice_and_bob(Host::Native, &[("Earlier", "")]);
    for name in ["a", "b", "c"] {
        let photo = include_bytes!("../../content/posts/2025-05-24-first-steps/wheelbarrow.jpg");
        alice.profile.write(&format!("content/posts/{name}.jpg"), photo);
    }
    alice.profile.write_post("2025-02-01-album.md", "photos: [a.jpg, b.jpg, c.jpg]", "Garden");
    alice.deploy();
    let entries = array(bob.profile.json(&["feed"]));
    let types: Vec<_> = entries.iter().map(|entry| text(&entry["type"])).collect();
    assert_eq!(types, ["photo", "photo", "photo", "text"]);
    bob.profile.run(&["comment", &text(&entries[2]["id"]), "On the last"]).ok();

    let printed = bob.profile.run(&["feed", "--max", "2"]).ok().stdout;
    let blocks: Vec<_> = printed.trim().split("\n\n").collect();
    let [album, earlier] = blocks[..] else { panic!("{printed}") };
    let heading = album.lines().next().unwrap();
    assert!(heading.starts_with(&id_in_feed(&bob, "Garden")), "{printed}");
    assert!(heading.ends_with("[3 photos]") && album.ends_with("On the last"), "{printed}");
    assert_eq!(album.matches("/media/").count(), 3, "{printed}");
    assert!(earlier.ends_with("Earlier"), "{printed}");
}
