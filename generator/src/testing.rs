//! A profile in a temporary folder, for this crate's tests.

use std::fs;
use std::path::PathBuf;

use spxp::Timestamp;
use tempfile::TempDir;
use vault::Vault;
use vault::home::Home;

use crate::init::{NewProfile, init};
use crate::intake::input::{Input, NewItem};
use crate::posts::new_post::NewPost;
use crate::posts::writing::write_all;

pub(crate) fn now() -> Timestamp {
    "2024-06-22T10:00:00.000".parse().unwrap()
}

/// A picture that is stored as it is, and can be told from others by its `width`.
pub(crate) fn drawing(width: u32) -> String {
    format!("<svg width='{width}' height='1'/>")
}

pub(crate) fn drawings(widths: &[u32]) -> Vec<NewItem> {
    let item = |width: &u32| NewItem {
        input: Input::bytes("a.svg", drawing(*width).into()),
        poster: None,
        alt: None,
    };
    widths.iter().map(item).collect()
}

pub(crate) struct TestProfile {
    pub(crate) vault: Vault,
    root: TempDir,
}

impl TestProfile {
    pub(crate) fn new() -> Self {
        let root = TempDir::new().unwrap();
        let home = Home::at(root.path().join("home"));
        let folder = root.path().join("profile");
        let vault = init(&folder, &NewProfile::named("Ann"), &home, &mut Vec::new()).unwrap();
        Self { vault, root }
    }

    /// A path beside the profile's folder.
    pub(crate) fn outside(&self, path: &str) -> PathBuf {
        self.root.path().join(path)
    }

    /// Writes a file below `content/`.
    pub(crate) fn write(&self, path: &str, text: &str) {
        let file = self.vault.folder().content().join(path);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, text).unwrap();
    }

    /// Posts [`drawings`] of these `widths`, and returns the post's id.
    pub(crate) fn post_album(&self, title: &str, audience: &str, widths: &[u32]) -> String {
        let new = NewPost {
            title: Some(title.into()),
            audience: vec![audience.into()],
            album: drawings(widths),
            ..NewPost::default()
        };
        write_all(&self.vault, &[new], now(), &mut Vec::new()).unwrap().remove(0).id
    }
}
