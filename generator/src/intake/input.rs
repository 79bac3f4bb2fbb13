//! A photo or a clip as it is handed in.

use std::fmt;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::PathBuf;
use std::sync::Arc;

use media::kind::Kind;
use vault::diagnostic::Diagnostic;
use vault::disk;
use vault::sealed::MAX_MEDIA_BYTES;
use vault::seekable::Seekable;

/// Where the bytes of a photo or a clip are.
#[derive(Clone)]
pub enum Input {
    /// In a file.
    File(PathBuf),
    /// In memory, as when they come out of an archive.
    Bytes {
        /// What messages call it.
        name: String,
        /// All of the file.
        bytes: Arc<[u8]>,
    },
}

impl Input {
    /// The file called `name`, which is in memory.
    pub fn bytes(name: impl Into<String>, bytes: Vec<u8>) -> Self {
        Self::Bytes { name: name.into(), bytes: bytes.into() }
    }

    pub(crate) fn name(&self) -> String {
        match self {
            Self::File(file) => file.display().to_string(),
            Self::Bytes { name, .. } => name.clone(),
        }
    }

    pub(crate) fn length(&self) -> Result<u64, Diagnostic> {
        match self {
            Self::File(file) => disk::length(file),
            Self::Bytes { bytes, .. } => Ok(bytes.len() as u64),
        }
    }

    /// For reading it in parts, whatever its length.
    pub(crate) fn open(&self) -> Result<Box<dyn Seekable>, Diagnostic> {
        Ok(match self {
            Self::File(file) => {
                Box::new(File::open(file).map_err(|error| Diagnostic::io("read", file, &error))?)
            }
            Self::Bytes { bytes, .. } => Box::new(Cursor::new(Arc::clone(bytes))),
        })
    }

    pub(crate) fn read(&self) -> Result<Arc<[u8]>, Diagnostic> {
        match self {
            Self::File(file) => Ok(disk::read_at_most(file, MAX_MEDIA_BYTES)?.into()),
            Self::Bytes { bytes, .. } => Ok(Arc::clone(bytes)),
        }
    }

    /// Whether it starts as a clip does. A file that cannot be read does not.
    pub(crate) fn is_clip(&self) -> bool {
        let kind = match self {
            Self::File(file) => {
                let mut head = Vec::new();
                let read = File::open(file)
                    .and_then(|file| file.take(Kind::HEAD as u64).read_to_end(&mut head));
                read.ok().and_then(|_| Kind::of(&head))
            }
            Self::Bytes { bytes, .. } => Kind::of(bytes),
        };
        kind == Some(Kind::Clip)
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Input").field(&self.name()).finish()
    }
}

/// A photo or a clip for an album. Its bytes decide which it is.
#[derive(Debug, Clone)]
pub struct NewItem {
    /// The photo or the clip.
    pub input: Input,
    /// The picture that stands for a clip, in place of its first frame.
    pub poster: Option<Input>,
    /// What it shows, which is also its caption.
    pub alt: Option<String>,
}

impl NewItem {
    /// The photo or the clip in `file`, with no caption.
    pub fn in_file(file: PathBuf) -> Self {
        Self { input: Input::File(file), poster: None, alt: None }
    }
}
