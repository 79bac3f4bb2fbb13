//! The parts that a file can play in a post.

use serde::{Deserialize, Serialize};

/// What a post or a profile uses a file for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    /// A photo of an album, or the profile's photo.
    Photo,
    /// A clip of an album.
    Video,
    /// The still that stands for the clip before it.
    Poster,
    /// A part of a long video whose playlist the post names.
    Chunk,
    /// Named by `image`: the picture that stands for the post where it is shared.
    Cover,
    /// An image in the body, or a video or sound that is played there.
    Inline,
    /// The target of a link in the body.
    Attachment,
    /// Named by a comment, or by HTML that is dropped. It is not published, but it is sealed with its post.
    Unshown,
}
