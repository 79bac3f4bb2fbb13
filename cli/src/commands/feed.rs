use std::time::Duration;

use anyhow::Result;
use serde_json::{Value, json};
use signpost_client::remote::feed::Item;
use spxp::{Content, Resource, Timestamp};

use crate::context::Context;
use crate::friends::Circle;
use crate::friends::feed::{PATIENCE_SECONDS, Share};
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Feed {
    /// How many posts to show, not counting comments
    #[arg(long, default_value_t = 100)]
    max: usize,
    /// Only what has come since the last time
    #[arg(long)]
    new: bool,
    /// Fetch everything again, to see edits and deletions
    #[arg(long)]
    refresh: bool,
    /// How many seconds to wait for one profile
    #[arg(long, value_name = "SECONDS", default_value_t = PATIENCE_SECONDS, value_parser = clap::value_parser!(u64).range(1..=3600))]
    timeout: u64,
}

/// A post, and what was said about it.
struct Thread<'a> {
    share: &'a Share,
    post: &'a Item,
    /// The further photos of its album, once they are joined to it.
    photos: Vec<&'a Item>,
    /// Oldest first.
    said: Vec<&'a Item>,
}

impl Feed {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let circle = Circle::new(context)?;
        let shares = circle.fetch_feed(Duration::from_secs(self.timeout), self.refresh)?;
        // The text has an album as one entry, and the JSON has each of its photos.
        let entries = self.select(shares.iter().flat_map(|share| join_albums(threads(share))));
        let threads = self.select(shares.iter().flat_map(threads));
        if threads.is_empty() {
            terminal::note(if shares.is_empty() {
                "Your feed is empty. Add a profile with `signpost follow URL`."
            } else {
                "There is nothing to show."
            });
        }
        let values: Vec<_> =
            threads.iter().flat_map(|it| it.items().map(|item| it.describe(item))).collect();
        circle.mark_seen(&shares)?;
        context.report(&values, entries.iter().flat_map(Thread::lines))
    }

    /// Those of `threads` that the options ask for, newest first.
    fn select<'a>(&self, threads: impl Iterator<Item = Thread<'a>>) -> Vec<Thread<'a>> {
        let has_news = |thread: &Thread<'_>| {
            let mut items = thread.items().chain(thread.photos.iter().copied());
            items.any(|item| is_new(thread.share, item))
        };
        let mut threads: Vec<_> = threads.filter(|thread| !self.new || has_news(thread)).collect();
        threads.sort_by_key(|thread| std::cmp::Reverse(written(thread.post)));
        threads.truncate(self.max);
        threads
    }
}

fn threads(share: &Share) -> impl Iterator<Item = Thread<'_>> {
    let items = &share.timeline.items;
    let said = items.iter().rev().filter_map(|item| Some((share.target_of(item)?, item)));
    let said: Vec<_> = said.filter(|(post, _)| !post.is_closed).collect();
    items.iter().filter(|item| item.post.content.target().is_none()).map(move |post| {
        let said = said.iter().filter(|(on, _)| on.seqts == post.seqts).map(|(_, item)| *item);
        Thread { share, post, photos: Vec::new(), said: said.collect() }
    })
}

/// Joins the photos of each album of one profile, and all that was said about them, to its first.
fn join_albums<'a>(threads: impl Iterator<Item = Thread<'a>>) -> Vec<Thread<'a>> {
    let mut threads: Vec<_> = threads.collect();
    threads.sort_by_key(|thread| thread.post.album.as_ref().map_or(0, |(_, index)| *index));
    let album = |thread: &Thread<'a>| thread.post.album.as_ref().map(|(id, _)| id);
    let mut joined = Vec::<Thread<'a>>::new();
    for thread in threads {
        let first = joined.iter_mut().find(|first| album(first) == album(&thread));
        match first.filter(|_| album(&thread).is_some()) {
            Some(first) => {
                first.photos.push(thread.post);
                first.said.extend(thread.said);
                first.said.sort_by_key(|item| item.seqts);
            }
            None => joined.push(thread),
        }
    }
    joined
}

/// A profile cannot keep a post on top by dating it ahead.
fn written(item: &Item) -> Timestamp {
    item.post
        .createts
        .map_or(item.seqts, |stated| stated.min(item.seqts))
        .min(crate::context::now())
}

fn is_new(share: &Share, item: &Item) -> bool {
    Some(item.seqts) > share.seen
}

/// The web page that a post is about, or its photo or video where that needs no key.
fn link(content: &Content) -> Option<&str> {
    match (content, content.resources().pop()) {
        (Content::Web { link, .. }, _) | (_, Some(Resource::Clear(link))) => Some(link),
        _ => None,
    }
}

fn kind(content: &Content) -> String {
    json!(content)["type"].as_str().unwrap_or_default().into()
}

impl<'a> Thread<'a> {
    fn items(&self) -> impl Iterator<Item = &'a Item> {
        [self.post].into_iter().chain(self.said.iter().copied())
    }

    fn describe(&self, item: &Item) -> Value {
        let (profile, content) = (&self.share.profile, &item.post.content);
        json!({
            "id": self.share.id_of(item.seqts),
            "profile": profile.uri,
            "from": item.author.as_ref().map_or(&profile.uri, |author| &author.uri),
            "name": item.author.as_ref().map_or(&profile.name, |author| &author.name),
            "seqts": item.seqts,
            "createts": item.post.createts,
            "type": kind(content),
            "message": content.message(),
            "link": link(content),
            "private": item.is_private,
            "on": content.target().map(|_| self.share.id_of(self.post.seqts)),
            "new": is_new(self.share, item),
        })
    }

    fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (item, indent) in self.items().zip([0].into_iter().chain(std::iter::repeat(4))) {
            let (content, host) = (&item.post.content, &self.share.profile.name);
            let who = match &item.author {
                Some(author) if indent == 0 => {
                    format!("{} ({}), on the timeline of {host}", author.name, author.uri)
                }
                Some(author) => format!("{} ({})", author.name, author.uri),
                None => host.clone(),
            };
            let photos = if indent == 0 { self.photos.as_slice() } else { &[] };
            let media = match photos {
                [] => (!content.resources().is_empty()).then(|| kind(content)),
                _ => Some(format!("{} photos", photos.len() + 1)),
            };
            let marks = [(item.is_private, "private"), (is_new(self.share, item), "new")];
            let marks = marks.into_iter().filter(|(applies, _)| *applies).map(|(_, mark)| mark);
            let marks: Vec<_> =
                marks.chain(media.as_deref()).map(|mark| format!(" [{mark}]")).collect();
            let when = written(item).to_string()[..16].replace('T', " ");
            lines.push(format!(
                "{:indent$}{}  {when} UTC  {who}{}",
                "",
                self.share.id_of(item.seqts),
                marks.concat()
            ));
            let addresses = photos.iter().filter_map(|photo| link(&photo.post.content));
            let texts = content.message().into_iter().chain(link(content)).chain(addresses);
            lines.extend(texts.flat_map(|text| terminal::quote(text, indent + 2)));
        }
        lines.push(String::new());
        lines
    }
}
