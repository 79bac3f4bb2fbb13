//! What a path stands for.

use hosting::path;
use percent_encoding::percent_decode_str;

use crate::mail;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Route<'a> {
    /// The edge answers for this path in the site.
    Endpoint(&'a str),
    /// A plain file, by its path in the site, still encoded.
    File(&'a str),
    /// The site's address without its last slash.
    Base,
    Nothing,
}

impl<'a> Route<'a> {
    /// `base` is the path of the site's address.
    pub(crate) fn of(base: &str, path: &'a str) -> Self {
        let Some(path) = path.strip_prefix(base) else {
            return if path == "/" || base.strip_suffix('/') == Some(path) {
                Self::Base
            } else {
                Self::Nothing
            };
        };
        if [path::ROOT, path::FRIENDS, path::POSTS, path::KEYS, path::CONNECT, path::PUBLISH]
            .contains(&path)
            || [path::DIDCOMM, pingpong::did::path_in(base)].contains(&path)
            || path.starts_with(path::MANAGE)
            || pingpong::Route::parse(path).is_some()
            || mail::ENDPOINTS.contains(&path)
        {
            Self::Endpoint(path)
        } else if is_hidden(path) {
            Self::Nothing
        } else {
            Self::File(path)
        }
    }
}

/// Whether any host or file system might take `path` for a file that is not to be served.
fn is_hidden(path: &str) -> bool {
    let decoded = percent_decode_str(path).decode_utf8_lossy().to_ascii_lowercase();
    // Some file systems ignore case, some trailing dots, and some the invisible characters of Unicode.
    let first: String =
        decoded.split('/').next().unwrap_or_default().chars().filter(char::is_ascii).collect();
    let hidden =
        [path::HIDDEN.trim_end_matches('/'), path::HEADERS, ".git", ".signpost", ".assetsignore"];
    decoded.starts_with('/')
        || decoded.contains(['\\', '\0'])
        || decoded.split('/').any(|part| part == "." || part == "..")
        || hidden.iter().any(|name| first.starts_with(name))
}
