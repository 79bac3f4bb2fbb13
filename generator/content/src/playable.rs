//! The kinds of file that a browser plays, by their extensions.

/// A video, or sound.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Playable {
    pub media_type: &'static str,
}

impl Playable {
    /// `extension` is in lower case.
    pub fn of(extension: &str) -> Option<Self> {
        let media_type = match extension {
            "mp4" | "m4v" => "video/mp4",
            "mov" => "video/quicktime",
            "webm" => "video/webm",
            "ogv" => "video/ogg",
            "mp3" => "audio/mpeg",
            "m4a" => "audio/mp4",
            "aac" => "audio/aac",
            "ogg" | "oga" | "opus" => "audio/ogg",
            "flac" => "audio/flac",
            "wav" => "audio/wav",
            _ => return None,
        };
        Some(Self { media_type })
    }

    /// The element of HTML that plays it.
    pub fn element(self) -> &'static str {
        if self.media_type.starts_with("video/") { "video" } else { "audio" }
    }
}
