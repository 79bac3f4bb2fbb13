//! What kind of picture a file is. Its first bytes decide, since names are often wrong.

use serde::{Deserialize, Serialize};

use crate::fault::Fault;

/// The formats of picture that can be published.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Jpeg,
    Png,
    WebP,
    Gif,
    Svg,
}

impl Format {
    /// How the files of pictures are usually named.
    pub const EXTENSIONS: [&str; 6] = ["jpg", "jpeg", "png", "webp", "gif", "svg"];

    /// The format of a file. Anything that starts with `<` is taken for SVG, and checked later.
    pub fn of(bytes: &[u8]) -> Result<Self, Fault> {
        let has = |offset: usize, mark: &[u8]| bytes.get(offset..offset + mark.len()) == Some(mark);
        let heif_brands = [b"heic", b"heix", b"hevc", b"mif1", b"msf1", b"avif", b"avis"];
        let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii_start();
        if has(0, b"\xff\xd8\xff") {
            Ok(Self::Jpeg)
        } else if has(0, b"\x89PNG\r\n\x1a\n") {
            Ok(Self::Png)
        } else if has(0, b"RIFF") && has(8, b"WEBP") {
            Ok(Self::WebP)
        } else if has(0, b"GIF87a") || has(0, b"GIF89a") {
            Ok(Self::Gif)
        } else if has(4, b"ftyp") && heif_brands.iter().any(|brand| has(8, *brand)) {
            Err(Fault::Heic)
        } else if text.starts_with(b"<") {
            Ok(Self::Svg)
        } else if has(0, b"version https://git-lfs") {
            Err(Fault::broken("it is only a pointer to the picture"))
        } else {
            Err(Fault::NotAPicture)
        }
    }

    /// The extension of a published file, without its dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Jpeg => "jpg",
            Self::Png => "png",
            Self::WebP => "webp",
            Self::Gif => "gif",
            Self::Svg => "svg",
        }
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Jpeg => "image/jpeg",
            Self::Png => "image/png",
            Self::WebP => "image/webp",
            Self::Gif => "image/gif",
            Self::Svg => "image/svg+xml",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn first_bytes_decide_the_format() {
        assert_eq!(Format::of(b"\xff\xd8\xff\xe0"), Ok(Format::Jpeg));
        assert_eq!(Format::of(b"\x89PNG\r\n\x1a\n"), Ok(Format::Png));
        assert_eq!(Format::of(b"RIFF\0\0\0\0WEBP"), Ok(Format::WebP));
        assert_eq!(Format::of(b"GIF89a"), Ok(Format::Gif));
        assert_eq!(Format::of("\u{feff}\n<svg/>".as_bytes()), Ok(Format::Svg));
    }

    #[test]
    fn heic_and_a_pointer_of_git_lfs_are_told_from_other_files() {
        assert_eq!(Format::of(b"\0\0\0\x18ftypheic"), Err(Fault::Heic));
        assert!(matches!(Format::of(b"version https://git-lfs.github.com"), Err(Fault::Broken(_))));
        assert_eq!(Format::of(b"RIFF\0\0\0\0WAVE"), Err(Fault::NotAPicture));
        assert_eq!(Format::of(b""), Err(Fault::NotAPicture));
    }
}
