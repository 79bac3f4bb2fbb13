//! A bucket that is set up wrongly, fails, is slow, or loses an object.

use std::collections::BTreeMap;
use std::net::TcpListener;

use super::Family;
use crate::harness::{Trap, run, snapshot};

#[test]
fn missing_and_damaged_objects_are_found_and_those_for_readers_are_made_again() {
    let family = Family::deployed();
    let Family { store, profile, .. } = &family;
    profile.run(&["verify", ".", "--media"]).ok().never_says("not checked");
    let damage = |bucket: &str, mut objects: BTreeMap<String, Vec<u8>>| {
        let bucket = store.bucket(bucket);
        bucket.delete(&objects.pop_first().unwrap().0).unwrap();
        let (key, mut bytes) = objects.pop_first().unwrap();
        bytes[0] ^= 1;
        bucket.put(&key, &bytes, &[]).unwrap();
    };

    let served = store.served();
    damage("photos", served.clone());
    family.visit().failed();
    profile.run(&["doctor"]).failed().says("readers is missing").says("readers is damaged");
    profile.run(&["deploy"]).ok().says("Making 2 files again");
    assert!(store.served() == served);

    damage("photos", served.clone());
    let private = store.bucket("originals");
    let mut ledgers =
        private.list("").unwrap().into_keys().filter(|key| key.ends_with("ledger.age"));
    private.delete(&ledgers.next().unwrap()).unwrap();
    profile.run(&["deploy"]).ok();
    assert!(store.served() == served);

    damage("originals", store.originals());
    profile.run(&["verify", "."]).failed().says("original is missing").says("original is damaged");
    profile.run(&["bucket", "leave"]).failed().says("original is missing");
    profile.run(&["deploy"]).ok();
    family.visit().ok();
}

#[test]
#[ignore = "starts SeaweedFS; `scripts/test --long` runs it"]
fn bucket_that_shows_too_much_or_too_little_is_refused() {
    let Family { store, profile, .. } = &Family::new();
    let before = snapshot(&profile.path("content"));
    for (private, public, words) in [
        ("photos", "photos", "anyone could fetch the originals"),
        ("originals", "listed", "anyone could list"),
        ("originals", "originals", "readers could not fetch"),
    ] {
        run(&mut store.setup(profile, private, public), "").failed().says(words);
    }
    let mut wrong_keys = store.setup(profile, "originals", "photos");
    run(wrong_keys.env("SIGNPOST_BUCKET_SECRET", "wrong"), "").failed().says("--new-keys");
    assert!(snapshot(&profile.path("content")) == before);
}

#[test]
#[ignore = "waits for a bucket that is down; `scripts/test --long` runs it"]
fn bucket_that_is_down_or_slow_changes_nothing_and_is_named() {
    let family = Family::deployed();
    let Family { store, profile, .. } = &family;
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let silent = format!("http://{}", listener.local_addr().unwrap());
    profile.run(&["reader", "remove", "Eve"]).ok();
    let state = || ["content", "site"].map(|folder| snapshot(&profile.path(folder)));
    let before = state();
    for (target, words) in [(None, "cannot reach the bucket"), (Some(&*silent), "is too slow")] {
        store.address.point_at(target);
        for line in ["deploy", "post Swing --to family --photo ../d.jpg", "bucket leave"] {
            let mut command = profile.command(&line.split(' ').collect::<Vec<_>>());
            command.envs([("SIGNPOST_BUCKET_TIMEOUT", "1"), ("CI", "true")]);
            run(&mut command, "").failed().says(words);
        }
    }
    assert!(state() == before);
    store.reconnect();
    family.visit().ok();
}

#[test]
#[ignore = "runs each command a dozen times; `scripts/test --long` runs it"]
fn commands_that_are_killed_at_each_request_complete_when_they_are_repeated() {
    let family = Family::deployed();
    let Family { store, profile, .. } = &family;
    profile.run(&["reader", "remove", "Eve"]).ok();
    let old = store.served();
    for line in [&["deploy"][..], &["bucket", "leave"], &["bucket", "setup"]] {
        assert!(Trap::run(&mut profile.command(line), &[&store.address]).len() > 1, "{line:?}");
        family.visit().ok();
    }
    profile.run(&["verify", ".", "--media"]).ok();
    assert_eq!(store.served().keys().filter(|name| old.contains_key(*name)).count(), 1);
}
