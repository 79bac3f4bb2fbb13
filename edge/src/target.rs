//! What the path of a request stands for. Both hosts ask this first, so they hide the same files.

use hosting::path;
use hosting::routes::Route;
use percent_encoding::percent_decode_str;

/// A path in a variant is relative to the site's address, and still percent-encoded.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Target<'a> {
    /// The edge answers for this path.
    Route(&'static Route, &'a str),
    /// A plain file.
    File(&'a str),
    /// The host redirects to the site's address: this is that address without its last slash, or
    /// the root of its domain.
    Base,
    Nothing,
}

impl<'a> Target<'a> {
    /// `base` is the path of the site's address.
    pub(crate) fn of(base: &str, path: &'a str) -> Self {
        let Some(path) = path.strip_prefix(base) else {
            let leads_to_site = path == "/" || base.strip_suffix('/') == Some(path);
            return if leads_to_site { Self::Base } else { Self::Nothing };
        };
        match Route::find(base, path) {
            Some(route) => Self::Route(route, path),
            None if is_hidden(path) => Self::Nothing,
            None => Self::File(path),
        }
    }
}

/// Whether any host or file system might take `path` for a file that is not to be served.
fn is_hidden(path: &str) -> bool {
    let decoded = percent_decode_str(path).decode_utf8_lossy().to_ascii_lowercase();
    // Some file systems ignore case, some trailing dots, and some the invisible characters of Unicode.
    let first: String =
        decoded.split('/').next().unwrap_or_default().chars().filter(char::is_ascii).collect();
    let hidden = [
        path::HIDDEN.trim_end_matches('/'),
        path::HEADERS,
        ".git",
        ".signpost",
        path::ASSETS_IGNORE,
    ];
    decoded.starts_with('/')
        || decoded.contains(['\\', '\0'])
        || decoded.split('/').any(|part| part == "." || part == "..")
        || hidden.iter().any(|name| first.starts_with(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn site_below_a_path_has_its_routes_and_files_there_and_nothing_elsewhere() {
        let target = |path| Target::of("/me/", path);
        assert!(matches!(target("/me/spxp.json"), Target::Route(_, path::ROOT)));
        assert_eq!(target("/me/notes/"), Target::File("notes/"));
        assert_eq!(["/", "/me"].map(target), [Target::Base, Target::Base]);
        assert_eq!(target("/spxp.json"), Target::Nothing);
    }

    #[test]
    fn hidden_folder_is_hidden_however_it_is_spelled() {
        for folder in ["_edge", "_EDGE.", "%5fedge", "/_edge", "a/../_edge", "_e%E2%80%8Cdge"] {
            let path = format!("/{folder}/manifest.json");
            assert_eq!(Target::of("/", &path), Target::Nothing, "{path}");
        }
    }
}
