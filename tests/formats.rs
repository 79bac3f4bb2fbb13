//! What an earlier release stored still opens. Files in `fixtures/` are never changed.

use signpost_client::remote::feed::Timeline;
use signpost_generator::Home;

use crate::harness::{Host, Live, Profile, checkout, copy};
use crate::messages::direct::{listen, send, sessions};

#[test]
fn version_1_of_the_secret_keyring_sealed_files_links_pulled_records_and_marker() {
    let profile = Profile::blank();
    copy(&checkout().join("tests/fixtures/v1"), &profile.outside(""));
    let link = |name: &str| profile.read(&format!("../links/{name}")).trim().to_owned();

    let gran = profile.view(Some(&link("gran")));
    assert_eq!(gran.messages(), ["For the family", "For everyone"]);
    assert_eq!(gran.0["profile"]["email"], "fixture@example.com");
    assert_eq!(profile.view(Some(&link("removed"))).messages(), ["For everyone"]);
    assert_eq!(profile.run(&["reader", "link", "Gran"]).ok().stdout.trim(), link("gran"));
    // Ids and times are what other people's apps have stored.
    let list = profile.json(&["list"]);
    let identity = format!(
        "{} {} {}\n",
        list[0]["id"],
        gran.posts()[0]["seqts"],
        gran.0["profile"]["publicKey"]["x"]
    );
    assert_eq!(identity, profile.read("../identity"));

    assert_eq!(gran.posts()[1]["seqts"], "2025-01-01T12:00:00.001");
    let marker = |path| hosting::Marker::parse(profile.read(path).as_bytes()).unwrap();
    let stored = marker("../marker.json");
    let built = marker("site/signpost.json");
    assert_eq!((stored.removals.len(), stored.removals_missing_from(&built)), (4, 0));

    profile.run(&["unseal"]).ok();
    assert_eq!(profile.read("content/posts/note.txt"), "An attachment\n");
}

#[test]
fn version_1_of_the_record_of_imports_and_its_marks() {
    let profile = Profile::blank();
    for fixture in ["tests/fixtures/v1", "tests/fixtures/v1-imports"] {
        copy(&checkout().join(fixture), &profile.outside(""));
    }
    assert_eq!(
        profile.json(&["import", "../outbox.json", "--to", "family"])["already_imported"],
        1
    );
}

#[test]
fn version_1_of_the_grants_in_a_marker_and_of_each_groups_round() {
    let profile = Profile::blank();
    copy(&checkout().join("tests/fixtures/v1-rounds"), &profile.outside(""));
    let owner = profile.owner();
    let live = hosting::Marker::parse(profile.read("../marker.json").as_bytes()).unwrap();
    let restored = owner.pull_keyring(&live).unwrap();
    assert_eq!((restored.removals, restored.grants), (1, 3));

    let grants = vault::keyring::marker::Grants::of(&live, owner.vault().folder()).unwrap();
    let keyring = owner.keyring().unwrap();
    let round_keys: Vec<_> = keyring.groups().map(|group| group.round_key().id().clone()).collect();
    assert_eq!(round_keys, grants.unwrap().round_keys);
}

/// The profile in `fixture`, live at a new address.
fn restored(fixture: &str) -> Live {
    let mut live = Live::new(Host::Native);
    std::fs::remove_dir_all(live.profile.path("content")).unwrap();
    copy(&checkout().join("tests/fixtures").join(fixture), &live.profile.outside(""));
    let stored_url = live.profile.owner().project().settings().unwrap().url().to_string();
    live.profile.replace("content/profile.toml", &stored_url, &live.url);
    live.deploy();
    live
}

#[test]
fn version_1_of_contacts_guests_follows_and_the_feed_and_version_2_of_the_database() {
    let mut live = restored("v1-friends");
    live.replace_database(include_str!("fixtures/edge-v2.sql"));

    let link = live.profile.read("../link");
    // The reply was never deployed, and so comes late.
    let all = ["I will", "Still at the edge", "Save me a jar", "Plum jam, at last"];
    assert_eq!(live.messages(Some(link.trim())), all);
    let pulled = live.profile.json(&["pull"]);
    assert_eq!((&pulled["guest_posts"], &pulled["connections"]), (&1.into(), &1.into()));

    let owner = live.profile.owner();
    let home = Home::at(live.profile.outside("home"));
    let followed = vault::following::followed(owner.vault()).unwrap();
    let names: Vec<_> =
        followed.iter().map(|profile| (profile.name.as_str(), profile.package.is_some())).collect();
    assert_eq!(names, [("Bob", true), ("Dan", false), ("Carol", true)]);
    let key = spxp::base64url::encode(followed[0].key.as_ref().unwrap().as_bytes());
    let feed: Timeline =
        vault::local_state::recall(owner.vault(), &home, &format!("feed {key}")).unwrap();
    assert_eq!(feed.items[0].post.content.message(), Some("Plum jam, at last"));
}

#[test]
fn version_1_of_pulled_pings_and_version_3_of_the_database() {
    let mut live = restored("v1-pings");
    let answers = |live: &Live| {
        let inbox = live.profile.json(&["inbox", "--all"]);
        inbox
            .as_array()
            .unwrap()
            .iter()
            .map(|ping| ping["response"].to_string())
            .collect::<Vec<_>>()
    };
    assert_eq!(answers(&live), ["\"Eight is good\""]);
    live.replace_database(include_str!("fixtures/edge-v3.sql"));
    assert_eq!(answers(&live), ["\"Eight is good\"", "\"Plum jam\""]);
    let keys = live.profile.json(&["trust-ping", "--show-keys"]);
    assert_eq!(keys["edge_key"], live.profile.read("../edge-key").trim());
}

#[test]
fn version_1_of_the_store_of_messages_and_version_4_of_the_database() {
    let mut bob = restored("v1-messages/bob");
    let alice = Profile::blank();
    copy(&checkout().join("tests/fixtures/v1-messages/alice"), &alice.outside(""));
    bob.replace_database(
        &std::fs::read_to_string(checkout().join("tests/fixtures/edge-v4.sql")).unwrap(),
    );
    assert_eq!(bob.profile.json(&["mailbox", "status"])["one_time_prekeys"], 99);
    assert_eq!(alice.json(&["card", "list"])[0]["name"], "Bob");

    let (_listener, address) = listen(&bob.profile, &[], "tcp");
    assert_eq!(send(&alice, "Bob", "Still here", &["--address", &address]), "direct");
    let inbox = bob.profile.json(&["inbox", "--all"]);
    let texts: Vec<_> = inbox.as_array().unwrap().iter().map(|entry| &entry["message"]).collect();
    assert_eq!(texts, ["By mail", "By link", "Still here"]);
    assert_eq!([&alice, &bob.profile].map(sessions), [1, 1]);
}
