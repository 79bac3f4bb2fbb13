use std::collections::BTreeMap;
use std::fs;
use std::sync::Arc;

use site::{BuildOptions, Built, Shipped};
use vault::bucket::{BucketSettings, InMemory};
use vault::diagnostic::Error;
use vault::disk;
use vault::git::run::text;
use walkdir::WalkDir;

use super::*;
use crate::sealing::{seal, unseal};
use crate::testing::{TestProfile, drawing, now};

/// Gives `profile` a bucket in memory.
fn give_bucket(profile: &TestProfile) -> Arc<InMemory> {
    let objects = Arc::new(InMemory::default());
    let shared = objects.clone();
    let vault = &profile.vault;
    vault.connect_with(Box::new(move |_| Ok(shared.clone())));
    let lock = vault.lock_to_change().unwrap();
    BucketSettings::example().store(&vault.folder().content(), vault.secret(), &lock).unwrap();
    objects
}

fn with_albums() -> (TestProfile, Arc<InMemory>) {
    let ann = TestProfile::new();
    let objects = give_bucket(&ann);
    ann.post_album("Lighthouse", "public", &[10]);
    ann.post_album("Picnic", "family", &[20, 30]);
    (ann, objects)
}

fn build(profile: &TestProfile) -> Result<Built, Error> {
    site::build(&profile.vault, &BuildOptions::at(now()), &mut Vec::new())
}

fn files_below(profile: &TestProfile, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let entries = WalkDir::new(profile.vault.folder().root().join(folder)).into_iter().flatten();
    let files = entries.filter(|entry| entry.file_type().is_file());
    files.map(|file| (file.path().display().to_string(), fs::read(file.path()).unwrap())).collect()
}

/// Leaves the ledger in the bucket, as a deploy does.
fn ship(profile: &TestProfile) {
    let shipment = build(profile).unwrap().shipment.unwrap();
    let etags = shipment.files.keys().map(|path| (path.clone(), String::new())).collect();
    let bucket = profile.vault.bucket().unwrap().unwrap();
    shipment.shipped(&etags).upload(&profile.vault, &bucket).unwrap();
}

fn forget_caches(profile: &TestProfile) {
    fs::remove_dir_all(profile.vault.folder().local()).unwrap();
}

fn lose_originals(objects: &InMemory) {
    objects.all().retain(|key, _| !key.contains("/originals/"));
}

#[test]
fn media_move_in_and_back_and_the_site_is_as_before() {
    let ann = TestProfile::new();
    ann.post_album("Lighthouse", "public", &[10]);
    ann.post_album("Picnic", "family", &[20, 30]);
    ann.write("static/logo.svg", &drawing(40));
    build(&ann).unwrap();
    let mut before = files_below(&ann, "site");
    let objects = give_bucket(&ann);

    assert_eq!([(); 2].map(|()| move_in(&ann.vault, &|_, _| ()).unwrap().files), [3, 0]);
    assert_eq!(build(&ann).unwrap().shipment.unwrap().files.len(), 3);
    assert!(files_below(&ann, "site/media").is_empty() && objects.all().len() == 3);

    assert_eq!(move_back(&ann.vault, &|_, _| ()).unwrap().files, 3);
    objects.all().clear();
    forget_caches(&ann);
    assert!(build(&ann).unwrap().shipment.is_none());
    let mut after = files_below(&ann, "site");
    before.retain(|path, bytes| after.remove(path).as_ref() != Some(bytes));
    assert_eq!(before.len(), 0);
}

#[test]
fn build_uploads_nothing_and_lists_nothing_that_is_not_due() {
    let (ann, objects) = with_albums();
    ann.write("posts/2999-01-01-later.md", "![A](a.svg)");
    ann.write("posts/2024-01-01-idea.md", "---\ndraft: true\n---\n![A](a.svg)");
    ann.write("posts/a.svg", &drawing(50));
    let before = objects.all().clone();
    assert_eq!(build(&ann).unwrap().shipment.unwrap().files.len(), 3);
    assert!(*objects.all() == before);
}

#[test]
fn build_without_caches_needs_no_original_and_gives_the_same_site() {
    let (ann, objects) = with_albums();
    ship(&ann);
    let before = files_below(&ann, "site");
    lose_originals(&objects);
    forget_caches(&ann);
    build(&ann).unwrap();
    assert!(files_below(&ann, "site") == before);
}

#[test]
fn ledger_that_is_damaged_changes_no_byte() {
    let (ann, objects) = with_albums();
    ship(&ann);
    let before = files_below(&ann, "site");
    let bucket = ann.vault.bucket().unwrap().unwrap();
    let ledger = bucket.settings().private_name("ledger.age");
    objects.all().get_mut(&ledger).unwrap()[300] ^= 1;
    assert_eq!(Shipped::download(&ann.vault, &bucket).unwrap(), Shipped::default());
    forget_caches(&ann);
    build(&ann).unwrap();
    assert!(files_below(&ann, "site") == before);
}

#[test]
fn lost_original_stops_the_build_and_leaves_the_site() {
    let (ann, objects) = with_albums();
    build(&ann).unwrap();
    let before = files_below(&ann, "site");
    lose_originals(&objects);
    forget_caches(&ann);
    let error = build(&ann).unwrap_err().to_string();
    assert_eq!(error.matches("the original is missing in the bucket").count(), 3, "{error}");
    assert!(files_below(&ann, "site") == before);
}

#[test]
fn unsealing_and_sealing_need_no_original_and_change_nothing() {
    let (ann, objects) = with_albums();
    let before = files_below(&ann, "content");
    lose_originals(&objects);
    assert_eq!(unseal(&ann.vault, None).unwrap().len(), 3);
    seal(&ann.vault, &mut Vec::new()).unwrap();
    assert!(files_below(&ann, "content") == before && objects.all().is_empty());
}

#[test]
fn original_is_needed_while_a_commit_may_name_it() {
    let (ann, _objects) = with_albums();
    let git = |arguments: &[&str]| text(ann.vault.folder(), arguments).unwrap();
    let author = ["-c", "user.name=Ann", "-c", "user.email=a@a.example"];
    let needed =
        |commits| needed_originals(&ann.vault, &ann.vault.lock_to_read().unwrap(), commits);
    let commit = || {
        git(&["add", "-A"]);
        git(&[&author[..], &["commit", "--no-verify", "--no-gpg-sign", "-m", "Change"]].concat());
    };
    commit();
    let files = in_bucket(&ann.vault).unwrap();
    for file in &files {
        disk::remove(&file.origin.file, &ann.vault.folder().content()).unwrap();
    }
    git(&["add", "-A"]);
    assert_eq!(needed(Commits::Latest).unwrap().len(), 3);
    commit();
    assert_eq!(
        needed(Commits::All).unwrap(),
        files.iter().map(|file| file.pointer.path().into()).collect()
    );
    assert_eq!(needed(Commits::Latest).unwrap().len(), 0);

    let remote = ann.outside("remote").display().to_string();
    git(&["clone", ".", &remote]);
    git(&["remote", "add", "origin", &remote]);
    git(&[&["-C", &remote], &author[..], &["commit", "--allow-empty", "-m", "More"]].concat());
    let error = needed(Commits::All).unwrap_err().to_string();
    assert!(error.contains("that this clone lacks"), "{error}");
}

#[test]
fn pointer_in_the_static_folder_stops_the_build_until_its_file_is_back() {
    let (ann, _objects) = with_albums();
    let file = in_bucket(&ann.vault).unwrap().remove(0);
    ann.write("static/logo.svg", &String::from_utf8(file.pointer.to_bytes()).unwrap());
    assert!(build(&ann).unwrap_err().to_string().contains("only a pointer"));
    move_in(&ann.vault, &|_, _| ()).unwrap();
    let site = build(&ann).unwrap().folder;
    assert_eq!(fs::read_to_string(site.join("logo.svg")).unwrap(), drawing(10));
}
