//! Profiles in temporary folders, and the ways to run and read them.

mod address;
mod cloudflare;
mod help;
mod live;
mod machine;
mod picture;
mod process;
mod profile;
mod push_service;
mod store;
mod view;
mod workerd;
mod wrangler;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(crate) use self::address::{Address, Stub, Trap};
pub(crate) use self::cloudflare::Cloudflare;
pub(crate) use self::help::{COMMANDS, Help};
pub(crate) use self::live::{Answer, Host, Live, id_in, on_both_hosts, on_host};
pub(crate) use self::machine::{BareMachine, package_file};
pub(crate) use self::picture::{Picture, has_camera_data};
pub(crate) use self::process::{Outcome, Running, run, wait_until};
pub(crate) use self::profile::Profile;
pub(crate) use self::push_service::PushService;
pub(crate) use self::store::{Store, profile_on_pages};
pub(crate) use self::view::View;
pub(crate) use self::wrangler::Wrangler;

/// The root of this repository.
pub(crate) fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().into()
}

/// A third-party file that is kept outside the repository. Without it, the test is skipped.
pub(crate) fn test_data(path: &str) -> Option<PathBuf> {
    let folder =
        std::env::var_os("SIGNPOST_TEST_DATA").map_or(checkout().join("../shared"), PathBuf::from);
    let file = folder.join(path);
    if !file.exists() {
        eprintln!("skipped: {} is not there", file.display());
    }
    file.exists().then_some(file)
}

/// Every file below `folder`, by its relative path, but for `.git`.
pub(crate) fn snapshot(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries =
        walkdir::WalkDir::new(folder).into_iter().filter_entry(|entry| entry.file_name() != ".git");
    let files = entries.flatten().filter(|entry| entry.file_type().is_file());
    let name =
        |path: &Path| path.strip_prefix(folder).unwrap().to_string_lossy().replace('\\', "/");
    files.map(|entry| (name(entry.path()), std::fs::read(entry.path()).unwrap())).collect()
}

pub(crate) fn write(path: &Path, bytes: impl AsRef<[u8]>) {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, bytes).unwrap();
}

pub(crate) fn copy(from: &Path, to: &Path) {
    for (path, bytes) in snapshot(from) {
        write(&to.join(path), bytes);
    }
}

/// The files whose name or contents have `word`, in any case.
pub(crate) fn files_with(files: &BTreeMap<String, Vec<u8>>, word: &str) -> Vec<String> {
    let is_in = |text: &str| text.to_lowercase().contains(&word.to_lowercase());
    let has = |bytes: &[u8]| {
        let text = String::from_utf8_lossy(bytes);
        // A short word turns up in ciphertext by chance.
        is_in(&text) && (word.len() >= 8 || is_in(&without_ciphertext(&text)))
    };
    files
        .iter()
        .filter(|(name, bytes)| has(name.as_bytes()) || has(bytes))
        .map(|(name, _)| name.clone())
        .collect()
}

/// `text` without its long runs of Base64.
fn without_ciphertext(text: &str) -> String {
    let is_between = |letter: char| !letter.is_ascii_alphanumeric() && !"-_".contains(letter);
    let is_random = |run: &&str| run.len() > 80 && run.contains(char::is_uppercase);
    text.split_inclusive(is_between).filter(|run| !is_random(run)).collect()
}

/// Whether this is `scripts/test --long`.
pub(crate) fn is_long_run() -> bool {
    std::env::var_os("SIGNPOST_TEST_LONG").is_some()
}

/// Runs a property on the same inputs every time: on all `cases` in the long run, and otherwise on the
/// first sixth of them.
pub(crate) fn for_all<S: proptest::strategy::Strategy>(
    cases: u32,
    inputs: &S,
    property: impl Fn(S::Value),
) {
    use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
    let cases = if is_long_run() { cases } else { cases.div_ceil(6) };
    let config =
        Config { cases, failure_persistence: None, max_shrink_iters: 20, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let result = runner.run(inputs, |input| {
        property(input);
        Ok(())
    });
    result.unwrap();
}

pub(crate) fn now() -> spxp::Timestamp {
    spxp::Timestamp::from_millis(jiff::Timestamp::now().as_millisecond())
}
