//! `feed`.

use std::time::Duration;

use anyhow::Result;
use hosting::link_key;
use serde_json::{Value, json};
use signpost_app::feed::threads::{self, Albums, Selection, Thread};
use signpost_app::feed::{self, ProfileFeed};
use signpost_app::remote::SHORT_TIMEOUT;
use signpost_client::remote::feed::Item;
use spxp::{Content, Resource, Timestamp};

use crate::context::Context;
use crate::terminal;

/// How far a comment stands to the right of its post.
const RESPONSE_INDENT: usize = 4;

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
    #[arg(long, value_name = "SECONDS", default_value_t = SHORT_TIMEOUT.as_secs(), value_parser = clap::value_parser!(u64).range(1..=3600))]
    timeout: u64,
}

impl Feed {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        let timeout = Duration::from_secs(self.timeout);
        let feeds = feed::fetch(&session, feed::Options { timeout, refresh: self.refresh })?;

        // The text has an album as one entry, and the JSON has each of its photos.
        let albums = if context.is_json() { Albums::Apart } else { Albums::Joined };
        let now = session.now();
        let selection = Selection { max: self.max, only_new: self.new, albums };
        let threads = threads::select(&feeds, selection, now);
        if feeds.is_empty() {
            terminal::note("Your feed is empty. Add a profile with `signpost follow URL`.");
        } else if threads.is_empty() {
            terminal::note("There is nothing to show.");
        }
        let json: Vec<_> = threads
            .iter()
            .flat_map(|thread| thread.items().map(move |item| to_json(thread, item)))
            .collect();
        feed::mark_seen(&session, &feeds)?;
        context.report(&json, threads.iter().flat_map(|thread| lines(thread, now)))
    }
}

fn to_json(Thread { feed, post, .. }: &Thread<'_>, item: &Item) -> Value {
    let profile = &feed.profile;
    let content = &item.post.content;
    json!({
        "id": feed.id_of(item),
        "profile": profile.uri,
        "from": item.author.as_ref().map_or(&profile.uri, |author| &author.uri),
        "name": item.author.as_ref().map_or(&profile.name, |author| &author.name),
        "seqts": item.seqts,
        "createts": item.post.createts,
        "type": kind(content),
        "message": content.message(),
        "link": link(content),
        "private": item.is_private,
        "on": content.target().map(|_| feed.id_of(post)),
        "new": feed.is_new(item),
    })
}

fn lines(Thread { feed, post, photos, responses }: &Thread<'_>, now: Timestamp) -> Vec<String> {
    let mut lines = vec![heading(feed, post, photos.len(), now)];
    let further_links = photos.iter().filter_map(|photo| link(&photo.post.content));
    lines.extend(texts(post).chain(further_links).flat_map(|text| terminal::quote(text, 2)));
    for response in responses {
        lines.push(format!("{:RESPONSE_INDENT$}{}", "", heading(feed, response, 0, now)));
        lines.extend(texts(response).flat_map(|text| terminal::quote(text, RESPONSE_INDENT + 2)));
    }
    lines.push(String::new());
    lines
}

/// The line with the id, time and author of `item`.
fn heading(feed: &ProfileFeed, item: &Item, further_photos: usize, now: Timestamp) -> String {
    let content = &item.post.content;
    let host = &feed.profile.name;
    let who = match &item.author {
        Some(author) if link_key::is_author(&author.uri) => {
            format!("{} (a reader of {host})", author.name)
        }
        Some(author) if content.target().is_none() => {
            format!("{} ({}), on the timeline of {host}", author.name, author.uri)
        }
        Some(author) => format!("{} ({})", author.name, author.uri),
        None => host.clone(),
    };
    let private = if item.is_private { " [private]" } else { "" };
    let new = if feed.is_new(item) { " [new]" } else { "" };
    let media = match further_photos {
        0 if content.resources().is_empty() => String::new(),
        0 => format!(" [{}]", kind(content)),
        _ => format!(" [{} photos]", further_photos + 1),
    };
    let minute = threads::written_at(item, now).to_string()[..16].replace('T', " ");
    format!("{}  {minute} UTC  {who}{private}{new}{media}", feed.id_of(item))
}

fn texts(item: &Item) -> impl Iterator<Item = &str> {
    let content = &item.post.content;
    content.message().into_iter().chain(link(content))
}

/// The web page that a post is about, or its photo or video where that needs no key.
fn link(content: &Content) -> Option<&str> {
    match (content, content.resources().pop()) {
        (Content::Web { link, .. }, _) | (_, Some(Resource::Clear(link))) => Some(link),
        _ => None,
    }
}

/// The protocol's name for the type of a post.
fn kind(content: &Content) -> String {
    json!(content)["type"].as_str().unwrap_or_default().into()
}
