//! `verify`, on sites that were tampered with and on profiles that Signpost did not make.

use std::net::TcpListener;

use serde_json::{Value, json};
use signpost_edge::Server;
use spxp::{Grant, SigningKey};

use crate::harness::Profile;

fn object(value: &Value) -> spxp::json::Object {
    value.as_object().unwrap().clone()
}

fn key(seed: u8) -> SigningKey {
    SigningKey::from_seed(format!("key-{seed}").into(), &[seed; 32])
}

fn write_root(profile: &Profile, path: &str, key: &SigningKey) {
    let root = json!({ "ver": "0.4", "name": "Other", "publicKey": key.public_key(), "postsEndpoint": "posts?user=a" });
    profile.write(path, json!(key.sign(object(&root))).to_string());
}

#[test]
fn tampered_post_is_a_fault_and_is_not_shown() {
    let profile = Profile::new();
    profile.post("Honest", "public");
    profile.post("Yes", "public");
    profile.run(&["build"]).ok();
    profile.run(&["verify", "site"]).ok().says("A stranger sees 2 posts").says("No faults");
    profile.replace("site/spxp/posts.json", "Yes", "Forged");
    profile
        .run(&["verify", "site"])
        .failed()
        .says("signature does not match")
        .says("Honest")
        .never_says("Forged");
    profile.replace("site/spxp.json", "Alice", "Mallory");
    profile.run(&["verify", "site"]).failed().never_says("Mallory");
}

#[test]
fn broken_links_and_addresses_get_a_plain_reason() {
    let profile = Profile::new();
    let link = profile.reader("Gran", "family");
    profile.run(&["verify", "content"]).failed().says("nor a folder with an spxp.json");
    let server = profile.serve(&[]);
    profile
        .run(&["verify", &server.url, "--reader", &link[..link.len() - 5]])
        .failed()
        .says("not a whole reader link");
    profile.run(&["verify", &format!("{}posts/2024/a/", server.url)]).ok().says("Alice");
    profile.run(&["verify", &format!("{}other.json", server.url)]).failed().says("no SPXP profile");
}

#[test]
fn guest_post_has_to_be_signed_by_the_profile_that_it_names() {
    let profile = Profile::blank();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let _server = Server::start(listener, &profile.path(""), None).unwrap();
    for (seed, name) in [(1, "host"), (2, "guest"), (3, "bystander")] {
        write_root(&profile, name, &key(seed));
    }
    let certificate = key(1).certify(&key(2).public_key(), &[Grant::Post], None);
    let post = |second, author| {
        let seqts = format!("2020-01-01T00:00:0{second}.000");
        let post = json!({ "seqts": seqts, "type": "text", "message": author, "author": format!("{url}/{author}") });
        key(2).sign_with(object(&post), Some(&certificate), None)
    };
    profile.write(
        "posts",
        json!({ "data": [post(1, "guest"), post(2, "bystander"), post(3, "gone")], "more": false })
            .to_string(),
    );

    let report = profile.run(&["verify", &format!("{url}/host"), "--json"]).failed().json();
    assert_eq!(crate::harness::View(report.clone()).messages(), ["gone", "guest"]);
    assert_eq!(report["faults"][0]["subject"], "post 2020-01-01T00:00:02.000");
    assert_eq!(report["doubts"][0]["subject"], "post 2020-01-01T00:00:03.000");
}

#[test]
fn profile_without_a_key_is_marked_and_endless_paging_is_a_fault() {
    let profile = Profile::blank();
    profile.write(
        "spxp.json",
        json!({ "ver": "0.3", "name": "Plain", "postsEndpoint": "posts" }).to_string(),
    );
    let post = json!({ "seqts": "2020-01-01T00:00:00.000", "type": "text", "message": "Hi" });
    profile.write("posts", json!({ "data": [post], "more": false }).to_string());
    profile.run(&["verify", "."]).ok().says("Unverified").says("Hi");
    profile.write("posts", json!({ "data": [post, post], "more": true }).to_string());
    profile
        .run(&["verify", "."])
        .failed()
        .says("two posts have this seqts")
        .says("`before` is not honoured");
}
