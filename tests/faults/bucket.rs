//! The commands that write to a bucket or fetch from it, killed and on a full disk.

use std::time::Duration;

use super::fault::Fault;
use crate::bucket::Family;
use crate::harness::{Profile, copy, snapshot};

/// The photos that the profile can still give its owner, wherever they are.
fn photos(profile: &Profile) -> Vec<Vec<u8>> {
    let _ = std::fs::remove_dir_all(profile.outside("export"));
    profile.run(&["export", "../export"]).ok();
    let files = snapshot(&profile.outside("export")).into_values();
    files.filter(|bytes| bytes.starts_with(b"\xff\xd8\xff")).collect()
}

#[test]
#[ignore = "runs each command a dozen times; `scripts/test --long` runs it"]
fn no_photo_is_lost_and_the_live_site_stays_whole() {
    let family = Family::deployed();
    let profile = &family.profile;
    let all = photos(profile);
    assert_eq!(all.len(), 3);
    profile.run(&["reader", "remove", "Eve"]).ok();
    for line in ["bucket sync", "bucket prune --keep-days=0", "bucket leave", "bucket setup"] {
        let arguments: Vec<_> = line.split(' ').collect();
        let saved = profile.outside(line);
        copy(&profile.path("content"), &saved);
        for fault in Fault::plan(profile, &arguments, Duration::from_millis(300), line) {
            for folder in ["content", ".signpost"] {
                std::fs::remove_dir_all(profile.path(folder)).unwrap();
            }
            copy(&saved, &profile.path("content"));
            let outcome = fault.strike(profile, &arguments);
            assert!(photos(profile) == all, "{line}: {fault:?}, {outcome:?}");
            family.visit().ok();
            profile.run(&arguments).ok();
        }
    }
}
