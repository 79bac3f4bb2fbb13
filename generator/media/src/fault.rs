//! Why a photo or a video is refused, and what to do about it.

use std::fmt::Display;

/// Why a photo or a video cannot be published.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Fault {
    /// It is in no format of picture that is supported.
    NotAPicture,
    /// It is not an unfragmented MP4 file with a codec that browsers know.
    NotAVideo,
    /// It is in a supported format, but damaged. The text says how.
    Broken(String),
    /// It is a long video whose file still holds parts that it says not to play.
    Trimmed,
    /// It is a video past the limits for a long one.
    TooLong,
    TooManyPixels,
    /// It is a JPEG in the colours of a printer.
    Cmyk,
    /// It is a HEIC or AVIF picture, which has to be converted first.
    Heic,
    /// A drawing holds a photo, which it would publish as it is.
    LocationInDrawing,
}

impl Fault {
    pub fn broken(reason: impl Display) -> Self {
        Self::Broken(reason.to_string())
    }

    pub fn cut_off() -> Self {
        Self::broken("it is cut off or damaged")
    }

    /// What is wrong with the file called `name`, and what to do about it.
    pub fn describe(&self, name: &str) -> (String, &'static str) {
        let (problem, fix) = match self {
            Self::NotAPicture => {
                ("is not a JPEG, PNG, WebP, GIF or SVG picture".into(), "Export it as a JPEG.")
            }
            Self::NotAVideo => (
                "is not a plain MP4 video".into(),
                "Install ffmpeg, and add it with `signpost post --video`, which converts it.",
            ),
            Self::Broken(reason) => (
                format!("cannot be read: {reason}"),
                "Copy or export it again. If git keeps it in LFS, run `git lfs pull`.",
            ),
            Self::Trimmed => (
                "still holds the parts that were trimmed off it, and readers would see them".into(),
                "Install ffmpeg, and add it with `signpost post --video`, which converts it.",
            ),
            Self::TooLong => (
                "is longer than the limit of 12 hours, or larger than that of 20 GiB".into(),
                "Post it in parts.",
            ),
            Self::TooManyPixels => (
                "is larger than the limit of 200 megapixels".into(),
                "Export it at a smaller size.",
            ),
            Self::Cmyk => (
                "has the colours of a printer (CMYK), which screens would show wrongly".into(),
                "Export it again in sRGB.",
            ),
            Self::Heic => (
                "is a HEIC or AVIF picture, which many browsers cannot show".into(),
                "Export it as a JPEG. Or install heif-convert or heif-dec (from libheif; macOS needs nothing), \
                 and add it with `signpost post --photo`.",
            ),
            Self::LocationInDrawing => (
                "has a photo inside it that tells where it was taken".into(),
                "Export the drawing as a PNG.",
            ),
        };
        (format!("\"{name}\" {problem}"), fix)
    }
}
