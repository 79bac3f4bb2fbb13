//! What can be learnt from the folder of a built site, without the secret.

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
    }
}
