//! Whether a file tells where it was made.
//!
//! Removing a location does not depend on finding it here: all metadata goes in any case. This is for
//! files that are kept or published as they are.

use std::io::{Read, Seek};
use std::sync::LazyLock;

use exif::{In, Tag, Value};
use regex::bytes::Regex;

use crate::{exif_data, mp4};

/// In bytes: that of many hours.
const LARGEST_INDEX: u64 = 64 << 20;

static IN_XMP: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(":G(?:PS|ps)Latitude").expect("the pattern is valid"));

/// How Android, 3GPP and Apple name a position, and the tracks of action and 360° cameras.
static IN_MOVIE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?-u)\xa9xyz|loci|quicktime\.location|gpmd|camm").expect("the pattern is valid")
});

/// Whether a picture's Exif or XMP, or a video's index, holds a position.
pub fn has_location(bytes: &[u8]) -> bool {
    in_exif(bytes)
        || IN_XMP.is_match(bytes)
        || mp4::find(bytes, &[b"moov"]).is_some_and(|movie| IN_MOVIE.is_match(movie))
}

/// The same for a video that is too large for memory. Only its index is read.
pub fn video_has_location(file: impl Read + Seek) -> bool {
    mp4::seek(file, *b"moov", LARGEST_INDEX).is_some_and(|movie| IN_MOVIE.is_match(&movie))
}

fn in_exif(bytes: &[u8]) -> bool {
    let Some(exif) = exif_data::read(bytes) else { return false };
    // A phone that is told to withhold the location writes zeros.
    [Tag::GPSLatitude, Tag::GPSLongitude].into_iter().any(|tag| {
        let value = exif.get_field(tag, In::PRIMARY).map(|field| &field.value);
        matches!(value, Some(Value::Rational(parts)) if parts.iter().any(|part| part.num != 0))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn position_in_xmp_is_found() {
        assert!(has_location(b"<x exif:GPSLatitude='52,31N'/>"));
        assert!(!has_location(b"<x exif:Flash='0'/>"));
    }

    #[test]
    fn position_in_a_video_counts_only_in_its_index() {
        let file = |kind| mp4::pack(kind, b"\xa9xyz+52.5+013.4/").unwrap();
        assert!(has_location(&file(*b"moov")));
        assert!(!has_location(&file(*b"mdat")));
    }
}
