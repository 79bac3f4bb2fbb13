//! A word under which posts are listed together.

use content::address::tag_slug;
use content::post::Post;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Tag {
    /// As the post writes it.
    pub(crate) name: String,
    /// Tags with one slug are one tag.
    pub(crate) slug: String,
}

impl Tag {
    pub(crate) fn all_of(post: &Post) -> Vec<Self> {
        let tag = |name: &String| Self { name: name.clone(), slug: tag_slug(name) };
        post.metadata.tags.iter().map(tag).collect()
    }

    /// The folder of its page.
    pub(crate) fn folder(&self) -> String {
        format!("tags/{}/", self.slug)
    }
}
