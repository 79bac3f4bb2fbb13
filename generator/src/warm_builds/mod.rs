//! A build that remembers earlier ones gives the site and the messages of one that does not.

mod changes;
mod history;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use site::{BuildOptions, Memory};
use vault::Vault;
use vault::cache::Stamper;
use vault::diagnostic::{Diagnostic, Error};
use vault::folder::Folder;
use walkdir::WalkDir;

use self::changes::CHANGES;
use self::history::History;
use crate::testing::{TestProfile, now};

/// The files in and below a folder, by their paths.
type Snapshot = BTreeMap<String, Vec<u8>>;

fn snapshot(folder: &Path) -> Snapshot {
    let entries = WalkDir::new(folder).into_iter().flatten();
    let read = |entry: walkdir::DirEntry| {
        let path = entry.path().strip_prefix(folder).ok()?.to_str()?.to_owned();
        Some((path, fs::read(entry.path()).ok()?))
    };
    entries.filter_map(read).collect()
}

/// The paths at which the two differ.
fn differences<'a>(left: &'a Snapshot, right: &'a Snapshot) -> Vec<&'a String> {
    let changed = left.keys().filter(|path| left.get(*path) != right.get(*path));
    changed.chain(right.keys().filter(|path| !left.contains_key(*path))).collect()
}

/// Waits until all that has been written can have a stamp. Before that, nothing would be trusted.
fn let_stamps_settle(profile: &TestProfile) {
    let last = profile.outside("last");
    fs::write(&last, "").unwrap();
    let stamps = std::iter::repeat_with(|| Stamper::new(&profile.outside("")).stamp(&last));
    stamps.take(100_000).flatten().next();
}

/// What the owner is told, but for the one warning that is meant to depend on the last build.
fn messages(mut warnings: Vec<Diagnostic>, result: &Result<site::Built, Error>) -> Vec<String> {
    warnings.retain(|warning| !warning.message().contains("copies may remain"));
    let outcome = match result {
        Ok(built) => {
            format!("{:?}", (built.public, built.private, built.held_back, built.next_due))
        }
        Err(error) => error.to_string(),
    };
    warnings.iter().map(Diagnostic::to_string).chain([outcome]).collect()
}

/// Builds the profile, and a new clone of it, and compares the two. Returns their common mistakes.
fn compare_with_cold(history: &History, memory: Option<&mut Memory>, story: &str) -> Option<Error> {
    let History { profile, .. } = history;
    let project = profile.vault.folder();
    let clone = Folder::at(profile.outside("clone"));
    vault::disk::clear_folder(clone.root()).unwrap();
    let sources = snapshot(project.root()).into_iter();
    for (path, bytes) in
        sources.filter(|(path, _)| path.starts_with("content") || path.ends_with(".gitignore"))
    {
        let file = clone.root().join(path);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, bytes).unwrap();
    }
    let options = history.options(&clone);
    let mut warnings = Vec::new();
    let vault = Vault::new(clone.clone(), profile.vault.secret().clone());
    let cold = site::build_with(&vault, &mut Memory::default(), &options, &mut warnings);
    let expected = messages(warnings, &cold);

    let_stamps_settle(profile);
    let options = history.options(project);
    let site = history.site_of(project);
    let before = snapshot(&site);
    let mut warnings = Vec::new();
    let warm = match memory {
        Some(memory) => site::build_with(&profile.vault, memory, &options, &mut warnings),
        None => site::build(&profile.vault, &options, &mut warnings),
    };
    assert_eq!(messages(warnings, &warm), expected, "{story}");
    let expected = if cold.is_ok() { snapshot(&history.site_of(&clone)) } else { before };
    assert_eq!(differences(&snapshot(&site), &expected), [""; 0], "{story}");
    if cold.is_ok() && options.preview_url.is_none() {
        let marker = hosting::Marker::parse(&expected[hosting::path::MARKER]).unwrap();
        assert!(site::is_current(project, &marker).unwrap(), "{story}");
    }
    for (path, bytes) in snapshot(&project.kept()) {
        assert!(!String::from_utf8_lossy(&bytes).contains(history::SLUG), "{path}, {story}");
    }
    cold.err()
}

/// Two builds that fail alike would show little.
fn assert_same_as_cold(history: &History, memory: Option<&mut Memory>, story: &str) {
    let mistakes = compare_with_cold(history, memory, story);
    assert!(mistakes.is_none(), "{story}: {mistakes:?}");
}

/// Makes each kind of change `rounds` times, in an order and a form that follow from `seed`.
fn live_through(seed: u64, rounds: usize) {
    let mut history = History::new(seed);
    // `serve` holds its memory, and `build` stores it.
    let mut memory = (seed % 2 == 1).then(Memory::default);
    let mut story = format!("seed {seed}");
    assert_same_as_cold(&history, memory.as_mut(), &story);
    history.first_cache.extend(snapshot(&history.profile.vault.folder().kept()));
    let mut changes = CHANGES.repeat(rounds);
    while !changes.is_empty() {
        let (name, change) = changes.swap_remove(history.dice.below(changes.len()));
        change(&mut history);
        story = format!("{story}, {name}");
        assert_same_as_cold(&history, memory.as_mut(), &story);
    }
}

#[test]
fn warm_build_equals_a_cold_one_after_each_kind_of_change() {
    live_through(0, 1);
}

#[test]
fn preview_that_holds_its_memory_equals_a_cold_one() {
    live_through(1, 1);
}

#[test]
#[ignore = "it builds a thousand times"]
fn warm_build_equals_a_cold_one_throughout_long_histories() {
    (2..10).for_each(|seed| live_through(seed, 2));
}

#[cfg(unix)]
#[test]
fn new_post_is_the_only_one_that_is_read_signed_and_shown() {
    let profile = TestProfile::new();
    let build = || {
        let_stamps_settle(&profile);
        site::build(&profile.vault, &BuildOptions::at(now()), &mut Vec::new()).unwrap();
        snapshot(&profile.vault.folder().kept())
    };
    for day in 10..30 {
        profile
            .write(&format!("posts/2024-05-{day}-old.md"), "See [the first](2024-05-10-old.md).");
    }
    let before = build();
    profile.write("posts/2024-06-01-new.md", "News");
    let after = build();
    // Each result that is made again rewrites the file that it belongs in.
    for memo in ["parsed", "signed", "shown"] {
        let rewritten =
            differences(&before, &after).into_iter().filter(|file| file.starts_with(memo));
        assert_eq!(rewritten.count(), 1, "{memo}");
    }
}
