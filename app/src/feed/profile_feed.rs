//! One profile's part of the feed.

use hosting::contacts::short_id;
use signpost_client::remote::feed::{Item, Timeline};
use spxp::Timestamp;
use vault::following::Followed;

/// How many digits the id of a post in the feed has.
const ID_LENGTH: usize = 12;

/// A profile in the feed, with its newest posts.
#[derive(Debug)]
pub struct ProfileFeed {
    /// Whose posts they are.
    pub profile: Followed,
    /// The posts, comments and reactions.
    pub timeline: Timeline,
    /// The highest `seqts` when the feed was last shown.
    pub seen: Option<Timestamp>,
}

impl ProfileFeed {
    /// The id that `comment` and `react` take for `item`. It outlasts a move of the profile.
    pub fn id_of(&self, item: &Item) -> String {
        short_id(&format!("{} {}", self.profile.identity(), item.seqts))[..ID_LENGTH].into()
    }

    /// Whether `item` has come since the feed was last shown.
    pub fn is_new(&self, item: &Item) -> bool {
        Some(item.seqts) > self.seen
    }

    /// The post that a comment or a reaction is about.
    pub(crate) fn target_of(&self, response: &Item) -> Option<&Item> {
        let seqts = response.post.content.target()?.seqts;
        self.timeline.items.iter().find(|post| match response.on {
            Some(_) => post.id == response.on,
            None => post.seqts == seqts || post.formerly.contains(&seqts),
        })
    }
}
