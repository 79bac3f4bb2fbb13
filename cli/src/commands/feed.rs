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
    /// Oldest first.
    said: Vec<&'a Item>,
}

impl Feed {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let circle = Circle::new(context)?;
        let shares = circle.fetch_feed(Duration::from_secs(self.timeout), self.refresh)?;
        let mut threads: Vec<_> = shares.iter().flat_map(threads).collect();
        threads.retain(|it| !self.new || it.items().any(|item| is_new(it.share, item)));
        threads.sort_by_key(|thread| std::cmp::Reverse(written(thread.post)));
        threads.truncate(self.max);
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
        context.report(&values, threads.iter().flat_map(Thread::lines))
    }
}

fn threads(share: &Share) -> impl Iterator<Item = Thread<'_>> {
    let items = &share.timeline.items;
    let said: Vec<_> =
        items.iter().rev().filter_map(|it| Some((share.target_of(it)?.seqts, it))).collect();
    items.iter().filter(|item| item.post.content.target().is_none()).map(move |post| {
        let said = said.iter().filter(|(on, _)| *on == post.seqts).map(|(_, item)| *item);
        Thread { share, post, said: said.collect() }
    })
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
            let media = (!content.resources().is_empty()).then(|| kind(content));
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
            let texts = content.message().into_iter().chain(link(content));
            lines.extend(texts.flat_map(|text| terminal::quote(text, indent + 2)));
        }
        lines.push(String::new());
        lines
    }
}
