//! Where a file of the profile is kept, clear or sealed.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::cache::compact;
use crate::diagnostic::Diagnostic;

/// Where a file of the profile is kept.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Origin {
    /// Its path below `content/`, with `/` and in NFC. For a sealed file, the path that it had.
    pub path: String,
    /// The file on disk.
    #[serde(with = "compact")]
    pub file: PathBuf,
    pub is_sealed: bool,
}

impl Origin {
    /// The file at `path` below the folder `content`, in the clear.
    pub fn clear(content: &Path, path: &str) -> Self {
        Self { path: path.into(), file: content.join(path), is_sealed: false }
    }

    /// Its path as the owner sees it.
    pub fn shown(&self) -> String {
        format!("content/{}", self.path)
    }

    /// Deletes the file, and the folders of posts that this leaves empty.
    pub fn remove(&self, content: &Path) -> Result<(), Diagnostic> {
        crate::disk::remove(&self.file, &content.join("posts"))
    }

    /// Makes `diagnostic` point at this file, and notes whether it tells of something sealed.
    pub fn place(&self, diagnostic: Diagnostic) -> Diagnostic {
        let name = self.file.file_name().filter(|_| self.is_sealed);
        diagnostic
            .in_file(self.shown())
            .sealed_as(name.map(|name| format!("content/sealed/{}", name.display())))
    }
}
