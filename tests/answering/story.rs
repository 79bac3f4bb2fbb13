//! An answer's way from a relative to the others, the owner and the repository.

use hosting::calls::ANSWER;
use hosting::contacts::short_id;
use serde_json::{Value, json};

use super::{Family, Relative};
use crate::friends::{connect, person};
use crate::harness::{Host, Live, files_with, on_both_hosts, run, snapshot, test_data};

on_both_hosts!(answers_reach_their_group_at_once_and_outlive_a_pull_and_new_keys in Workerd);

fn id_of(sent: &Value) -> String {
    short_id(sent["token"].as_str().unwrap())
}

/// Checks that a client in Python finds no fault as `relative`, and that `words` are among what it reads.
fn check_independently(alice: &Live, relative: &Relative, words: &str) {
    let Some(client) = test_data("tools/spxp_check.py") else { return };
    alice.profile.write("../key.json", json!(relative.link.key()).to_string());
    let mut command = alice.profile.program("python3");
    command.arg(client).arg(format!("{}spxp.json", alice.url));
    run(command.args(["--dynamic", "--reader", "../key.json"]), "").ok().says(words);
}

/// Neither another group, a stranger, the edge nor the repository has Gran's words or name.
fn check_privacy(Family { alice, bob, .. }: &Family) {
    for link in [None, Some(bob.link.to_string())] {
        let view = alice.profile.view_of(&alice.url, link.as_deref());
        assert_eq!((view.messages(), &view.0["unreadable"]), (vec!["Open day"], &json!(0)));
    }
    for folder in [alice.state(), alice.profile.path("site"), alice.profile.path("content")] {
        let files = snapshot(&folder);
        assert!(!files.is_empty());
        for word in ["Omama", "Wunderbar"] {
            assert_eq!(files_with(&files, word), [""; 0]);
        }
    }
}

fn answers_reach_their_group_at_once_and_outlive_a_pull_and_new_keys(host: Host) {
    let mut family = Family::on(host);
    let Family { alice, gran, ann, .. } = &family;
    let picnic = gran.find(alice, "/signpost/album/index", "0");
    let photo = gran.find(alice, "/signpost/album/index", "1");
    let open_day = gran.find(alice, "/message", "Open day");
    let comment = gran.send(alice, &gran.comment(alice, &photo, "Wunderbar"));
    let heart = ann.send(alice, &ann.heart(alice, &picnic));
    let aside = gran.send(alice, &gran.comment(alice, &open_day, "Wunderbar too"));
    assert_eq!(ann.thread(alice, &picnic), ["Omama: Wunderbar", "Ann: ❤️"]);
    assert_eq!(ann.thread(alice, &open_day), ["Omama: Wunderbar too"]);
    let view = alice.profile.view_of(&alice.url, Some(&ann.link.to_string()));
    assert!(!view.0.to_string().contains(gran.link.key().id().as_str()));
    check_independently(alice, ann, "Wunderbar");
    check_privacy(&family);

    let profile = &alice.profile;
    profile.run(&["inbox"]).ok().says("Gran commented on \"Picnic\"").says("Ann reacted");
    profile.run(&["pull"]).ok().says("Pulled 2 comments, 1 reaction");
    assert_eq!(profile.json(&["comment", &id_of(&aside), "Thanks"])["audience"], json!(["family"]));
    profile.run(&["reader", "rename", "Gran", "Nan", "--shown-as", "Omama Rose"]).ok();
    Relative::add(profile, &["Eve", "--group", "family"]);
    profile.run(&["reader", "remove", "Eve"]).ok();
    family.alice.deploy();

    let Family { alice, gran, ann, .. } = &family;
    assert_eq!(gran.call(alice, ANSWER, &comment).status, 200, "a late second try");
    assert_eq!(ann.thread(alice, &picnic), ["Omama Rose: Wunderbar", "Ann: ❤️"]);
    let mut aside_thread = ann.thread(alice, &open_day);
    aside_thread.sort();
    assert_eq!(aside_thread, ["Alice: Thanks", "Omama Rose: Wunderbar too"]);
    assert_eq!(ann.find(alice, "/message", "Wunderbar")["ref"]["seqts"], photo["seqts"]);
    check_independently(alice, ann, "Wunderbar");
    check_privacy(&family);

    ann.take_back(alice, &heart);
    alice.profile.run(&["delete", &id_of(&comment)]).ok();
    assert_eq!(gran.thread(alice, &picnic), [""; 0]);
    assert_eq!(alice.profile.json(&["pull"])["taken_back"], 1);
    alice.profile.run(&["list"]).ok().never_says("❤️").says("Wunderbar too");
}

#[test]
fn contact_reads_a_relatives_words_in_the_feed_and_they_stay_text_in_every_terminal() {
    let Family { alice, .. } = &mut Family::on(Host::Native);
    let name = "<b>Kim</b>\u{202e}";
    let kim = Relative::add(&alice.profile, &[name, "--group", "family"]);
    alice.deploy();
    let carol = person("Carol", Host::Native);
    connect(&carol, alice, "family", "");
    let open_day = kim.find(alice, "/message", "Open day");
    kim.send(alice, &kim.comment(alice, &open_day, "<i>Hi</i>\u{1b}]0;title\u{7}\u{9b}2J"));

    let link = kim.link.to_string();
    for (live, arguments) in [
        (&*alice, &["inbox"][..]),
        (alice, &["inbox", "--json"]),
        (alice, &["verify", &alice.url, "--reader", &link, "--json"]),
        (&carol, &["feed"]),
        (alice, &["pull"]),
        (alice, &["list"]),
    ] {
        let printed = live.profile.run(arguments).ok().stdout;
        assert!(arguments == ["pull"] || printed.contains("<i>Hi</i>"), "{arguments:?}: {printed}");
        assert!(!printed.contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}']), "{printed:?}");
    }
    carol.profile.run(&["feed"]).ok().says("<b>Kim</b> (a reader of Alice)");
}
