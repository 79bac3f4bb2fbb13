//! What the publish endpoint takes, and what it refuses.

use serde_json::json;
use spxp::json::to_object;
use spxp::{Grant, SigningKey};

use super::guest::{Guest, PUBLISH, submit};
use super::{ALL, array, connect, feed, id_in_feed, person, text};
use crate::harness::{Host, Live, id_in, now, on_both_hosts};

on_both_hosts!(
    token_works_once_and_for_its_own_post in Native,
    certificate_has_to_be_valid_sufficient_and_current in Native,
    guest_posts_are_paged_and_filtered_with_the_built_ones in Native,
);

fn alice_and_bob(host: Host, allow: &str) -> (Live, Live, Guest) {
    let alice = person("Alice", host);
    let bob = person("Bob", Host::Native);
    connect(&bob, &alice, "friends", allow);
    let guest = Guest::of(&bob);
    (alice, bob, guest)
}

fn token_works_once_and_for_its_own_post(host: Host) {
    let (alice, _bob, bob) = alice_and_bob(host, ALL);
    for group in [None, Some("friends")] {
        let [token, other] = [(); 2].map(|()| bob.token(&alice, group));
        let signed = bob.sign(&bob.text("Once"), &token);
        let post = group.map(|group| bob.encrypt(&alice, &signed, group, &token)).unwrap_or(signed);
        assert_eq!(submit(&alice, &post, &other).status, 403);
        assert_eq!(submit(&alice, &post, "made up").status, 403);
        let statuses: Vec<_> = std::thread::scope(|scope| {
            let all: Vec<_> =
                (0..50).map(|_| scope.spawn(|| submit(&alice, &post, &token).status)).collect();
            all.into_iter().map(|thread| thread.join().unwrap()).collect()
        });
        assert_eq!(
            [204, 403]
                .map(|status| statuses.iter().filter(|answered| **answered == status).count()),
            [1, 49]
        );
    }
    assert_eq!(bob.timeline(&alice).len(), 2);

    let prepare = bob.prepare(None);
    assert_eq!([(); 2].map(|()| alice.post(PUBLISH, &prepare).status), [200, 403]);
    let stale =
        to_object(&json!({ "type": "prepare_post", "timestamp": now().plus_millis(600_000) }))
            .unwrap();
    let stranger = SigningKey::from_seed(bob.key.id().clone(), &[9; 32]);
    for wrong in [
        bob.key.sign(stale),
        stranger.sign(bob.prepare(None)),
        bob.key.sign(bob.prepare(Some(&bob.group_id("friends")))),
    ] {
        assert_eq!(alice.post(PUBLISH, &wrong).status, 403, "{wrong:?}");
    }

    // A token for the public is not one for a group, nor the other way round.
    let [public, private] = [None, Some("friends")].map(|group| bob.token(&alice, group));
    let sealed = bob.encrypt(&alice, &bob.sign(&bob.text("No"), &public), "friends", &public);
    assert_eq!(submit(&alice, &sealed, &public).status, 403);
    assert_eq!(submit(&alice, &bob.sign(&bob.text("No"), &private), &private).status, 403);
    let draft =
        json!({ "payload": bob.sign(&bob.text("As in 0.3"), &public), "authToken": public });
    assert_eq!(alice.post(PUBLISH, &draft).status, 204);
}

fn certificate_has_to_be_valid_sufficient_and_current(host: Host) {
    let (mut alice, bob_live, bob) = alice_and_bob(host, "post");
    let status = |sign: &dyn Fn(&str) -> spxp::json::Object| bob.send(&alice, None, sign).status;
    assert_eq!(status(&|token| bob.sign(&bob.text("Fine"), token)), 204);
    let target = json!({ "seqts": bob.timeline(&alice)[0]["seqts"], "hash": "" });
    let comment = json!({ "type": "comment", "message": "No", "author": bob.uri, "ref": target });
    assert_eq!(status(&|token| bob.sign(&comment, token)), 403);
    let own = bob.key.public_key();
    for issuer in [None, Some(&bob.publishing.certificate)] {
        let home_made = bob.key.certify(&own, &[Grant::Post, Grant::Comment], issuer);
        assert_eq!(status(&|token| bob.sign_as(&home_made, &comment, token)), 403);
    }
    let id = id_in(&alice.profile.reader("Gran", "family"));
    alice.deploy();
    let keys = alice.get(&format!("spxp/keys.json?reader={id}")).json();
    let family = keys[&id].as_object().unwrap().keys().next().unwrap();
    assert_eq!(alice.post(PUBLISH, &bob.prepare(Some(family))).status, 403);

    let token = bob.token(&alice, None);
    alice.profile.run(&["reader", "remove", "Bob"]).ok();
    assert_eq!(submit(&alice, &bob.sign(&bob.text("No"), &token), &token).status, 403);
    for group in [None, Some(bob.group_id("friends"))] {
        assert_eq!(alice.post(PUBLISH, &bob.prepare(group.as_deref())).status, 403);
    }
    // Once the contact has connected again with fewer rights, the old certificate adds none.
    connect(&bob_live, &alice, "friends", "react");
    let again = Guest::of(&bob_live);
    let with_old = |token: &str| again.sign_as(&bob.publishing.certificate, &bob.text("No"), token);
    assert_eq!(again.send(&alice, None, with_old).status, 403);
    assert_eq!(again.send(&alice, Some("friends"), with_old).status, 204, "the edge cannot see it");
    alice.profile.run(&["pull"]).ok().says("revoked");
    assert_eq!(again.timeline(&alice).len(), 1);
}

fn guest_posts_are_paged_and_filtered_with_the_built_ones(host: Host) {
    let (mut alice, _bob, bob) = alice_and_bob(host, ALL);
    let [friend, gran] = [("Friend", "friends"), ("Gran", "family")]
        .map(|(name, group)| alice.profile.reader(name, group));
    let write = |alice: &Live, message, group| {
        assert_eq!(bob.send(alice, group, |token| bob.sign(&bob.text(message), token)).status, 204);
    };
    alice.profile.post("1", "public");
    alice.deploy();
    write(&alice, "2", None);
    alice.profile.post("3", "friends");
    alice.deploy();
    write(&alice, "4", Some("friends"));
    write(&alice, "5", None);
    assert_eq!(alice.messages(Some(&friend)), ["5", "4", "3", "2", "1"]);
    for link in [None, Some(gran.as_str())] {
        let view = alice.profile.view_of(&alice.url, link);
        assert_eq!((view.messages(), &view.0["unreadable"]), (vec!["5", "2", "1"], &json!(0)));
    }

    let page = |query: &str| {
        let page = alice.get(&format!("spxp/posts.json?reader={}&{query}", id_in(&friend))).json();
        (
            array(page["data"].clone()).iter().map(|post| text(&post["seqts"])).collect::<Vec<_>>(),
            page["more"] == true,
        )
    };
    let (all, _) = page("");
    assert_eq!(page("max=1"), (all[..1].to_vec(), true));
    for index in 1..all.len() {
        let before = &all[index - 1];
        let more = index + 1 < all.len();
        assert_eq!(page(&format!("max=1&before={before}")), (vec![all[index].clone()], more));
        assert_eq!(page(&format!("after={}", all[index])), (all[..index].to_vec(), false));
    }

    let secret = json!({ "seqts": all[2], "hash": "" });
    let comment =
        json!({ "type": "comment", "message": "About 3", "author": bob.uri, "ref": secret });
    let refused = bob.send(&alice, None, |token| bob.sign(&comment, token));
    assert!(refused.status == 403 && refused.body.contains("not public"), "{refused:?}");
}

#[test]
fn contact_writes_what_they_are_allowed_now_whatever_certificate_they_have() {
    let (alice, bob_live, bob) = alice_and_bob(Host::Native, "post");
    let guest_post =
        || bob_live.profile.run(&["post", "Hello", "--on", &alice.url, "--to", "friends"]);
    guest_post().ok();
    let early_token = bob.token(&alice, None);
    alice.profile.run(&["reader", "allow", "Bob", "comment"]).ok();
    guest_post().failed().says("has not allowed you to post");
    let with_old = |token: &str| bob.sign(&bob.text("No"), token);
    assert_eq!(submit(&alice, &with_old(&early_token), &early_token).status, 403);
    assert_eq!(bob.send(&alice, None, with_old).status, 403);
    assert_eq!(bob.send(&alice, Some("friends"), with_old).status, 204, "the edge cannot see it");

    // His app finds the certificate for the new grant by itself.
    bob_live.profile.run(&["comment", &id_in_feed(&bob_live, "Hello"), "Yes"]).ok();
    assert_eq!(feed(&bob_live), ["Bob: Hello", "Bob: Yes"]);
    alice.profile.run(&["pull"]).ok().says("was not allowed").says("1 guest post, 1 comment");
    alice.profile.run(&["reader", "allow", "Bob", "none"]).ok();
    assert_eq!(alice.post(PUBLISH, &bob.prepare(None)).status, 403);
}

#[test]
fn contact_is_limited_in_size_depth_and_rate() {
    let (alice, _bob, bob) = alice_and_bob(Host::Native, ALL);
    assert_eq!(
        bob.send(&alice, None, |token| bob.sign(&bob.text(&"x".repeat(66_000)), token)).status,
        413
    );
    let mut deep = bob.text("Deep");
    deep["more"] = (0..30).fold(json!(0), |inner, _| json!([inner]));
    assert_eq!(bob.send(&alice, None, |token| bob.sign(&deep, token)).status, 400);
    let statuses: Vec<_> =
        (2..122).map(|_| alice.post(PUBLISH, &bob.prepare(None)).status).collect();
    assert_eq!(statuses, [[200; 118].as_slice(), &[429; 2]].concat());
}

#[test]
fn certified_key_posts_in_the_profiles_name_until_it_is_removed() {
    let mut alice = person("Alice", Host::Native);
    let robot = SigningKey::from_seed("robot".into(), &[5; 32]);
    alice.profile.write("../robot.json", format!("\u{feff}{}\r\n", json!(robot.public_key())));
    alice
        .profile
        .run(&["certify", "../robot.json", "--grant", "everything"])
        .failed()
        .says("impersonate");
    let every_grant = "post,comment,react,friends,grant,ca,impersonate";
    let certificate = alice.profile.json(&["certify", "../robot.json", "--grant", every_grant]);
    assert_eq!(array(certificate["grant"].clone()).len(), 7);
    let certificate = serde_json::from_value(certificate).unwrap();
    let ask = |alice: &Live| {
        alice.post(
            PUBLISH,
            &robot.sign(
                spxp::publish::Message::Prepare { timestamp: now(), group: None }.to_object(),
            ),
        )
    };
    let token = text(&ask(&alice).json()["token"]);
    let post = json!({ "type": "text", "message": "Beep", "signpost": { "html": "<script>" } });
    let post = robot.sign_with(to_object(&post).unwrap(), Some(&certificate), Some(&token));
    assert_eq!(submit(&alice, &post, &token).status, 204);

    alice.profile.run(&["reader", "remove", "robot"]).ok();
    assert_eq!(ask(&alice).status, 403);
    alice.deploy();
    assert_eq!(alice.messages(None), ["Beep"]);
    let page = alice.get("").body;
    assert!(page.contains("Beep") && !page.contains("<script>"));
}
