//! Whether a file is a picture, a clip or neither. Its first bytes decide, since names are often wrong.

use crate::fault::Fault;
use crate::format::Format;
use crate::svg;

/// What can go into an album, as it is or once it is converted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Picture,
    Clip,
}

impl Kind {
    /// How many of a file's first bytes [`Self::of`] looks at.
    pub const HEAD: usize = 1024;

    /// The kind of the file that starts with `bytes`.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let head = &bytes[..bytes.len().min(Self::HEAD)];
        match Format::of(head) {
            // The files in which photo programs keep their edits are XML too.
            Ok(Format::Svg) => svg::measure(&String::from_utf8_lossy(head)).map(|_| Self::Picture),
            Ok(_) | Err(Fault::Heic) => Some(Self::Picture),
            Err(_) => is_clip(head).then_some(Self::Clip),
        }
    }
}

fn is_clip(head: &[u8]) -> bool {
    let has = |offset: usize, mark: &[u8]| head.get(offset..offset + mark.len()) == Some(mark);
    // Canon's raw pictures and Apple's sound files are made of the same boxes as MP4.
    let is_mp4 = has(4, b"ftyp") && ![b"crx ", b"M4A ", b"M4B "].iter().any(|brand| has(8, *brand));
    let is_old_quicktime = has(0, b"\0\0\0\x08wide") || has(4, b"moov") || has(4, b"mdat");
    let is_matroska = has(0, b"\x1a\x45\xdf\xa3");
    let is_avi = has(0, b"RIFF") && has(8, b"AVI ");
    let is_windows_media = has(0, b"\x30\x26\xb2\x75");
    let is_mpeg = has(0, b"\0\0\x01\xba");
    // A camcorder's packets have 192 bytes, of which the fifth is always the same.
    let is_avchd = (0..4).all(|packet| has(192 * packet + 4, b"\x47"));
    is_mp4 || is_old_quicktime || is_matroska || is_avi || is_windows_media || is_mpeg || is_avchd
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pictures_and_clips_are_told_from_what_lies_beside_them() {
        for (head, kind) in [
            (&b"\xff\xd8\xff\xe0"[..], Some(Kind::Picture)),
            (b"\0\0\0\x18ftypheic", Some(Kind::Picture)),
            (b"<?xml version='1.0'?><svg>", Some(Kind::Picture)),
            (b"\0\0\0\x14ftypqt  ", Some(Kind::Clip)),
            (b"RIFF\0\0\0\0AVI ", Some(Kind::Clip)),
            (b"<?xml version='1.0'?><plist>", None),
            (b"\0\0\0\x18ftypcrx ", None),
            (b"II*\0", None),
            (b"", None),
        ] {
            assert_eq!(Kind::of(head), kind, "{}", head.escape_ascii());
        }
    }
}
