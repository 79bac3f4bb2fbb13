//! Posts that a device of the owner's or a partner writes with a link.
//!
//! A post has one *part*, an SPXP post, for each photo or clip, or a single one for its text alone.
//! All parts are bound to one token, from which their ids follow. Its files are [`uploads`](crate::uploads).

use serde::{Deserialize, Serialize};
use spxp::json::Object;
use spxp::{KeyId, Timestamp};

use crate::contacts::short_id;
use crate::uploads::as_text;

/// POST a [`NewPost`], for a [`Receipt`](crate::calls::Receipt).
pub const POST: &str = "spxp/reader/post";
/// POST a [`Correction`].
pub const CORRECT: &str = "spxp/reader/correct";
/// POST a [`CommentDeletion`].
pub const DELETE_COMMENT: &str = "spxp/reader/delete-comment";
/// The owner's call. GET a [`Page`], with `?after=` for the ids that follow.
pub const WAITING: &str = "signpost/link-posts";
/// The owner's call. POST a [`Discard`].
pub const DISCARD: &str = "signpost/link-posts/discard";

/// The most photos and clips in one post. With their captions they fit into one request.
pub const MOST_PARTS: usize = 60;
/// Each photo or clip has two files: its preview, and then itself.
pub const FILES_PER_PART: usize = 2;

/// A post whose files have all arrived. A second call with its token stores nothing.
#[derive(Debug, Serialize, Deserialize)]
pub struct NewPost {
    pub token: String,
    /// When it was signed. Each part says so too.
    pub version: Timestamp,
    /// In the order in which they are shown. Each is one private block, unless the post is public.
    pub parts: Vec<Object>,
}

/// New words for a post of the caller's, whether it still waits or is deployed.
#[derive(Debug, Serialize, Deserialize)]
pub struct Correction {
    #[serde(flatten)]
    pub post: NewPost,
    /// Where each part is served now.
    pub places: Vec<Timestamp>,
}

/// A device of the owner's deletes a comment or a reaction of anyone's.
#[derive(Debug, Serialize, Deserialize)]
pub struct CommentDeletion {
    pub id: String,
    /// A [tag](crate::query::thread_tag) that it is filed under.
    pub thread: String,
}

/// The member `signpost` of a part, as far as the owner's commands read it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Extension {
    /// It is the same in all parts, so that nobody can mix those of two versions.
    pub version: Timestamp,
    /// The id of the group that the writer chose, or [`Self::PUBLIC`]. Any of its readers could
    /// encrypt the post for another, so this is signed.
    pub audience: String,
    #[serde(with = "as_text")]
    pub index: usize,
    #[serde(with = "as_text")]
    pub count: usize,
    /// The caption.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alt: Option<String>,
    /// The [hash](crate::uploads::hash) of a public photo or clip, and before it that of its preview.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hashes: Vec<String>,
}

impl Extension {
    /// The audience of a post that everyone may read.
    pub const PUBLIC: &str = "public";
}

/// The posts of which no deploy has the latest version, by their ids.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Page {
    pub posts: Vec<Waiting>,
    pub more: bool,
}

/// A post as the edge holds it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Waiting {
    pub id: String,
    /// Who sent it.
    pub reader: KeyId,
    pub version: Timestamp,
    /// Whether no deploy has it, so that this is more than a correction.
    pub is_new: bool,
    /// The place of each part, and the part.
    pub parts: Vec<(Timestamp, Object)>,
}

/// What links have done that the owner does not want.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Discard {
    /// The ids of waiting posts to forget. What a deploy has of them is served again.
    pub posts: Vec<String>,
    /// The ids of posts and comments that are not to be deleted after all.
    pub deletions: Vec<String>,
}

/// The id of the part at `index` of the post `id`. The first has the post's own.
pub fn part_id(id: &str, index: usize) -> String {
    if index == 0 { id.into() } else { short_id(&format!("{id} {index}")) }
}

/// How a deploy tells the edge that the repository has this `version` of the post `id`. It is listed
/// among what is withheld, and starts with the [`pulled_prefix`].
pub fn pulled(id: &str, version: Timestamp) -> String {
    format!("{}{version}", pulled_prefix(id))
}

/// What [`pulled`] starts with for every version of the post `id`.
pub fn pulled_prefix(id: &str) -> String {
    format!("post {id} ")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `sha256sum` gave this value.
    #[test]
    fn id_of_a_later_part_is_a_hash_of_the_first_and_its_index() {
        assert_eq!(part_id("0123456789abcdef", 0), "0123456789abcdef");
        assert_eq!(part_id("0123456789abcdef", 1), "5d2a91aff8af74fb");
    }
}
