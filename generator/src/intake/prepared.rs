//! A photo or a video as it is to be stored.

use crate::intake::chunked::Chunked;
use crate::intake::payload::{NamedFiles, Payload};

pub(crate) enum Prepared {
    /// One file.
    Whole {
        bytes: Vec<u8>,
        extension: String,
    },
    Chunked(Chunked),
}

impl Prepared {
    pub(crate) fn whole(bytes: Vec<u8>, extension: &str) -> Self {
        Self::Whole { bytes, extension: extension.into() }
    }

    /// The name by which a post calls it, which is `stem` with an extension, and its files.
    pub(crate) fn into_files(self, stem: &str) -> (String, NamedFiles) {
        match self {
            Self::Whole { bytes, extension } => {
                let name = format!("{stem}.{extension}").trim_end_matches('.').to_owned();
                (name.clone(), vec![(name, Payload::InMemory(bytes))])
            }
            Self::Chunked(video) => video.into_files(stem),
        }
    }
}
