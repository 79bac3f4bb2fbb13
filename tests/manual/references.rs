//! Checks that the pages, files, tests and messages which the manual refers to exist.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;

use walkdir::{DirEntry, WalkDir};

use super::page::{Page, spans_in};
use crate::harness::checkout;

/// The text of each source file in the repository, by its path.
static SOURCES: LazyLock<BTreeMap<String, String>> = LazyLock::new(|| {
    let root = checkout();
    let is_generated = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        [".git", ".signpost", ".wrangler", "node_modules", "target"].contains(&name.as_ref())
    };
    let is_source = |entry: &DirEntry| {
        let extension = entry.path().extension().unwrap_or_default().to_string_lossy();
        ["html", "js", "py", "rs", "sh", "toml", "yml"].contains(&extension.as_ref())
    };
    let read = |entry: DirEntry| {
        let path = entry.path().strip_prefix(&root).unwrap().to_string_lossy().into_owned();
        Some((path, std::fs::read_to_string(entry.path()).ok()?))
    };
    let entries = WalkDir::new(&root).min_depth(1).into_iter();
    entries
        .filter_entry(|entry| !is_generated(entry))
        .flatten()
        .filter(is_source)
        .filter_map(read)
        .collect()
});

/// Whether `target`, which may end in an anchor, leads somewhere from the file `origin`.
fn leads_somewhere(origin: &str, target: &str) -> bool {
    let (path, anchor) = target.split_once('#').unwrap_or((target, ""));
    let file = if path.is_empty() { origin.into() } else { Path::new(origin).with_file_name(path) };
    checkout().join(&file).exists()
        && (anchor.is_empty() || Page::named(file.to_str().unwrap()).has_anchor(anchor))
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in Page::all() {
        let local = page.links().into_iter().filter(|link| !link.starts_with("https://"));
        let dead = local.filter(|link| !leads_somewhere(&page.name, link));
        broken.extend(dead.map(|link| format!("{}: {link}", page.name)));
    }
    assert_eq!(broken, [""; 0]);
}

#[test]
fn link_to_a_missing_page_or_heading_is_noticed() {
    assert!(leads_somewhere("docs/README.md", "../README.md#limits"));
    assert!(!leads_somewhere("docs/README.md", "../README.md#limit"));
    assert!(!leads_somewhere("docs/README.md", "#limits"));
    assert!(!leads_somewhere("docs/README.md", "guide/missing.md"));
}

#[test]
fn index_lists_every_page() {
    let index = Page::named("docs/README.md");
    let pages = Page::all();
    let names = pages.iter().filter_map(|page| page.name.strip_prefix("docs/"));
    let unlisted: Vec<_> = names.filter(|name| !index.links().contains(name)).collect();
    assert_eq!(unlisted, ["README.md"]);
}

#[test]
fn code_and_messages_point_only_to_pages_that_exist() {
    // The tests of the hook put this file into a profile's repository.
    let made_up = "docs/private/guide.md";
    let is_part_of_a_path = |letter: char| letter.is_alphanumeric() || "/.-_#:".contains(letter);
    let mut broken = Vec::new();
    for (file, text) in SOURCES.iter() {
        let words = text.split(|letter| !is_part_of_a_path(letter));
        let paths = words.map(|word| word.trim_end_matches(['.', ':']));
        let pages = paths.filter(|path| path.starts_with("docs/") && path.contains(".md"));
        let dead = pages.filter(|page| *page != made_up && !leads_somewhere("README.md", page));
        broken.extend(dead.map(|page| format!("{file}: {page}")));
    }
    assert_eq!(broken, [""; 0]);
}

#[test]
fn every_source_path_that_is_named_exists() {
    // A path in one of these folders means a file of the user's own profile.
    let of_a_profile = ["content", "site", ".github"];
    let is_source_folder = |folder: &str| {
        !of_a_profile.contains(&folder)
            && SOURCES.keys().any(|file| file.starts_with(&format!("{folder}/")))
    };
    let mut missing = Vec::new();
    for page in Page::all() {
        for span in page.spans() {
            let path = span.split([' ', '*', '<', '{']).next().unwrap();
            let is_source = path.split_once('/').is_some_and(|(top, _)| is_source_folder(top));
            if is_source && !checkout().join(path).exists() {
                missing.push(format!("{}: {path}", page.name));
            }
        }
    }
    assert_eq!(missing, [""; 0]);
}

#[test]
fn every_rust_test_that_is_named_exists() {
    let is_like_a_test = |span: &String| {
        span.matches('_').count() >= 2
            && span.chars().all(|letter| matches!(letter, 'a'..='z' | '0'..='9' | '_'))
    };
    let pages = ["docs/internals/threats.md", "docs/reference/conformance.md"].map(Page::named);
    let mut names: Vec<_> = pages.iter().flat_map(Page::spans).filter(is_like_a_test).collect();
    assert!(names.len() > 100, "only {} tests are named", names.len());
    names.retain(|name| {
        let definition = format!("fn {name}(");
        !SOURCES.values().any(|text| text.contains(&definition))
    });
    assert_eq!(names, [""; 0]);
}

#[test]
fn every_message_that_is_explained_is_one_of_the_products() {
    let product = SOURCES.iter().filter(|(file, _)| !file.starts_with("tests/"));
    // A backslash at the end of a line continues a Rust string on the next.
    let lines = product.flat_map(|(_, text)| text.split("\\\n"));
    let product: String = lines.map(str::trim_start).collect();

    let for_owners = Page::named("docs/guide/troubleshooting.md");
    let for_readers = Page::named("docs/guide/reading.md");
    let mut messages = for_readers.first_column("Message");
    messages.extend(for_owners.first_column("Message").into_iter().flat_map(spans_in));
    assert!(messages.len() > 30, "{messages:?}");
    // An ellipsis stands for what differs from case to case.
    messages.retain(|message| !message.split('…').all(|part| product.contains(part)));
    assert_eq!(messages, [""; 0]);
}
