//! The feed in reading order: the newest post first, each with what was said about it.

use std::cmp::Reverse;

use signpost_client::remote::feed::Item;
use spxp::Timestamp;

use super::profile_feed::ProfileFeed;

/// A post, and what was said about it.
#[derive(Debug)]
pub struct Thread<'a> {
    /// The profile on whose timeline it is.
    pub feed: &'a ProfileFeed,
    /// The post.
    pub post: &'a Item,
    /// The further photos of its album, with [`Albums::Joined`].
    pub photos: Vec<&'a Item>,
    /// The comments and reactions, oldest first.
    pub responses: Vec<&'a Item>,
}

impl<'a> Thread<'a> {
    /// The post, and then its responses.
    pub fn items(&self) -> impl Iterator<Item = &'a Item> {
        [self.post].into_iter().chain(self.responses.iter().copied())
    }

    fn has_news(&self) -> bool {
        self.items().chain(self.photos.iter().copied()).any(|item| self.feed.is_new(item))
    }

    fn album(&self) -> Option<&'a str> {
        self.post.album.as_ref().map(|(id, _)| id.as_str())
    }
}

/// How an album appears. SPXP has none, so each of its photos is served as a post.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Albums {
    /// As one thread.
    Joined,
    /// As a thread for each photo.
    Apart,
}

/// Which threads to show.
#[derive(Debug, Clone, Copy)]
pub struct Selection {
    /// How many at most.
    pub max: usize,
    /// Whether to leave out those that have nothing new.
    pub only_new: bool,
    /// How an album appears.
    pub albums: Albums,
}

/// The threads of `feeds` that `selection` asks for, newest first.
pub fn select(feeds: &[ProfileFeed], selection: Selection, now: Timestamp) -> Vec<Thread<'_>> {
    let threads = feeds.iter().flat_map(|feed| match selection.albums {
        Albums::Joined => join_albums(threads_of(feed)),
        Albums::Apart => threads_of(feed),
    });
    let mut threads: Vec<_> =
        threads.filter(|thread| !selection.only_new || thread.has_news()).collect();
    threads.sort_by_key(|thread| Reverse(written_at(thread.post, now)));
    threads.truncate(selection.max);
    threads
}

/// When `item` counts as written. That is never after its place in the timeline or after `now`, so that
/// a profile cannot keep a post on top by dating it ahead.
pub fn written_at(item: &Item, now: Timestamp) -> Timestamp {
    item.post.createts.unwrap_or(item.seqts).min(item.seqts).min(now)
}

fn threads_of(feed: &ProfileFeed) -> Vec<Thread<'_>> {
    let items = &feed.timeline.items;
    let responses: Vec<_> = items
        .iter()
        .rev()
        .filter_map(|response| Some((feed.target_of(response)?, response)))
        .filter(|(target, _)| !target.is_closed)
        .collect();
    let responses_to = |post: &Item| {
        let about_post = responses.iter().filter(|(target, _)| target.seqts == post.seqts);
        about_post.map(|(_, response)| *response).collect()
    };
    let posts = items.iter().filter(|item| item.post.content.target().is_none());
    posts
        .map(|post| Thread { feed, post, photos: Vec::new(), responses: responses_to(post) })
        .collect()
}

/// Joins the photos of each album of one profile, and all that was said about them, to its first.
fn join_albums(mut threads: Vec<Thread<'_>>) -> Vec<Thread<'_>> {
    threads.sort_by_key(|thread| thread.post.album.as_ref().map_or(0, |(_, index)| *index));
    let mut joined = Vec::<Thread<'_>>::new();
    for thread in threads {
        let first = thread
            .album()
            .and_then(|album| joined.iter_mut().find(|first| first.album() == Some(album)));
        match first {
            Some(first) => {
                first.photos.push(thread.post);
                first.responses.extend(thread.responses);
                first.responses.sort_by_key(|response| response.seqts);
            }
            None => joined.push(thread),
        }
    }
    joined
}

#[cfg(test)]
mod tests {
    use serde_json::json;
    use signpost_client::remote::feed::Timeline;
    use spxp::{Content, Post};
    use vault::following::Followed;

    use super::*;

    const ALL: Selection = Selection { max: 100, only_new: false, albums: Albums::Joined };

    fn at(millis: i64) -> Timestamp {
        Timestamp::from_millis(millis)
    }

    fn post(seqts: i64) -> Item {
        Item {
            seqts: at(seqts),
            post: Post::new(Content::text("Hello")),
            author: None,
            is_private: false,
            takes_comments: true,
            id: None,
            formerly: Vec::new(),
            is_closed: false,
            on: None,
            album: None,
        }
    }

    fn comment(seqts: i64, target: i64) -> Item {
        let target = serde_json::from_value(json!({ "seqts": at(target), "hash": "" })).unwrap();
        Item { post: Post::new(Content::Comment { message: "Nice".into(), target }), ..post(seqts) }
    }

    /// `items` are newest first.
    fn feed(items: Vec<Item>, seen: Option<i64>) -> [ProfileFeed; 1] {
        let mut timeline = Timeline::default();
        timeline.items = items;
        let uri = "https://bob.example/spxp.json".into();
        let profile = Followed { name: "Bob".into(), uri, key: None, package: None };
        [ProfileFeed { profile, timeline, seen: seen.map(at) }]
    }

    /// The places of each thread's post and responses.
    fn places(feeds: &[ProfileFeed], selection: Selection) -> Vec<Vec<i64>> {
        let places = |thread: &Thread<'_>| thread.items().map(|item| item.seqts.millis()).collect();
        select(feeds, selection, at(100)).iter().map(places).collect()
    }

    #[test]
    fn posts_are_newest_first_and_their_comments_oldest_first() {
        let feeds = feed(vec![comment(4, 1), comment(3, 1), post(2), post(1)], None);
        assert_eq!(places(&feeds, ALL), [vec![2], vec![1, 3, 4]]);
    }

    #[test]
    fn new_comment_brings_back_an_old_post() {
        let feeds = feed(vec![comment(3, 1), post(2), post(1)], Some(2));
        assert_eq!(places(&feeds, Selection { only_new: true, ..ALL }), [[1, 3]]);
    }

    #[test]
    fn comment_follows_its_post_to_a_new_place() {
        let moved = Item { formerly: vec![at(1)], ..post(3) };
        assert_eq!(places(&feed(vec![moved, comment(2, 1)], None), ALL), [[3, 2]]);
    }

    #[test]
    fn comment_on_a_closed_post_is_left_out() {
        let closed = Item { is_closed: true, ..post(1) };
        assert_eq!(places(&feed(vec![comment(2, 1), closed], None), ALL), [[1]]);
    }

    #[test]
    fn album_is_one_thread_with_the_comments_on_all_its_photos() {
        let photo = |seqts, index| Item { album: Some(("trip".into(), index)), ..post(seqts) };
        let feeds = feed(vec![comment(3, 2), photo(2, 1), photo(1, 0)], None);
        assert_eq!(places(&feeds, ALL), [[1, 3]]);
        assert_eq!(
            places(&feeds, Selection { albums: Albums::Apart, ..ALL }),
            [vec![2, 3], vec![1]]
        );
    }

    #[test]
    fn post_cannot_be_dated_ahead() {
        let mut item = post(50);
        item.post.createts = Some(at(900));
        assert_eq!(written_at(&item, at(100)), at(50));
        assert_eq!(written_at(&item, at(20)), at(20));
    }
}
