//! Naming a build, so that a deploy can tell when its host serves it.
//!
//! The marker cannot hold that name: it is public, and a stranger who watched it would see when
//! something private is posted. So a copy of the marker is put under a file name that only the
//! holder of the secret can work out, and that changes with every file of the site.

use std::collections::BTreeMap;

use hosting::path;
use rayon::prelude::*;
use vault::secret::{Purpose, Secret};

use crate::output::Contents;

/// Adds the copy of the marker to `files`, which have to be complete otherwise.
pub(super) fn add(
    files: &mut BTreeMap<String, Contents>,
    secret: &Secret,
    checksum: impl Fn(&str, &Contents) -> u32 + Sync,
) {
    let Some(Contents::Bytes(marker)) = files.get(path::MARKER) else { return };
    let marker = Contents::Bytes(marker.clone());
    let line =
        |(path, contents): (&String, &Contents)| format!("{path}\0{}\n", checksum(path, contents));
    let listing: String = files.par_iter().map(line).collect();
    let build = hex::encode(&secret.derive(Purpose::BuildName, &[listing.as_bytes()])[..16]);
    files.insert(path::marker_of_build(&build), marker);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn name_of_build(page: &str, secret: &Secret) -> String {
        let files = [(path::MARKER, "{}"), ("index.html", page)];
        let mut files = files.map(|(path, text)| (path.into(), text.to_owned().into())).into();
        add(&mut files, secret, |_, contents| contents.crc());
        files.into_keys().find(|path| path::is_marker_of_a_build(path)).unwrap()
    }

    #[test]
    fn name_of_a_build_follows_from_its_files_and_the_secret() {
        let secret = Secret::generate();
        let name = name_of_build("Hello", &secret);
        assert_eq!(name_of_build("Hello", &secret), name);
        assert_ne!(name_of_build("Jello", &secret), name);
        assert_ne!(name_of_build("Hello", &Secret::generate()), name);
    }
}
