//! What `inbox` says of comments and reactions.

use serde_json::json;

use crate::friends::{connect, id_in_feed, person};
use crate::harness::{Host, Live, checkout};

#[test]
fn inbox_names_the_post_that_a_comment_is_on() {
    let mut alice = Live::new(Host::Native);
    let bob = person("Bob", Host::Native);
    alice.profile.write_post("2025-01-01-jam.md", "title: Jam\naudience: friends", "Plums");
    let photo = checkout().join("content/sunflower.jpg");
    let photo = photo.to_str().unwrap();
    let album = ["post", "Garden", "--to", "public", "--photo", photo, "--photo", photo];
    let garden = alice.profile.json(&album)["id"].take();
    alice.deploy();
    connect(&bob, &alice, "friends", "post,comment,react");
    bob.profile.run(&["post", "--on", &alice.url, "Greetings"]).ok();

    bob.profile.run(&["comment", &id_in_feed(&bob, "Jam\n\nPlums"), "Lovely"]).ok();
    bob.profile.run(&["comment", &id_in_feed(&bob, "Greetings"), "Again"]).ok();
    let feed = bob.profile.json(&["feed"]);
    for photo in feed.as_array().unwrap().iter().filter(|entry| entry["type"] == "photo") {
        bob.profile.run(&["react", photo["id"].as_str().unwrap(), "👍"]).ok();
    }
    alice.profile.run(&["inbox"]).ok().says("Bob commented on \"Jam\"");
    let inbox = alice.profile.json(&["inbox"]);
    let titles: Vec<_> = inbox.as_array().unwrap().iter().map(|entry| &entry["on_title"]).collect();
    assert_eq!(json!(titles), json!([null, "Jam", "Greetings", "Garden", "Garden"]));
    assert_eq!([&inbox[3]["on"], &inbox[4]["on"]], [&garden; 2]);
}
