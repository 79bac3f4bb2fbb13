//! An Atom feed, of the whole site or of one tag.

use spxp::Timestamp;

use crate::pages::link::path_of;
use crate::pages::page::{Page, Posts};
use crate::pages::post::Post;
use crate::pages::surroundings::Surroundings;

const POSTS_IN_FEED: usize = 20;

/// The feed in `folder`, with the first of `posts`, which are newest first.
pub(super) fn page<'a>(
    folder: &str,
    tag: Option<&str>,
    posts: impl Iterator<Item = &'a Post>,
    site: &Surroundings<'_>,
) -> Page<'a> {
    let posts: Vec<_> = posts.take(POSTS_IN_FEED).collect();
    let updated = posts.iter().map(|post| post.last_changed).max();
    Page::file(&format!("{folder}feed.xml"), "feed.xml")
        .with("tag", tag)
        .with("path", path_of(site.url, folder))
        .with("updated", format!("{}Z", updated.unwrap_or(Timestamp::from_millis(0))))
        .showing(Posts::InFeed(posts))
}
