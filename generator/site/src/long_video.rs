//! A video of an album or a text, as the site has it: one file, or a playlist and its chunks.
//!
//! Each chunk is an ordinary file of the site, encrypted by itself. So a build holds one at a time,
//! reads only those that it does not know, and can keep them in a bucket.

use std::io::SeekFrom;

use content::chunks::{CHUNK_EXTENSION, PLAYLIST_EXTENSION, chunk_path, is_playlist};
use content::uses::Use;
use hosting::playlist::{self, Chunk, Playlist};
use media::fault::Fault;
use media::long_video::{self, Recording, is_long};
use media::size::Size;
use media::video::Video;
use serde::{Deserialize, Serialize};
use spxp::{Resource, SymmetricKey};
use vault::audience::Audience;
use vault::diagnostic::Diagnostic;
use vault::origin::Origin;
use vault::seekable::Seekable;

use crate::files::outputs::{Outputs, Refusal};
use crate::files::store::{Made, Published};
use crate::sources::Sources;

/// What git hosts take in one file, in bytes.
pub(crate) const LARGEST_IN_GIT: u64 = 100 << 20;

pub(crate) struct PublishedVideo {
    /// The MP4 file, or the playlist.
    pub(crate) file: Published,
    pub(crate) size: Size,
    /// The paths of the chunks, if it is a long one.
    pub(crate) chunks: Vec<String>,
    /// Whether its source is in the clear, and tells where it was taken.
    pub(crate) shows_location: bool,
}

impl PublishedVideo {
    pub(crate) fn is_long(&self) -> bool {
        !self.chunks.is_empty()
    }
}

/// What the ledger keeps of an MP4 file.
#[derive(Serialize, Deserialize)]
enum Facts {
    Whole(Size),
    /// Its chunks in the order in which they were published, which has the header last.
    Cut {
        size: Size,
        codecs: String,
        chunks: Vec<Chunk>,
    },
}

/// A playlist's line for `chunk`, which does not say yet where it is.
pub fn describe_chunk(chunk: &long_video::Chunk) -> Chunk {
    Chunk {
        file: Resource::Clear(String::new()),
        length: chunk.bytes.len() as u64,
        hash: playlist::hash(&chunk.bytes),
        millis: chunk.millis,
        continues: chunk.continues,
    }
}

/// Publishes videos for one audience.
pub(crate) struct Videos<'a> {
    pub(crate) sources: &'a Sources<'a>,
    pub(crate) audience: &'a Audience<&'a SymmetricKey>,
}

impl Videos<'_> {
    /// `origin` is that of `file`.
    pub(crate) fn publish(&self, file: &Use, origin: &Origin) -> Result<PublishedVideo, Refusal> {
        if is_playlist(&origin.path) {
            self.stored_in_chunks(file, origin)
        } else {
            self.mp4(origin)
        }
    }

    fn stored_in_chunks(&self, file: &Use, origin: &Origin) -> Result<PublishedVideo, Refusal> {
        let playlist = Playlist::parse(&self.sources.content.sealed.read_media(origin)?);
        let playlist = playlist.map_err(Fault::broken)?;
        let publish = |(place, chunk): (usize, &Chunk)| {
            let path = chunk_path(&origin.path, place);
            let refuse = |problem| {
                Diagnostic::new(format!("content/{path}, a chunk of this video, {problem}"))
                    .fix("Restore it from git, or post the video again.")
            };
            let is_it = |found: &&Origin| found.path.eq_ignore_ascii_case(&path);
            let source =
                file.chunks.get(place).filter(is_it).ok_or_else(|| refuse("is missing"))?;
            let copy = |bytes: &[u8], outputs: &mut Outputs<'_>| {
                if !chunk.is(bytes) {
                    return Err(refuse("is not what its playlist says").into());
                }
                Ok(outputs.publish(bytes, "", CHUNK_EXTENSION)?)
            };
            let job = format!("chunk 1 {} {}", chunk.length, chunk.hash);
            Ok(self.sources.media.make(source, self.audience, &job, copy)?.0.files)
        };
        let files = playlist.chunks.iter().enumerate().map(publish);
        let files = files.collect::<Result<Vec<_>, Refusal>>()?.concat();
        self.with_playlist(playlist, files)
    }

    /// A file that was added by hand is cut here, if it is long.
    fn mp4(&self, origin: &Origin) -> Result<PublishedVideo, Refusal> {
        let host_takes = self.sources.content.settings().limits().file_bytes.min(LARGEST_IN_GIT);
        let job = format!("video 2 {host_takes}");
        let work = |file: &mut dyn Seekable, outputs: &mut Outputs<'_>| {
            whole_or_cut(file, host_takes, self.audience.is_public(), outputs)
        };
        let (Made { mut files, facts }, original) =
            self.sources.media.make_in_parts(origin, self.audience, &job, work)?;
        let video = match facts {
            Facts::Whole(size) => {
                let file = files.pop().expect("one file was published");
                PublishedVideo { file, size, chunks: Vec::new(), shows_location: false }
            }
            Facts::Cut { size: Size { width, height }, codecs, mut chunks } => {
                chunks.rotate_right(1);
                files.rotate_right(1);
                self.with_playlist(Playlist { codecs, width, height, chunks }, files)?
            }
        };
        Ok(PublishedVideo { shows_location: original.shows_location, ..video })
    }

    /// Publishes `playlist`, with `files` as its chunks.
    fn with_playlist(
        &self,
        mut playlist: Playlist,
        files: Vec<Published>,
    ) -> Result<PublishedVideo, Refusal> {
        let mut chunks = Vec::new();
        for (chunk, Published { path, resource }) in playlist.chunks.iter_mut().zip(files) {
            chunk.file = resource;
            chunks.push(path);
        }
        let text = playlist.to_string();
        let job = format!("playlist {}", playlist::hash(text.as_bytes()));
        let mut made = self.sources.media.make_from_nothing(self.audience, &job, |outputs| {
            Ok(outputs.publish(text.as_bytes(), "", PLAYLIST_EXTENSION)?)
        })?;
        let file = made.files.pop().expect("one file was published");
        let size = Size { width: playlist.width, height: playlist.height };
        Ok(PublishedVideo { file, size, chunks, shows_location: false })
    }
}

/// A long video is cut. But a public file plays as it loads anyway, in SPXP apps too, so it stays whole
/// if it has no more bytes than the `host_takes`.
fn whole_or_cut(
    file: &mut dyn Seekable,
    host_takes: u64,
    is_public: bool,
    outputs: &mut Outputs<'_>,
) -> Result<Facts, Refusal> {
    let length = file.seek(SeekFrom::End(0)).map_err(Fault::broken)?;
    let is_to_be_cut = |recording: &Recording| {
        is_long(length, recording.duration)
            && (!is_public || length > host_takes || recording.is_fragmented)
    };
    match Recording::read(&mut *file) {
        Ok(recording) if is_to_be_cut(&recording) => {
            let mut chunks = Vec::new();
            for chunk in recording.cut(file)? {
                let chunk = chunk?;
                outputs.publish(&chunk.bytes, "", CHUNK_EXTENSION)?;
                chunks.push(describe_chunk(&chunk));
            }
            Ok(Facts::Cut { size: recording.size, codecs: recording.codecs(), chunks })
        }
        Err(fault) if length > host_takes => Err(fault.into()),
        // What cannot be cut, such as a trimmed file, may still be published whole.
        _ => {
            let mut bytes = Vec::new();
            file.rewind().and_then(|()| file.read_to_end(&mut bytes)).map_err(Fault::broken)?;
            let video = Video::prepare(&bytes)?;
            outputs.publish(&video.bytes, "video/", "mp4")?;
            Ok(Facts::Whole(video.size))
        }
    }
}
