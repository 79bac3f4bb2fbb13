//! Counts guest posts by what the owner would call them.

use serde::{Serialize, Serializer};
use spxp::Content;

use super::authenticate::Arrival;

/// How many guest posts there are of each kind.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct Kinds {
    /// Those that stand on the timeline by themselves.
    pub posts: usize,
    /// Comments, and replies to comments.
    pub comments: usize,
    /// Hearts and other emoji.
    pub reactions: usize,
}

impl Kinds {
    pub(super) fn of(arrivals: &[Arrival]) -> Self {
        let mut kinds = Self::default();
        for arrival in arrivals {
            match arrival.post.content {
                Content::Comment { .. } => kinds.comments += 1,
                Content::Reaction { .. } => kinds.reactions += 1,
                _ => kinds.posts += 1,
            }
        }
        kinds
    }
}

/// The JSON of `pull` has one number for them all.
impl Serialize for Kinds {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.posts + self.comments + self.reactions).serialize(serializer)
    }
}
