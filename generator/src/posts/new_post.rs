//! What the owner wants to post, and how its values are spelled in front matter.

use std::path::{Path, PathBuf};

/// What the owner wants to post.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct NewPost {
    /// Markdown, in any encoding that a post's file may have.
    pub text: Vec<u8>,
    /// A title.
    pub title: Option<String>,
    /// The page that the post is about.
    pub link: Option<String>,
    /// `public`, or groups. With none, it is for the profile's default audience.
    pub audience: Vec<String>,
    /// Its date, in any spelling that a post may have. With none, it is now.
    pub date: Option<String>,
    /// The files of its photos. Several make an album.
    pub photos: Vec<PathBuf>,
    /// The file of its video, if it has no photos.
    pub video: Option<PathBuf>,
    /// The picture that stands for the video, in place of its first frame.
    pub poster: Option<PathBuf>,
    /// What each photo, or the video, shows: in their order, for those who cannot see them.
    pub alts: Vec<String>,
    /// Whether to store photos and video at their own size. Their location goes all the same.
    pub keeps_originals: bool,
    /// Told of each photo or video, from any thread, as work on it starts.
    pub progress: Option<fn(&Path)>,
}

/// `text` as a YAML value: bare where that is certainly safe, or else quoted as in JSON.
pub(super) fn scalar(text: &str) -> String {
    let is_bare = text.starts_with(char::is_alphanumeric)
        && text.ends_with(char::is_alphanumeric)
        && text.chars().all(|letter| letter.is_alphanumeric() || " -+.:/".contains(letter))
        && !text.contains(": ")
        && text != "null";
    if is_bare { text.into() } else { serde_json::json!(text).to_string() }
}
