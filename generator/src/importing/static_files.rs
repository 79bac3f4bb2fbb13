//! The files that a site published as they are. They go into `content/static/`, at the same addresses.

use std::collections::{BTreeMap, HashSet};

use content::address::is_reserved;
use hosting::path;
use import::{Mark, Notes, Reason, Tree};
use media::format::Format;
use media::location::has_location;
use media::strip::strip;
use media::video::Video;
use vault::names::{PAGES, extension, is_clutter};

use crate::importing::entry::Entry;

/// Signpost writes these itself, or they would configure its host.
const OWN_FILES: [&str; 12] = [
    path::ROOT,
    path::MARKER,
    path::HEADERS,
    path::REDIRECTS,
    path::NOT_FOUND,
    path::ASSETS_IGNORE,
    "index.html",
    "feed.xml",
    "sitemap.xml",
    "service-worker.js",
    "_worker.js",
    "cname",
];
const OWN_FOLDERS: [&str; 5] = ["spxp", "_edge", "v1", "theme", "search"];

pub(super) struct StaticFile {
    /// In the export.
    pub(super) file: String,
    /// In the site.
    pub(super) path: String,
    pub(super) mark: Mark,
}

/// Those of `files` that the site can have beside the pages of `entries`. The rest are noted.
pub(super) fn choose(
    files: BTreeMap<String, String>,
    entries: &[Entry],
    tree: &Tree,
    limit: u64,
    notes: &mut Notes,
) -> Vec<StaticFile> {
    let pages: HashSet<_> =
        entries.iter().filter_map(|entry| entry.name.strip_prefix(PAGES)).collect();
    let guards = files.iter().filter(|(path, file)| {
        import::path::name(path) == ".htaccess" && asks_for_a_password(tree, file)
    });
    let guarded: Vec<_> =
        guards.map(|(path, _)| String::from(path.trim_end_matches(".htaccess"))).collect();
    let mut chosen = Vec::new();
    for (path, file) in files.into_iter().filter(|(path, _)| !is_clutter(import::path::name(path)))
    {
        let size = tree.size(&file);
        if is_for_the_server(&path) || guarded.iter().any(|folder| path.starts_with(folder)) {
            notes.list(Reason::Ignored, &file, "the old server ran it, or asked for a password");
        } else if is_taken(&path.to_lowercase(), &pages) {
            notes.list(
                Reason::Unsupported,
                &file,
                "Signpost has its own file or page at this address",
            );
        } else if size > limit {
            notes.list(
                Reason::Refused,
                &file,
                format!("it is larger than the host's limit of {} MiB", limit >> 20),
            );
        } else {
            chosen.push(StaticFile {
                mark: Mark::of(&["static", &path, &size.to_string()]),
                file,
                path,
            });
        }
    }
    chosen
}

fn asks_for_a_password(tree: &Tree, htaccess: &str) -> bool {
    let rules = String::from_utf8_lossy(&tree.read(htaccess).unwrap_or_default()).to_lowercase();
    rules.lines().any(|line| line.trim_start().starts_with("authtype"))
}

/// Whether a server would not have sent the file as it is.
fn is_for_the_server(path: &str) -> bool {
    let name = import::path::name(path);
    name.starts_with(".ht")
        || name.starts_with(".env")
        || matches!(extension(path).as_str(), "php" | "cgi" | "asp" | "aspx" | "jsp")
}

fn is_taken(path: &str, pages: &HashSet<&str>) -> bool {
    let first = path.split('/').next().unwrap_or(path);
    let page = path.strip_suffix("/index.html").or(path.strip_suffix("/feed.xml"));
    let is_where_a_page_is = pages.contains(page.unwrap_or(path))
        || (is_reserved(first) && (page.is_some() || first == path));
    OWN_FILES.contains(&first) || OWN_FOLDERS.contains(&first) || is_where_a_page_is
}

/// `bytes` as they are, unless they tell where they were taken.
pub(super) fn without_location(bytes: Vec<u8>) -> Result<Vec<u8>, String> {
    if !has_location(&bytes) {
        return Ok(bytes);
    }
    let stripped = match Format::of(&bytes) {
        Ok(format) => strip(format, &bytes).map(|stripped| stripped.bytes),
        Err(_) => Video::prepare(&bytes).map(|video| video.bytes),
    };
    stripped
        .ok()
        .filter(|bytes| !has_location(bytes))
        .ok_or_else(|| "it tells where it was taken, and that cannot be removed".into())
}
