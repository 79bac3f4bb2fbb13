//! What can be learnt from the folder of a built site, without the secret.

use std::ffi::OsStr;
use std::path::Path;

use hosting::{Marker, path};
use walkdir::WalkDir;

/// The marker that says what the site was built from. `None` if there is no built site.
pub(crate) fn marker(site: &Path) -> Option<Marker> {
    Marker::parse(&std::fs::read(site.join(path::MARKER)).ok()?)
}

/// The path and size of every file that a deploy of `site` uploads.
pub(crate) fn sizes(site: &Path) -> Result<Vec<(String, u64)>, walkdir::Error> {
    let mut sizes = Vec::new();
    for entry in WalkDir::new(site).into_iter().filter_entry(|entry| entry.file_name() != ".git") {
        let entry = entry?;
        if entry.file_type().is_file() {
            let path = entry.path().strip_prefix(site).unwrap_or(entry.path());
            sizes.push((path.display().to_string(), entry.metadata()?.len()));
        }
    }
    Ok(sizes)
}

/// The paths of the files that Cloudflare is to serve, with `/` between their parts. Signpost writes
/// `.assetsignore` itself, and lists only whole names there.
pub(super) fn assets(site: &Path) -> Result<Vec<String>, walkdir::Error> {
    let ignored = std::fs::read_to_string(site.join(path::ASSETS_IGNORE)).unwrap_or_default();
    let is_ignored = |name: &OsStr| name == ".git" || ignored.lines().any(|line| name == line);
    let mut paths = Vec::new();
    let entries = WalkDir::new(site).min_depth(1).into_iter();
    for entry in entries.filter_entry(|entry| !is_ignored(entry.file_name())) {
        let entry = entry?;
        if entry.file_type().is_file() {
            let parts = entry.path().strip_prefix(site).unwrap_or(entry.path()).iter();
            paths.push(parts.map(OsStr::to_string_lossy).collect::<Vec<_>>().join("/"));
        }
    }
    paths.retain(|file| ![path::ASSETS_IGNORE, path::HEADERS, path::REDIRECTS].contains(&&**file));
    Ok(paths)
}

#[cfg(test)]
mod tests {
    use std::fs;

    #[test]
    fn a_repository_inside_the_site_is_not_uploaded() {
        let site = tempfile::tempdir().unwrap();
        fs::create_dir(site.path().join(".git")).unwrap();
        fs::write(site.path().join(".git/HEAD"), "ref").unwrap();
        fs::write(site.path().join("index.html"), "Hello").unwrap();
        assert_eq!(super::sizes(site.path()).unwrap(), [("index.html".into(), 5)]);
        assert_eq!(super::assets(site.path()).unwrap(), ["index.html"]);
    }
}
