//! Groups, readers, and what each of them sees.

use serde_json::json;

use crate::harness::{Profile, run};

#[test]
fn member_of_a_nested_group_reads_its_parent_but_not_the_reverse() {
    let profile = Profile::new();
    profile.run(&["group", "add", "Close", "--in", "friends"]).ok();
    let bob = profile.reader("Bob", "friends");
    let carol = profile.reader("Carol", "close");
    for audience in ["public", "friends", "close", "family"] {
        profile.post(audience, audience);
    }
    assert_eq!(profile.view(None).messages(), ["public"]);
    assert_eq!(profile.view(Some(&bob)).messages(), ["friends", "public"]);
    assert_eq!(profile.view(Some(&carol)).messages(), ["close", "friends", "public"]);
    profile.run(&["group", "add", "friends", "--in", "close"]).failed().says("inside itself");
}

#[test]
fn private_members_and_friends_reach_only_their_group() {
    let profile = Profile::new();
    profile.run(&["group", "add", "close", "--in", "friends"]).ok();
    profile.write("content/friends.toml", "[[friends]]\nuri = \"https://a.example/spxp.json\"\n");
    let private = "[close]\nemail = \"home@a.example\"\n[friends]\nemail = \"work@a.example\"\nfriends = [\"https://b.example\"]\n";
    profile.write("content/private.toml", private);
    let sees = |link: Option<String>| {
        let view = profile.view(link.as_deref()).0;
        (view["profile"]["email"].clone(), view["friends"].as_array().unwrap().len())
    };
    assert_eq!(sees(None), (json!(null), 1));
    assert_eq!(sees(Some(profile.reader("Gran", "family"))), (json!(null), 1));
    assert_eq!(sees(Some(profile.reader("Bob", "friends"))), (json!("work@a.example"), 2));
    assert_eq!(sees(Some(profile.reader("Carol", "close"))), (json!("home@a.example"), 2));
}

#[test]
fn leaving_a_group_keeps_the_link_and_removal_ends_it_for_good() {
    let profile = Profile::new();
    let link = profile.reader("Bob", "friends");
    assert_eq!(profile.reader("bob", "family"), link);
    profile.post("friends", "friends");
    profile.post("family", "family");

    profile.run(&["reader", "remove", "Bob", "--group", "family"]).ok();
    assert_eq!(profile.view(Some(&link)).messages(), ["friends"]);
    profile.run(&["reader", "remove", "Bob"]).ok();
    let new_link = profile.reader("Bob", "family");
    assert_eq!(profile.view(Some(&link)).messages(), [""; 0]);
    assert_eq!(profile.view(Some(&new_link)).messages(), ["family"]);
    assert_eq!(profile.run(&["reader", "link", "Bob"]).ok().stdout.trim(), new_link);
}

#[test]
fn removal_survives_a_git_merge_with_a_clone_that_gave_more_access() {
    let profile = Profile::new();
    let link = profile.reader("Bob", "friends");
    profile.commit().ok();
    let clone = profile.shallow_clone();
    run(&mut clone.command(&["key", "import"]), profile.secret()).ok();
    clone.reader("Bob", "family");
    for side in [&clone, &profile] {
        side.post("The same words on the same day", "family");
    }
    clone.commit().ok();
    profile.run(&["reader", "remove", "Bob"]).ok();
    let gran = profile.reader("Gran", "family");
    profile.commit().ok();

    clone.git(&["pull", "--quiet", "--no-rebase", "--no-edit"]).ok();
    assert_eq!(clone.view(Some(&link)).posts().len(), 0);
    assert_eq!(clone.view(Some(&gran)).posts().len(), 2);
}

#[test]
fn group_is_removed_only_when_unused_and_its_name_then_starts_afresh() {
    let profile = Profile::new();
    let link = profile.reader("Bob", "friends");
    let id = profile.post("Old", "friends");
    profile.run(&["group", "remove", "friends"]).failed().says("audience: friends");
    profile.run(&["delete", &id]).ok();
    profile.run(&["group", "remove", "friends"]).ok();
    profile.run(&["group", "add", "friends"]).ok();
    profile.post("New", "friends");
    assert_eq!(profile.view(Some(&link)).messages(), [""; 0]);
    assert_eq!(profile.json(&["reader", "list"])[0]["groups"], json!([]));
}

#[test]
fn mistaken_names_change_nothing() {
    let profile = Profile::new();
    profile
        .run(&["reader", "add", "Bob", "--group", "friends", "famly"])
        .failed()
        .says("Did you mean \"family\"?");
    profile.run(&["reader", "remove", "Bob"]).failed().says("no reader is called");
    for name in ["Public", "a, b", " ", "two\nlines"] {
        profile.run(&["group", "add", name]).failed();
    }
    assert_eq!(profile.json(&["reader", "list"]), json!([]));
    assert_eq!(profile.json(&["group", "list"]).as_array().unwrap().len(), 2);
}

#[test]
fn removal_beats_the_same_access_given_in_another_clone_until_it_is_given_again() {
    for removal in
        [&["reader", "remove", "Bob"][..], &["reader", "remove", "Bob", "--group", "family"]]
    {
        let profile = Profile::new();
        profile.post("Quiet", "family");
        profile.commit().ok();
        let clone = profile.shallow_clone();
        run(&mut clone.command(&["key", "import"]), profile.secret()).ok();
        let links = [&profile, &clone].map(|side| side.reader("Bob", "family"));
        profile.run(removal).ok();
        crate::harness::copy(&clone.path("content"), &profile.path("content"));
        assert_eq!(links.map(|link| profile.view(Some(&link)).posts().len()), [0, 0]);
        assert_eq!(profile.view(Some(&profile.reader("Bob", "family"))).messages(), ["Quiet"]);
    }
}

#[test]
fn group_is_taken_out_of_its_parent() {
    let profile = Profile::new();
    profile.run(&["group", "add", "kids", "--in", "family"]).ok();
    let link = profile.reader("Mila", "kids");
    profile.post("kids", "kids");
    profile.post("family", "family");
    profile.run(&["group", "remove", "kids", "--from", "family"]).ok();
    assert_eq!(profile.view(Some(&link)).messages(), ["kids"]);
    profile.run(&["group", "add", "kids", "--in", "family"]).ok();
    assert_eq!(profile.view(Some(&link)).messages(), ["family", "kids"]);
}
