//! A long video that has been cut, and waits to be stored.

use std::path::Path;

use content::chunks::{PLAYLIST_EXTENSION, chunk_path};
use hosting::playlist::Playlist;
use media::fault::Fault;
use media::long_video::{Cutter, Recording};
use site::{describe_chunk, explain_fault};
use spxp::Resource;
use vault::diagnostic::Diagnostic;

use crate::intake::payload::{NamedFiles, Payload};

pub(crate) struct Chunked {
    /// It names no files yet.
    playlist: Playlist,
    chunks: Vec<Payload>,
}

impl Chunked {
    /// Takes all that `cutter` makes of `recording`, which messages call `name`.
    pub(super) fn collect(
        recording: &Recording,
        cutter: Result<Cutter<'_>, Fault>,
        name: &str,
        scratch: &Path,
    ) -> Result<Self, Diagnostic> {
        let explain = |fault: Fault| explain_fault(&fault, name);
        let mut described = Vec::new();
        let mut chunks = Vec::new();
        for chunk in cutter.map_err(explain)? {
            let chunk = chunk.map_err(explain)?;
            described.push(describe_chunk(&chunk));
            chunks.push(Payload::on_disk(&chunk.bytes, scratch)?);
        }
        // The header is made last, and comes first.
        described.rotate_right(1);
        chunks.rotate_right(1);
        let playlist = Playlist {
            codecs: recording.codecs(),
            width: recording.size.width,
            height: recording.size.height,
            chunks: described,
        };
        Ok(Self { playlist, chunks })
    }

    /// The name of its playlist, which is `stem` with an extension, and all of its files.
    pub(crate) fn into_files(self, stem: &str) -> (String, NamedFiles) {
        let Self { mut playlist, chunks } = self;
        let name = format!("{stem}.{PLAYLIST_EXTENSION}");
        let own_name = name.rsplit('/').next().unwrap_or_default();
        for (place, chunk) in playlist.chunks.iter_mut().enumerate() {
            chunk.file = Resource::Clear(chunk_path(own_name, place));
        }
        let paths = (0..).map(|place| chunk_path(&name, place));
        let mut files: NamedFiles = paths.zip(chunks).collect();
        files.push((name.clone(), Payload::InMemory(playlist.to_string().into())));
        (name, files)
    }
}
