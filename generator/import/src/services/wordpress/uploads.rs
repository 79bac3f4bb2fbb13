//! Finding the file behind the address of an upload. A wrong one could be a private post's picture.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use regex::Regex;
use url::Url;

use crate::files::path;
use crate::files::tree::Tree;
use crate::text::markup::{decode_address, pattern};

/// What ends the name of a copy that WordPress has scaled.
static SCALED: LazyLock<Regex> = LazyLock::new(|| pattern(r"-(?:\d+x\d+|scaled)(\.\w+)$"));

pub(super) struct Uploads<'a> {
    tree: &'a Tree,
    hosts: HashSet<String>,
    /// The paths of the blog's attachments, by their last name.
    paths: HashMap<String, HashSet<String>>,
}

impl<'a> Uploads<'a> {
    pub(super) fn new<'b>(tree: &'a Tree, attachments: impl Iterator<Item = &'b str>) -> Self {
        let mut uploads = Self { tree, hosts: HashSet::new(), paths: HashMap::new() };
        for address in attachments.filter_map(|address| Url::parse(address).ok()) {
            uploads.hosts.extend(host_of(&address).map(String::from));
            let path = path_of(&address);
            uploads.paths.entry(path::name(&path).into()).or_default().insert(path);
        }
        uploads
    }

    /// Whether the blog has attachments on the host of `address`.
    pub(super) fn has_host_of(&self, address: &Url) -> bool {
        host_of(address).is_some_and(|host| self.hosts.contains(host))
    }

    /// The file that was uploaded as `address`, or else the one that it was scaled from. If there
    /// is neither, the address is added to `missing`.
    pub(super) fn find(&self, address: &str, missing: &mut Vec<String>) -> Option<String> {
        let path = path_of(&Url::parse(address).ok()?);
        let file = self.file_at(&path).or_else(|| self.file_at(&SCALED.replace(&path, "$1")));
        missing.extend(file.is_none().then(|| address.into()));
        file.map(String::from)
    }

    /// A name alone is enough only if no other attachment has it.
    fn file_at(&self, path: &str) -> Option<&'a str> {
        let is_whole = |file| path.contains('/') && path::ends_with(file, path);
        let is_only_one =
            self.paths.get(path::name(path)).into_iter().flatten().all(|other| other == path);
        self.tree.find(path).filter(|file| is_whole(file) || is_only_one)
    }
}

/// Jetpack serves a picture from `i0.wp.com/HOST/PATH`.
fn host_of(address: &Url) -> Option<&str> {
    let host = address.host_str()?;
    let own = if host.ends_with(".wp.com") { address.path_segments()?.next()? } else { host };
    Some(own.trim_start_matches("www."))
}

/// From the folder of uploads on.
fn path_of(address: &Url) -> String {
    let path = decode_address(address.path());
    let below = path.split_once("/uploads/").or_else(|| path.split_once(".files.wordpress.com/"));
    below.map_or(path.trim_start_matches('/'), |(_, below)| below).into()
}
