//! The files of a [post by link](crate::link_posts), on their way to the edge and back.
//!
//! One signed call announces every file, with the hash of each of its pieces. The pieces then need no
//! signature of their own: the edge takes just those bytes, and each only once.

use std::fmt;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::token::is_hex;

/// POST an [`Announcement`], for its [`Progress`].
pub const ANNOUNCE: &str = "spxp/reader/upload";
/// POST the bytes of a piece, with `?file=` for its [`FileName`] and `&piece=` for its number.
pub const PIECE: &str = "spxp/reader/piece";
/// GET a file by its [`FileName`], once its post is served.
pub const FOLDER: &str = "spxp/uploads/";
/// The owner's call. GET a file with `?file=`, whether or not its post is served.
pub const FILE: &str = "signpost/upload";
/// The owner's call. GET the [`Room`].
pub const ROOM: &str = "signpost/room";

/// Small enough to arrive over a weak signal, and large enough that a photo takes few requests.
pub const PIECE_BYTES: usize = 512 << 10;
/// What Cloudflare takes in one file of a site, where it goes after a pull.
pub const MOST_FILE_BYTES: usize = 25 << 20;
/// `pull` holds the files of one post in memory.
pub const MOST_POST_BYTES: usize = 200 << 20;

/// The files that a post is going to have. It can be repeated, to learn what is missing.
#[derive(Debug, Serialize, Deserialize)]
pub struct Announcement {
    /// The [token](crate::token::Token) of the post.
    pub token: String,
    pub files: Vec<File>,
}

/// One announced file.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct File {
    /// Its length. It is written as text, since no number may stand under a signature.
    #[serde(with = "as_text")]
    pub bytes: usize,
    /// The [`hash`] of each piece. All but the last have [`PIECE_BYTES`].
    pub pieces: Vec<String>,
}

impl File {
    /// The announcement of `bytes`.
    pub fn of(bytes: &[u8]) -> Self {
        Self { bytes: bytes.len(), pieces: bytes.chunks(PIECE_BYTES).map(hash).collect() }
    }

    /// Whether it has any bytes, and as many pieces as those take.
    pub fn is_consistent(&self) -> bool {
        self.bytes > 0 && self.pieces.len() == self.bytes.div_ceil(PIECE_BYTES)
    }

    /// Whether `piece` is the one with this `number`. Its length counts too, since room was set aside
    /// for that.
    pub fn has_piece(&self, number: usize, piece: &[u8]) -> bool {
        self.pieces.get(number).is_some_and(|announced| {
            piece.len() == (self.bytes - number * PIECE_BYTES).min(PIECE_BYTES)
                && *announced == hash(piece)
        })
    }
}

/// How far an upload has come.
#[derive(Debug, Serialize, Deserialize)]
pub struct Progress {
    /// The index of the file and the number of the piece, for each that the edge lacks.
    pub missing: Vec<(usize, usize)>,
    pub room: Room,
}

/// How full the edge is. A deploy that has the pulled posts frees their room.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Room {
    /// The bytes of all announced files.
    pub bytes: usize,
    /// The SPXP posts that wait, of which an album has one for each photo.
    pub parts: usize,
}

impl Room {
    /// A Durable Object on the free plan holds 1 GB, of which mail and comments need some.
    pub const CAPACITY: Self = Self { bytes: 800 << 20, parts: 5000 };
    /// From this share on, the phone and `doctor` ask for a pull.
    pub const WARNING_PERCENT: usize = 50;

    /// The share of the capacity that is used, by whichever measure is nearer to it.
    pub fn percent_used(self) -> usize {
        let of_bytes = self.bytes / (Self::CAPACITY.bytes / 100);
        of_bytes.max(self.parts * 100 / Self::CAPACITY.parts)
    }

    /// Whether `more` fits as well.
    pub fn fits(self, more: Self) -> bool {
        self.bytes + more.bytes <= Self::CAPACITY.bytes
            && self.parts + more.parts <= Self::CAPACITY.parts
    }
}

/// `<the post's id>-<the file's index>`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileName {
    pub post: String,
    pub index: usize,
}

impl FileName {
    /// Reads a name that has no extension.
    pub fn parse(text: &str) -> Option<Self> {
        let (post, index) = text.split_once('-')?;
        let index = index.parse::<u16>().ok()?.into();
        (post.len() == 16 && is_hex(post)).then(|| Self { post: post.into(), index })
    }
}

impl fmt::Display for FileName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.post, self.index)
    }
}

/// The SHA-256 of `bytes`, in hex.
pub fn hash(bytes: &[u8]) -> String {
    hex::encode(Sha256::digest(bytes))
}

pub(crate) mod as_text {
    use serde::de::Error as _;
    use serde::{Deserialize, Deserializer, Serializer};

    #[expect(clippy::trivially_copy_pass_by_ref, reason = "serde passes a reference")]
    pub(crate) fn serialize<S: Serializer>(number: &usize, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(number)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<usize, D::Error> {
        String::deserialize(from)?.parse().map_err(D::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn piece_has_to_have_the_announced_hash_and_length() {
        let bytes = vec![7; PIECE_BYTES + 1];
        let file = File::of(&bytes);
        assert!(file.is_consistent());
        assert!(file.has_piece(0, &bytes[..PIECE_BYTES]) && file.has_piece(1, &[7]));
        assert!(!file.has_piece(1, &[8]) && !file.has_piece(2, &[7]));
        let understated = File { bytes: 1, ..File::of(b"two") };
        assert!(!understated.has_piece(0, b"two"));
    }

    #[test]
    fn name_of_a_file_is_read_back_and_is_never_a_path() {
        let name = "0123456789abcdef-12";
        assert_eq!(FileName::parse(name).unwrap().to_string(), name);
        for other in ["0123456789abcdef", "0123456789abcdef-1.jpg", "../../../../../a-1", "ab-1"] {
            assert_eq!(FileName::parse(other), None, "{other}");
        }
    }

    #[test]
    fn room_is_as_full_as_its_fuller_measure() {
        assert_eq!(Room { bytes: 400 << 20, parts: 50 }.percent_used(), 50);
        assert_eq!(Room { bytes: 0, parts: 4000 }.percent_used(), 80);
    }
}
