//! The index of a long video, in the repository and on the site.
//!
//! It is an HLS playlist (RFC 8216), so Safari and other players open a public one as it is. All
//! that Signpost itself reads is in comments, as JSON. The signed post names the playlist, and that
//! gives each chunk its place, its hash and its own key, and marks the last. So a chunk that is
//! changed, moved, left out or taken from another video is noticed. `video/playlist.js` reads it too.

use std::fmt;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use spxp::Resource;
use spxp::json::Object;

pub const MEDIA_TYPE: &str = "application/vnd.apple.mpegurl";

const VERSION: u32 = 1;
const VIDEO_TAG: &str = "#SIGNPOST-VIDEO:";
const CHUNK_TAG: &str = "#SIGNPOST-CHUNK:";

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Playlist {
    /// The parameter `codecs` of its media type.
    pub codecs: String,
    pub width: u32,
    pub height: u32,
    /// Joined, they are one MP4 file. The first is its header, and plays nothing.
    pub chunks: Vec<Chunk>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Chunk {
    pub file: Resource,
    /// In bytes.
    pub length: u64,
    /// The [`hash`] of its clear bytes.
    pub hash: String,
    /// How long it plays.
    pub millis: u64,
    /// Whether it needs the chunk before it.
    pub continues: bool,
}

/// Why a file is not read as a playlist.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flaw {
    Foreign,
    Newer,
    Damaged,
}

#[derive(Serialize, Deserialize)]
struct VideoLine {
    version: u32,
    #[serde(default)]
    codecs: String,
    #[serde(default)]
    width: u32,
    #[serde(default)]
    height: u32,
}

#[derive(Serialize, Deserialize)]
struct ChunkLine {
    place: usize,
    last: bool,
    #[serde(flatten)]
    chunk: Chunk,
}

/// The first half of the SHA-256 of `bytes`, in hexadecimal.
pub fn hash(bytes: &[u8]) -> String {
    hex::encode(&Sha256::digest(bytes)[..16])
}

/// The playlists that a post names: that of its own long video, and those in a private post's text.
pub fn named_in(post: &Object) -> Vec<Resource> {
    let Some(extension) = post.get("signpost") else { return Vec::new() };
    let files = extension["files"].as_array().into_iter().flatten();
    let in_text = files.filter(|file| file["type"] == MEDIA_TYPE).map(|file| &file["file"]);
    in_text
        .chain([&extension["video"]])
        .filter_map(|file| Resource::deserialize(file).ok())
        .collect()
}

impl Playlist {
    pub fn parse(bytes: &[u8]) -> Result<Self, Flaw> {
        let text = str::from_utf8(bytes).map_err(|_| Flaw::Foreign)?;
        let tagged = |tag| text.lines().filter_map(move |line| line.strip_prefix(tag));
        let video = tagged(VIDEO_TAG).next().ok_or(Flaw::Foreign)?;
        let VideoLine { version, codecs, width, height } =
            serde_json::from_str(video).map_err(|_| Flaw::Damaged)?;
        if version > VERSION {
            return Err(Flaw::Newer);
        }
        let lines = tagged(CHUNK_TAG).map(serde_json::from_str).collect::<Result<_, _>>();
        let lines: Vec<ChunkLine> = lines.map_err(|_| Flaw::Damaged)?;
        let is_in_place = |(place, line): (usize, &ChunkLine)| {
            line.place == place && line.last == (place + 1 == lines.len())
        };
        if lines.len() < 2 || !lines.iter().enumerate().all(is_in_place) || width.min(height) == 0 {
            return Err(Flaw::Damaged);
        }
        let chunks = lines.into_iter().map(|line| line.chunk).collect();
        Ok(Self { codecs, width, height, chunks })
    }
}

impl fmt::Display for Playlist {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { ref codecs, width, height, ref chunks } = *self;
        let longest = chunks.iter().map(|chunk| chunk.millis.div_ceil(1000)).max().unwrap_or(0);
        writeln!(f, "#EXTM3U\n#EXT-X-VERSION:7\n#EXT-X-PLAYLIST-TYPE:VOD")?;
        writeln!(f, "#EXT-X-TARGETDURATION:{longest}")?;
        let video = VideoLine { version: VERSION, codecs: codecs.clone(), width, height };
        writeln!(f, "{VIDEO_TAG}{}", as_json(&video)?)?;
        for (place, chunk) in chunks.iter().enumerate() {
            let line = ChunkLine { place, last: place + 1 == chunks.len(), chunk: chunk.clone() };
            writeln!(f, "{CHUNK_TAG}{}", as_json(&line)?)?;
            // No other player could decrypt a chunk, so only a clear one is named for them.
            let Resource::Clear(address) = &chunk.file else { continue };
            let address = address.replace(|letter: char| letter.is_control() || letter == '"', "");
            match place {
                0 => writeln!(f, "#EXT-X-MAP:URI=\"{address}\"")?,
                _ => writeln!(
                    f,
                    "#EXTINF:{}.{:03},\n{address}",
                    chunk.millis / 1000,
                    chunk.millis % 1000
                )?,
            }
        }
        writeln!(f, "#EXT-X-ENDLIST")
    }
}

fn as_json(line: &impl Serialize) -> Result<String, fmt::Error> {
    serde_json::to_string(line).map_err(|_| fmt::Error)
}

impl Chunk {
    /// Whether these are its clear bytes.
    pub fn is(&self, bytes: &[u8]) -> bool {
        self.length == bytes.len() as u64 && self.hash == hash(bytes)
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Foreign => "it is not a playlist that Signpost wrote",
            Self::Newer => "a newer Signpost wrote it",
            Self::Damaged => "it is cut off or damaged",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn playlist() -> Playlist {
        let chunk = |place: u8| Chunk {
            file: Resource::Clear(format!("film/{place}.m4s")),
            length: 1,
            hash: hash(&[place]),
            millis: 1005 * u64::from(place),
            continues: false,
        };
        Playlist {
            codecs: "avc1.64001f".into(),
            width: 4,
            height: 3,
            chunks: (0..4).map(chunk).collect(),
        }
    }

    #[test]
    fn playlist_is_read_back_with_either_line_end_and_names_its_chunks_for_other_players() {
        let text = playlist().to_string();
        assert!(
            text.contains("URI=\"film/0.m4s\"") && text.contains("#EXTINF:2.010,\nfilm/2.m4s\n")
        );
        for text in [text.replace('\n', "\r\n"), text] {
            assert_eq!(Playlist::parse(text.as_bytes()), Ok(playlist()));
        }
    }

    #[test]
    fn playlist_without_any_one_of_its_chunks_is_refused() {
        let text = playlist().to_string();
        for line in text.lines().filter(|line| line.starts_with(CHUNK_TAG)) {
            assert_eq!(Playlist::parse(text.replace(line, "").as_bytes()), Err(Flaw::Damaged));
        }
    }

    #[test]
    fn foreign_and_newer_playlists_are_told_from_damaged_ones() {
        assert_eq!(Playlist::parse(b"#EXTM3U\n#EXTINF:1,\na.ts\n"), Err(Flaw::Foreign));
        assert_eq!(Playlist::parse(b"#SIGNPOST-VIDEO:{\"version\":2}"), Err(Flaw::Newer));
    }

    #[test]
    fn chunk_is_known_by_its_bytes() {
        assert_eq!([[1], [2]].map(|bytes| playlist().chunks[1].is(&bytes)), [true, false]);
    }
}
