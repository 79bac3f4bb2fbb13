//! What the edge refuses of a link, and what readers leave out where the edge cannot see it.

use hosting::calls::{ANSWER, MAX_BODY};
use serde_json::json;
use spxp::Grant;
use spxp::json::Object;

use super::Family;
use super::relative::{Draft, Relative};
use crate::harness::{Host, Live, now, on_both_hosts, wait_until};

on_both_hosts!(refused_answer_stores_nothing in Native);

/// The status and the code with which `call` is refused. It fails the test if a row was written.
#[track_caller]
fn refusal_of(alice: &Live, call: &Object) -> String {
    alice.as_owner(|edge| {
        let written = edge.usage().unwrap().rows_written;
        let answer = alice.post(ANSWER, call);
        assert_eq!(edge.usage().unwrap().rows_written, written, "{answer:?}");
        format!("{} {}", answer.status, answer.json()["code"].as_str().unwrap_or_default())
    })
}

fn refused_answer_stores_nothing(host: Host) {
    let Family { alice, gran, ann, bob } = &Family::on(host);
    let refused = |relative: &Relative, draft: &Draft| {
        refusal_of(alice, &relative.sign(ANSWER, &relative.body(draft)))
    };
    let picnic = gran.find(alice, "/signpost/album/index", "0");
    let comment = gran.comment(alice, &picnic, "Lovely");
    let call = gran.sign(ANSWER, &gran.body(&comment));
    assert_eq!(alice.post(ANSWER, &call).status, 200);
    assert_eq!(refusal_of(alice, &call), "409 replay");

    assert_eq!(refused(bob, &bob.comment(alice, &picnic, "No")), "404 no_post");
    let open_day = bob.find(alice, "/message", "Open day");
    let to_the_family =
        Draft { round_key: comment.round_key.clone(), ..bob.heart(alice, &open_day) };
    assert_eq!(refused(bob, &to_the_family), "409 other_group");
    let closed = gran.find(alice, "/message", "Hush");
    assert_eq!(refused(gran, &gran.comment(alice, &closed, "No")), "403 closed");
    assert_eq!(refused(gran, &gran.comment(alice, &picnic, &"x".repeat(MAX_BODY))), "413 ");
    let mut as_gran = ann.sign(ANSWER, &ann.body(&comment));
    as_gran["reader"] = json!(gran.link.key().id());
    let as_gran = hosting::link_key::derive(ann.link.key()).sign(as_gran);
    assert_eq!(refusal_of(alice, &as_gran), "403 unknown_reader");

    alice.profile.run(&["reader", "allow", "Gran", "react"]).ok().says("Gran may react");
    assert_eq!(refused(gran, &comment), "403 not_allowed");
    let heart = gran.heart(alice, &picnic);
    alice.profile.run(&["reader", "remove", "Gran"]).ok().says("no longer reads or writes");
    assert_eq!(refused(gran, &heart), "403 unknown_reader");

    ann.send(alice, &ann.comment(alice, &picnic, &"語".repeat(5000)));
    assert_eq!(ann.thread(alice, &picnic).len(), 2);

    let heart = bob.heart(alice, &open_day);
    let end = format!("{}Z", now().plus_millis(6000));
    alice.profile.run(&["reader", "add", "Bob", "--group", "friends", "--until", &end]).ok();
    wait_until("the link has ended", || bob.certificate(alice).is_none());
    assert_eq!(refused(bob, &heart), "403 unknown_reader");
}

#[test]
fn answer_to_a_post_for_one_reader_stays_between_them_and_the_owner() {
    let Family { alice, gran, ann, .. } = &mut Family::on(Host::Native);
    alice.profile.post("Happy birthday", "Gran");
    alice.deploy();
    let wishes = gran.find(alice, "/message", "Happy birthday");
    let to_the_family = gran.comment(alice, &wishes, "Thank you");
    assert_eq!(
        refusal_of(alice, &gran.sign(ANSWER, &gran.body(&to_the_family))),
        "409 other_group"
    );
    let keyring = alice.profile.owner().keyring().unwrap();
    let round_key = keyring.readers_named("Gran").unwrap()[0].personal_group().round_key().clone();
    gran.send(alice, &Draft { round_key, ..to_the_family });
    alice.profile.run(&["pull"]).ok();
    alice.deploy();
    let reads_it = |relative: &Relative| {
        alice.messages(Some(&relative.link.to_string())).contains(&"Thank you".into())
    };
    assert!(reads_it(gran) && !reads_it(ann));
}

#[test]
fn wider_certificate_from_before_is_shown_to_nobody_and_dropped() {
    let Family { alice, gran, ann, .. } = &Family::on(Host::Native);
    let picnic = gran.find(alice, "/signpost/album/index", "0");
    let comment = gran.comment(alice, &picnic, "In a heart's clothing");
    alice.profile.run(&["reader", "allow", "--group", "family", "react"]).ok();
    gran.send(alice, &Draft { grant: Grant::React, ..comment });

    let verify =
        || alice.profile.run(&["verify", &alice.url, "--reader", &ann.link.to_string(), "--json"]);
    verify().failed().says("not allowed").never_says("clothing");
    alice.profile.run(&["pull"]).ok().says("is dropped: its writer was not allowed");
    verify().ok();
}

#[test]
fn link_from_before_writes_once_it_is_allowed_to_and_needs_no_deploy_for_that() {
    let Family { alice, .. } = &mut Family::on(Host::Native);
    // The library adds a reader as the first release did.
    alice.profile.owner().add_reader("Old", &["family"]).unwrap();
    alice.deploy();
    let old = Relative::add(&alice.profile, &["Old", "--group", "family"]);
    assert_eq!(old.certificate(alice), None);
    alice.profile.run(&["reader", "allow", "Old", "everything"]).failed().says("or none");
    alice.profile.run(&["reader", "allow", "Old"]).failed().says("what they may write");
    alice.profile.run(&["reader", "allow", "Old", "react,comment"]).ok().says("under the name Old");
    old.send(alice, &old.comment(alice, &old.find(alice, "/message", "Open day"), "At last"));
    alice.profile.run(&["reader", "allow", "Old", "none"]).ok().says("Old may only read");
    assert_eq!(old.certificate(alice), None);
    assert_eq!(alice.profile.json(&["pull"])["guest_posts"], 1);
}
