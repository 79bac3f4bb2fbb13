//! The edge cannot check what is encrypted, so a contact can forge it. No reader may show the
//! result.

use serde_json::json;
use spxp::json::Object;

use super::guest::{Guest, submit};
use super::{ALL, array, connect, feed, person};
use crate::harness::{Host, files_with, on_both_hosts, snapshot};

on_both_hosts!(post_in_anothers_name_or_sent_anew_is_never_shown in Native);

fn post_in_anothers_name_or_sent_anew_is_never_shown(host: Host) {
    let mut alice = person("Alice", host);
    let [bob_live, carol_live] = ["Bob", "Carol"].map(|name| person(name, Host::Native));
    let link = alice.profile.reader("Gran", "friends");
    alice.profile.post("Hers", "friends");
    alice.deploy();
    connect(&bob_live, &alice, "friends", "post");
    connect(&carol_live, &alice, "friends", ALL);
    carol_live.profile.run(&["post", "--on", &alice.url, "--to", "friends", "Old"]).ok();
    let bob = Guest::of(&bob_live);
    let carol = Guest::of(&carol_live);
    let open = |index: usize| {
        let mut post = bob.keys(&alice).unseal(&bob.timeline(&alice)[index]).unwrap().unwrap();
        (post.remove("seqts").unwrap(), post)
    };
    let (seqts, carols) = open(0);
    let (_, alices) = open(1);
    let by = |author| json!({ "type": "text", "message": "Forged", "author": author });
    let comment = json!({ "type": "comment", "message": "Forged", "author": bob.uri, "ref": { "seqts": seqts, "hash": "" } });
    let forgeries: [&dyn Fn(&str) -> Object; 7] = [
        &|token| bob.sign(&json!({ "type": "text", "message": "Forged" }), token),
        &|token| bob.sign(&by(format!("{}spxp.json", alice.url)), token),
        &|token| bob.sign(&by(carol.uri.clone()), token),
        &|token| bob.sign_as(&carol.publishing.certificate, &by(carol.uri.clone()), token),
        &|token| bob.sign(&comment, token),
        &|_| carols.clone(),
        &|_| alices.clone(),
    ];
    for (index, forge) in forgeries.iter().enumerate() {
        assert_eq!(
            [None, Some("friends")].map(|group| bob.send(&alice, group, forge).status),
            [403, 204],
            "{index}"
        );
    }
    // He sends them again, either beside a part of his own or just as they were served.
    let token = bob.token(&alice, Some("friends"));
    let mut two = bob.encrypt(&alice, &bob.sign(&bob.text("Forged"), &token), "friends", &token);
    let served = bob.timeline(&alice).pop().unwrap();
    two["private"].as_array_mut().unwrap().push(served["private"][0].clone());
    assert_eq!([&two, &served].map(|post| submit(&alice, post, &token).status), [403, 403]);

    let genuine = ["Carol: Old", "Alice: Hers"];
    assert_eq!(feed(&carol_live), genuine);
    let seen = alice.profile.run(&["verify", &link, "--json"]).failed().json();
    assert_eq!((array(seen["posts"].clone()).len(), array(seen["faults"].clone()).len()), (2, 7));
    assert_eq!(
        alice.profile.run(&["pull", "--json"]).ok().says("is dropped").json()["guest_posts"],
        1
    );
    assert_eq!(alice.messages(Some(&link)), ["Old", "Hers"]);
    alice.deploy();
    assert_eq!(feed(&carol_live), genuine);
}

#[test]
fn others_text_stays_text_in_pages_feeds_and_terminals() {
    let hostile = "<img src=x onerror=alert(1)>\u{1b}]0;title\u{7}\u{9b}2J\u{202e}";
    let mut alice = person("Alice", Host::Native);
    let mut bob_live = person("Bob", Host::Native);
    bob_live.profile.replace(
        "content/profile.toml",
        "\"Bob\"",
        &json!(format!("<b>Bob\n{hostile}")).to_string(),
    );
    bob_live.deploy();
    alice.profile.post("Hello", "public");
    alice.deploy();
    bob_live.profile.run(&["connect", &alice.url, "--group", "friends"]).ok();
    let mut printed = vec![alice.profile.run(&["inbox"]).ok()];
    printed.push(
        alice
            .profile
            .run(&["accept", &super::request_id(&alice), "--group", "friends", "--allow", ALL])
            .ok(),
    );
    bob_live.profile.run(&["pull"]).ok();
    let bob = Guest::of(&bob_live);
    let target = json!({ "seqts": bob.timeline(&alice)[0]["seqts"], "hash": hostile });
    let ours =
        json!({ "id": hostile, "slug": "../x", "day": hostile, "html": hostile, "title": hostile });
    for mut post in [
        json!({ "type": "text", "message": format!("{hostile}\r\n0123456789ab  Alice"), "signpost": ours }),
        json!({ "type": "web", "link": "javascript:alert(1)", "createts": "0001-01-01T00:00:00.000" }),
        json!({ "type": "photo", "small": "https://tracker.example/\"onload=\"alert(1)" }),
        json!({ "type": "comment", "message": hostile, "ref": target }),
        json!({ "type": "reaction", "emoji": "<img src=x>", "ref": target }),
    ] {
        post["author"] = json!(bob.uri);
        assert_eq!(bob.send(&alice, None, |token| bob.sign(&post, token)).status, 204);
    }
    printed.push(bob_live.profile.run(&["feed"]).ok().says("│ 0123456789ab"));
    for command in [
        &["inbox"][..],
        &["inbox", "--json"],
        &["pull"],
        &["list"],
        &["reader", "list"],
        &["follow"],
        &["verify", &alice.url],
    ] {
        printed.push(alice.profile.run(command).ok());
    }
    for outcome in printed {
        ["\u{1b}", "\u{7}", "\u{9b}", "\u{202e}", "\r"]
            .into_iter()
            .fold(outcome, crate::harness::Outcome::never_says);
    }

    alice.deploy();
    let mut pages = snapshot(&alice.profile.path("site"));
    pages.retain(|path, _| [".html", ".xml"].iter().any(|ending| path.ends_with(ending)));
    assert!(files_with(&pages, "&lt;img src=x").contains(&"index.html".into()));
    for markup in
        ["<img src=x", "<b>", "javascript:", "src=\"https://tracker", "\"onload", "\u{1b}", "0001/"]
    {
        assert_eq!(files_with(&pages, markup), [""; 0], "{markup}");
    }
    let parse = "import sys, xml.dom.minidom as x; x.parse('site/feed.xml')";
    crate::harness::run(alice.profile.program("python3").args(["-c", parse]), "").ok();
}
