//! Every command that writes, killed and on a full disk.

use std::collections::{BTreeMap, HashSet};
use std::time::Instant;

use serde_json::Value;

use self::Again::{Adds, After, Finishes, Gathers, Refuses, Works};
use super::fault::Fault;
use super::scene::Scene;
use crate::harness::{COMMANDS, files_with};

/// What repeating a command does once it has taken effect. Before that, it has to work.
#[derive(Clone, Copy)]
enum Again {
    /// It succeeds, and only completes what is missing.
    Works,
    /// Like `Works`, but it takes steps with another profile, so it may stop between the old and
    /// the new.
    Finishes,
    /// Like `Works`, but it takes in posts one by one, so it may stop after some of them.
    Gathers,
    /// It says that there is nothing to do, in these words.
    Refuses(&'static str),
    /// It would do the same once more, so it is not repeated.
    Adds,
    /// It leaves the rest to this command.
    After(&'static str),
}

/// Makes a test of each row: its scene, its command line, and what a repetition does. Only the long run
/// has them all. Every run has those that are marked `always`.
macro_rules! interrupt {
    ($($name:ident $($always:ident)?: $scene:expr, $line:literal, $again:expr;)*) => {
        const LINES: &[&str] = &[$($line),*];
        $(row! { $($always)? fn $name() { leaves_the_old_state_or_the_new($scene, $line, $again) } })*
    };
}

macro_rules! row {
    (always $test:item) => {
        #[test]
        $test
    };
    ($test:item) => {
        #[test]
        #[ignore = "runs the command a dozen times; `scripts/test --long` runs it"]
        $test
    };
}

fn home() -> Scene {
    Scene::on_a_static_host()
}

interrupt! {
    init: Scene::blank(), "init --name Alice", Refuses("already");
    key_rotate always: home(), "key rotate --skip-live-check", Adds;
    key_import: Scene::without_the_secret(), "key import ../secret", Works;
    scaffold: Scene::with_an_edge().without(&[".github", "wrangler.toml"]), "scaffold --pull", Works;

    post: home(), "post Medlar --date 2024-07-01", Adds;
    post_to: home(), "post Quince --to family", Adds;
    post_photo: home(), "post Medlar --date 2024-07-01 --photo ../photo.jpg ../photo.jpg", Adds;
    post_photo_to always: home(), "post Quince --to family --photo ../photo.jpg ../photo.jpg", Adds;
    post_long_video: home().with_a_long_video(), "post Quince --to family --video ../long.mp4", Adds;
    import: home().with_notes(), "import ../notes --to family", Works;
    edit_sealed always: home(), "edit quince", Works;
    edit_to_private: home(), "edit plum", After("seal");
    edit_album: home(), "edit quince --remove-photo 1 --add-photo ../photo.jpg --title Jam", Adds;
    delete_public: home(), "delete plum", Refuses("no post has");
    delete_sealed: home(), "delete quince", Refuses("no post has");
    seal always: home().after(&["unseal"]).without(&[".signpost"]), "seal", Works;
    unseal: home(), "unseal", Works;

    group_add: home(), "group add close --in family", Works;
    group_remove: home(), "group remove friends", Refuses("no group");
    reader_add: home(), "reader add Dan --group family friends", Works;
    reader_allow: Scene::with_an_edge(), "reader allow Bob react", Works;
    reader_rename: Scene::with_an_edge(), "reader rename Bob Robert", Refuses("no reader");
    reader_remove always: Scene::with_an_edge(), "reader remove Bob", Works;
    device_add: Scene::with_an_edge(), "device add Phone", Works;
    device_remove: Scene::with_an_edge().after(&["device add Phone"]), "device remove Phone", Works;
    certify: home(), "certify ../robot.jwk --grant post", Adds;

    first_build: home().without(&["site"]), "build", Works;
    build always: home().after(&["reader remove Bob", "delete plum"]), "build", Works;
    build_for_an_edge: Scene::with_an_edge().after(&["reader remove Bob", "delete plum"]), "build", Works;
    deploy: home().after(&["delete plum"]), "deploy --dry-run --skip-live-check", Works;
    relocate: Scene::with_an_edge(), "move http://127.0.0.1/elsewhere", Works;

    follow: Scene::with_carol(), "follow {}", Works;
    unfollow: Scene::with_carol().after(&["follow {}"]), "unfollow {}", Refuses("do not follow");
    connect: Scene::with_carol(), "connect {} --group family", Finishes;
    accept: Scene::asked_by_carol(), "accept {} --group family", Finishes;
    decline: Scene::asked_by_carol().after(&["pull"]), "decline {}", Finishes;
    inbox: Scene::accepted_by_carol(), "inbox", Works;
    feed: Scene::accepted_by_carol(), "feed", Works;
    pull_removal: Scene::stale(), "pull", Works;
    pull_guests: Scene::written_to_by_carol(), "pull", Gathers;
    delete_guest: Scene::written_to_by_carol().after(&["pull"]).about("Quince jam"), "delete {}", Works;
    comment: Scene::with_an_edge().about("A ripe quince"), "comment {} Quince", Adds;
    react: Scene::with_an_edge().about("A ripe plum"), "react {} 👍", Adds;
}

/// These write nothing, or only at an edge, under `SIGNPOST_HOME` or in `.signpost/`.
const LEAVE_THE_PROFILE_ALONE: &str = "cancel, card export, card import, card list, card remove, completions, \
    chat add, chat leave, chat list, chat new, chat remove, chat restart, chat send, chat show, \
    device list, dm, doctor, export, group list, key dns, key show, mailbox revoke, mailbox status, mailbox take-over, \
    list, man, ping, pong, reader link, reader list, serve, supplement, trust-ping, verify, worker";

/// They need Cloudflare or an S3 store, so `cloudflare::failures` and `faults::bucket` interrupt them.
const TESTED_ELSEWHERE: [&str; 5] =
    ["go-live", "bucket setup", "bucket sync", "bucket prune", "bucket leave"];

#[test]
fn every_command_that_writes_has_a_row() {
    let mut names = COMMANDS.names();
    assert!(names.iter().any(|name| name == "reader add"), "{names:?}");
    let known =
        || LINES.iter().copied().chain(LEAVE_THE_PROFILE_ALONE.split(", ")).chain(TESTED_ELSEWHERE);
    names.retain(|name| !known().any(|line| format!("{line} ").starts_with(&format!("{name} "))));
    assert_eq!(names, [""; 0], "add each to one of the two lists in this file");
}

fn leaves_the_old_state_or_the_new(mut scene: Scene, line: &str, again: Again) {
    scene.save();
    let old_files = scene.files();
    let old = scene.state();
    scene.restore();
    let start = Instant::now();
    scene.run(line).ok();
    let duration = start.elapsed();
    let new_files = scene.files();
    let new = scene.state();
    let inboxes = scene.inboxes();
    scene.restore();
    let faults = Fault::plan(scene.alice(), &scene.arguments(line), duration, line);
    let other_new_files = scene.files();
    assert!(new_files != old_files && new["posts"].is_array(), "it does nothing: {new}");
    // What has a random name, a random key or the time in it can only be counted.
    let mut fixed: Vec<_> = old_files.keys().chain(new_files.keys()).collect();
    fixed.retain(|name| new_files.get(*name) == other_new_files.get(*name));
    let is_sealed =
        [&old_files, &new_files].iter().all(|files| files_with(files, "quince").is_empty());

    let mut stopped = 0;
    let mut checked = HashSet::new();
    for fault in &faults {
        scene.restore();
        let outcome = fault.strike(scene.alice(), &scene.arguments(line));
        stopped += usize::from(!outcome.is_success);
        let at = format!("{fault:?}, {outcome:?}");
        let files = scene.files();
        let is_untouched = !outcome.is_success && files == old_files;
        // Most timers strike before the first change or after the last, and leave the same.
        let left = is_untouched.then(|| scene.leftovers());
        if matches!(fault, Fault::KilledAfter(_))
            && (is_untouched || outcome.is_success)
            && !checked.insert(left)
        {
            continue;
        }
        let state = if is_untouched { old.clone() } else { scene.state() };
        let is_old = state == old
            || matches!(again, Finishes) && state["next site"] == old["next site"]
            || matches!(again, Gathers) && is_between(&old, &state, &new);
        let claims_success = outcome.is_success
            && !outcome.stdout.is_empty()
            && !outcome.stderr.contains("No space left");
        assert!(
            state == new || is_old && !claims_success,
            "{at}\nold: {old}\nnow: {state}\nnew: {new}"
        );
        // While a site changes, the key file has both old and new keys, and the marker says so.
        let is_interim = |name: &str| {
            [hosting::path::KEYS, hosting::path::MARKER].iter().any(|path| name.ends_with(path))
        };
        for name in fixed.iter().filter(|name| !is_interim(name)) {
            let is_as_in = |other: &BTreeMap<_, _>| files.get(*name) == other.get(*name);
            let is_half_way = matches!(again, After(_)) && state == new;
            assert!(
                is_as_in(&old_files) || is_as_in(&new_files) || is_half_way,
                "{at}: {name} is torn"
            );
        }
        assert!(!is_sealed || files_with(&files, "quince").is_empty(), "{at}: it is in the clear");

        match again {
            Adds if state == new => {}
            Refuses(words) if state == new => drop(scene.run(line).failed().says(words)),
            After(other) if state == new => drop(scene.run(other).ok()),
            _ => {
                let repeated = scene.run(line);
                assert!(repeated.is_success, "{at}, and then {repeated:?}");
            }
        }
        let files = scene.files();
        assert_eq!((&scene.state(), &scene.inboxes()), (&new, &inboxes), "{at}, and repeated");
        assert_eq!(counts(&files), counts(&new_files), "{at}, and repeated");
        for name in &fixed {
            assert!(files.get(*name) == new_files.get(*name), "{at}, and repeated: {name} differs");
        }
        scene.alice().git(&["status"]).ok();
    }
    assert!(stopped > 0, "none of {faults:?} stopped it");
    eprintln!("`{line}`: {} faults, of which {stopped} stopped it", faults.len());
}

/// Whether `state` has all of `old`, and nothing that `new` lacks.
fn is_between(old: &Value, state: &Value, new: &Value) -> bool {
    let mut old = old.clone();
    let mut state = state.clone();
    let mut new = new.clone();
    let has_all = |of: &Value, within: &Value| {
        let within = within.as_array().map_or(&[][..], Vec::as_slice);
        of.as_array().is_some_and(|posts| posts.iter().all(|post| within.contains(post)))
    };
    ["/posts", "/next site/2"].iter().all(|list| {
        let [least, found, most] = [&mut old, &mut state, &mut new]
            .map(|state| state.pointer_mut(list).map(Value::take).unwrap_or_default());
        has_all(&least, &found) && has_all(&found, &most)
    }) && state == old
}

/// How many files each folder has.
fn counts(files: &BTreeMap<String, Vec<u8>>) -> BTreeMap<&str, usize> {
    let mut counts = BTreeMap::new();
    for name in files.keys() {
        *counts.entry(name.rsplit_once('/').unwrap_or_default().0).or_default() += 1;
    }
    counts
}
