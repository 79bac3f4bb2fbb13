//! Posts for one reader, and links that end by themselves.

use signpost_generator::BuildOptions;
use vault::keyring::{Keyring, changes, ends};

use crate::harness::{
    Host, Live, Profile, files_with, id_in, now, on_both_hosts, snapshot, wait_until,
};

on_both_hosts![
    post_for_a_reader_reaches_nobody_else in Native,
    edge_refuses_a_link_from_its_end_on in Native,
];

fn post_for_a_reader_reaches_nobody_else(host: Host) {
    let mut live = Live::new(host);
    let [gran, ann] = ["Gran", "Ann"].map(|name| live.profile.reader(name, "family"));
    let birthday = live.profile.post("Happy birthday", "gran");
    live.profile.run(&["comment", &birthday, "And many more"]).ok();
    live.profile.write_post("2020-01-01-note.md", "audience: [Gran, friends]", "By hand");
    live.deploy();
    assert_eq!(live.messages(Some(&gran)), ["And many more", "Happy birthday", "By hand"]);
    assert!(live.messages(Some(&ann)).is_empty() && live.messages(None).is_empty());
    assert!(files_with(&snapshot(&live.profile.path("site")), "gran (").is_empty());

    live.profile.run(&["reader", "remove", "Gran"]).ok();
    let namesake = live.profile.reader("Gran", "family");
    live.profile.post("Welcome", "Gran");
    live.profile.run(&["build"]).ok().says("a reader who was removed had that name too");
    live.deploy();
    assert_eq!(live.messages(Some(&namesake)), ["Welcome"]);
    let listed = live.profile.json(&["list", "--search", "birthday"]);
    assert_eq!(listed[0]["state"], "withheld");
}

fn edge_refuses_a_link_from_its_end_on(host: Host) {
    let mut live = Live::new(host);
    let [gran, sitter, guest] =
        ["Gran", "Sitter", "Guest"].map(|name| live.profile.reader(name, "family"));
    live.profile.post("Picnic", "family");
    live.deploy();
    let is_served = |live: &Live, link| {
        live.get(&format!("spxp/posts.json?reader={}", id_in(link))).json()["data"][0].is_object()
    };

    // The command tells the edge, with no deploy.
    let end = format!("{}Z", now().plus_millis(6000));
    live.profile.run(&["reader", "add", "Sitter", "--group", "family", "--until", &end]).ok();
    wait_until("the link has ended", || !is_served(&live, &sitter));
    assert!(is_served(&live, &gran) && is_served(&live, &guest));

    // A site that was built before the end tells it too.
    let owner = live.profile.owner();
    let end = now();
    let ending = |keyring: &Keyring| {
        ends::with_end(keyring, "Guest", end, changes::add_reader(keyring, "Guest", &[])?)
    };
    owner.vault().change_keyring(ending).unwrap();
    owner.build(&BuildOptions::at(end.plus_millis(-1)), &mut Vec::new()).unwrap();
    live.restart();
    assert!(is_served(&live, &gran) && !is_served(&live, &guest));
}

#[test]
fn build_after_the_end_of_a_link_is_a_removal_that_a_stale_clone_cannot_undo() {
    let profile = Profile::new();
    let [gran, sitter] = ["Gran", "Sitter"].map(|name| profile.reader(name, "family"));
    profile.post("Picnic", "family");
    profile
        .run(&["reader", "add", "Sitter", "--group", "family", "--until", "2099-01-05"])
        .ok()
        .says("2099-01-06 00:00 +01:00");
    assert_eq!(profile.view(Some(&sitter)).messages(), ["Picnic"]);
    let marker = || hosting::Marker::parse(&profile.bytes("site/signpost.json")).unwrap();
    let keys_before = profile.read("site/spxp/keys.json");
    let marker_before = marker();

    let after = BuildOptions::at("2099-01-05T23:00:00.000".parse().unwrap());
    profile.owner().build(&after, &mut Vec::new()).unwrap();
    assert_eq!(profile.view_of("site", Some(&gran)).messages(), ["Picnic"]);
    assert_eq!(marker().removals_missing_from(&marker_before), 1);
    // Not even the keys that the link has opened before are of use.
    profile.write("site/spxp/keys.json", keys_before);
    profile.run(&["verify", "site", "--reader", &sitter]).never_says("Picnic");
}

#[test]
fn end_that_has_passed_or_is_no_date_adds_nobody() {
    let profile = Profile::new();
    let add = |end| {
        profile.run(&["reader", "add", "Sitter", "--group", "family", "--until", end]).failed()
    };
    add("2020-01-01").says("has passed");
    add("soon").says("is not a date");
    assert_eq!(profile.json(&["reader", "list"]), serde_json::json!([]));
}
