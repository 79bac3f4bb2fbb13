//! The layout of a profile's folder. Nothing here reads a file or needs the secret.

use std::path::{Path, PathBuf};

/// The folder that holds `content/`.
#[derive(Debug, Clone)]
pub struct Folder {
    root: PathBuf,
}

impl Folder {
    /// A folder that has one of these holds a profile.
    pub const SIGNS: [&str; 2] = ["content/profile.toml", "content/keyring/"];

    /// The profile at `root`, which need not exist yet.
    pub fn at(root: PathBuf) -> Self {
        Self { root }
    }

    /// Whether `root` holds a profile.
    pub fn is_in(root: &Path) -> bool {
        Self::SIGNS.iter().any(|sign| root.join(sign).exists())
    }

    /// The folder itself.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The folder of sources.
    pub fn content(&self) -> PathBuf {
        self.root.join("content")
    }

    /// The records that say who may read what.
    pub fn keyring(&self) -> PathBuf {
        self.content().join("keyring")
    }

    /// The records of what came in at the edge.
    pub fn pulled(&self) -> PathBuf {
        self.content().join("pulled")
    }

    /// Where `build` writes by default.
    pub fn site(&self) -> PathBuf {
        self.root.join("site")
    }

    /// Caches and temporary files. The folder keeps itself out of git, and can be deleted.
    pub fn local(&self) -> PathBuf {
        self.root.join(".signpost")
    }

    /// Where a file is written before it takes its place. It is emptied whenever the lock is taken.
    pub fn scratch(&self) -> PathBuf {
        self.local().join("scratch")
    }

    /// The encrypted files in which commands keep what they have worked out.
    pub fn kept(&self) -> PathBuf {
        self.local().join("kept")
    }

    /// The ciphertext of the files that are unsealed at present.
    pub fn unsealed(&self) -> PathBuf {
        self.local().join("unsealed")
    }

    /// The ids of the posts that were public in the last build.
    pub fn public_posts(&self) -> PathBuf {
        self.local().join("public-posts")
    }
}
