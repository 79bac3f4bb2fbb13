//! What the owner wants to post.

use std::path::{Path, PathBuf};

use vault::ids::PostId;

use crate::intake::input::NewItem;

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
    /// Photos and clips with their captions, which follow `photos`.
    #[doc(hidden)]
    pub album: Vec<NewItem>,
    /// The file of its video, which follows its photos.
    pub video: Option<PathBuf>,
    /// The picture that stands for the video, in place of its first frame.
    pub poster: Option<PathBuf>,
    /// What each photo, or the video, shows: in their order, for those who cannot see them.
    pub alts: Vec<String>,
    /// Whether to store photos and video at their own size. Their location goes all the same.
    pub keeps_originals: bool,
    /// Told of each photo or video, from any thread, as work on it starts.
    pub progress: Option<fn(&Path)>,
    /// The id that it has at the edge, if it was written with a link. Its media are then ready as
    /// they are, so no converter is given a clear copy of them.
    #[doc(hidden)]
    pub id: Option<PostId>,
}

impl NewPost {
    /// Whether it has a photo or a video.
    #[doc(hidden)]
    pub fn has_media(&self) -> bool {
        !self.photos.is_empty() || !self.album.is_empty() || self.video.is_some()
    }
}
