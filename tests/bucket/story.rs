//! The ways through, with a bucket that works.

use super::Family;
use crate::harness::{Store, files_with, run, snapshot};

#[test]
fn photos_move_to_the_bucket_leave_it_with_a_reader_and_move_back() {
    let family = Family::new();
    let Family { store, profile, .. } = &family;
    store.set_up(profile).says("Moved 3 files");
    profile.run(&["post", "Swing", "--to", "family", "--photo", "../d.jpg"]).ok();
    profile.run(&["build"]).ok();
    assert_eq!([store.originals().len(), store.served().len()], [4, 0]);
    assert_eq!(files_with(&snapshot(&profile.path("")), Store::KEYS[1].1), [""; 0]);

    profile.run(&["deploy"]).ok().says("Uploaded 4 files");
    family.visit().ok().says("4 posts (3 private)").never_says("not checked");
    let served = store.served();
    let is_photo = |bytes: &&Vec<u8>| bytes.starts_with(b"\xff\xd8\xff");
    assert_eq!(served.values().chain(store.originals().values()).filter(is_photo).count(), 1);
    assert!(!profile.path("site/media").exists());

    profile.commit().ok();
    let clone = family.fresh_clone();
    store.address.take_requests();
    clone.run(&["deploy"]).ok();
    let mut requests = store.address.take_requests();
    requests.retain(|request| !request.contains("list-type=2"));
    assert!(
        requests.iter().all(|line| line.contains("/ledger.age") || line.contains("/marker.json"))
    );
    assert!(snapshot(&clone.path("site")) == snapshot(&profile.path("site")));

    profile.run(&["reader", "remove", "Eve"]).ok();
    profile.run(&["deploy"]).ok().says("Deleted 3 old files");
    let renewed = store.served();
    assert_eq!(renewed.keys().filter(|name| served.contains_key(*name)).count(), 1);
    family.visit().ok();
    clone.run(&["deploy"]).failed().says("1 removal");
    assert!(store.served() == renewed);

    profile.run(&["bucket", "leave"]).ok().says("Moved 4 files");
    profile.run(&["deploy"]).ok();
    family.visit().ok().says("4 posts (3 private)");
    assert_eq!([store.originals().len(), store.served().len()], [4, 0]);
}

#[test]
#[ignore = "starts SeaweedFS; `scripts/test --long` runs it"]
fn every_command_that_touches_a_photo_works_with_a_bucket() {
    let family = Family::deployed();
    let Family { store, profile, link, .. } = &family;
    let photos_in = |folder: &str| {
        let files = snapshot(&profile.outside(folder));
        files.values().filter(|bytes| bytes.starts_with(b"\xff\xd8\xff")).count()
    };
    profile.run(&["export", "../own"]).ok();
    profile.run(&["export", "../grans", "--link", link]).ok();
    assert_eq!([photos_in("own"), photos_in("grans")], [3, 3]);

    let preview = profile.serve(&[]);
    profile
        .run(&["verify", &preview.url, "--reader", link, "--media"])
        .ok()
        .never_says("not checked");
    drop(preview);

    profile.write("../album/e.jpg", profile.bytes("../d.jpg"));
    profile.run(&["import", "../album", "--to", "family"]).ok();
    profile.run(&["edit", "lighthouse", "--to", "family"]).ok();
    profile.run(&["edit", "picnic", "--remove-photo", "1"]).ok();
    profile.run(&["key", "rotate"]).ok().says("bucket setup --new-keys");
    profile.run(&["deploy"]).ok();
    let served = store.served();
    assert!(served.len() == 3 && served.values().all(|bytes| !bytes.starts_with(b"\xff\xd8\xff")));
    assert_eq!(photos_in("profile"), 0);
    profile.commit().ok();

    profile.write("content/stray.jpg", private_photo(&family));
    profile.commit().failed().says("stray.jpg");
}

/// One of the private photos, as it was stored.
fn private_photo(Family { profile, .. }: &Family) -> Vec<u8> {
    profile.run(&["export", "../again"]).ok();
    let mut files = snapshot(&profile.outside("again")).into_values();
    files.find(|bytes| bytes.starts_with(b"\xff\xd8\xff")).unwrap()
}

#[test]
#[ignore = "starts SeaweedFS; `scripts/test --long` runs it"]
fn original_is_deleted_only_when_the_owner_asks_and_no_commit_needs_it() {
    let Family { store, profile, .. } = &Family::deployed();
    profile.run(&["post", "Swing", "--to", "family", "--photo", "../d.jpg"]).ok();
    profile.run(&["delete", "swing"]).ok();
    profile.run(&["delete", "picnic"]).ok();
    profile.run(&["deploy"]).ok();
    profile.commit().ok();
    let left_after = |options: &[&str]| {
        run(profile.command(&["bucket", "prune"]).args(options), "").ok();
        store.originals().len()
    };
    assert_eq!(left_after(&[]), 4);
    assert_eq!(left_after(&["--keep-days=0", "--dry-run"]), 4);
    assert_eq!(left_after(&["--keep-days=0"]), 3);
    assert_eq!(left_after(&["--keep-days=0", "--forget-history"]), 1);
    profile.run(&["verify", ".", "--media"]).ok();
}
