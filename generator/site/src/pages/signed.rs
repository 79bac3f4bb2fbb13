//! Reads the posts back from what was signed.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use content::address;
use rayon::prelude::*;
use serde::Deserialize;
use spxp::{ProfileReference, Timestamp};
use vault::cache::{Digest, Memo};
use vault::text::date;

use crate::entry::{Entry, Kind};
use crate::pages::guest::{self, Thread, Written};
use crate::pages::link::{Link, path_of};
use crate::pages::post::Post;
use crate::pages::summary::{LONG, SUMMARY, Summary, first_words};
use crate::pages::surroundings::Surroundings;
use crate::pages::variables::{Markup, Picture, Updated, Variables};
use crate::tag::Tag;

/// How many characters of a post without a title stand in for one.
const LABEL: usize = 70;

#[derive(Deserialize)]
struct Signed {
    createts: Timestamp,
    place: Option<ProfileReference>,
    link: Option<String>,
    small: Option<String>,
    full: Option<String>,
    preview: Option<String>,
    media: Option<String>,
    signpost: Extension,
}

#[derive(Deserialize)]
struct Extension {
    id: String,
    slug: String,
    day: String,
    page: Option<String>,
    title: Option<String>,
    #[serde(default)]
    tags: Vec<Tag>,
    description: Option<String>,
    image: Option<String>,
    updated: Option<Timestamp>,
    lang: Option<String>,
    dir: Option<String>,
    html: Option<String>,
    alt: Option<String>,
    width: Option<String>,
    height: Option<String>,
    #[serde(default)]
    inline: bool,
    video: Option<String>,
    album: Option<Album>,
}

#[derive(Deserialize)]
struct Album {
    index: String,
}

/// Orders by `createts`, and posts of one instant as they come. Those that are `known` are not read.
pub(super) fn newest_first(
    public: &[&Entry],
    site: &Surroundings<'_>,
    known: &Memo<Post>,
) -> Vec<Arc<Post>> {
    let threads = guest::threads(public, site);
    let mut later_photos = HashMap::<_, Vec<_>>::new();
    for entry in public {
        if let Kind::LaterPhoto(album) = entry.kind {
            later_photos.entry(album).or_default().push(*entry);
        }
    }
    let own = |first: &&Entry| {
        let later = later_photos.get(&first.id).into_iter().flatten();
        let parts = [first].into_iter().chain(later);
        let parts: Vec<_> = parts.map(|part| (&*part.json, threads.get(&part.id))).collect();
        let digest = Digest::of(&(site.digest, &parts));
        known.get_or_make(digest, || show_own(&parts, digest, site))
    };
    let guest = |entry: &&Entry| {
        let thread = threads.get(&entry.id);
        let digest = Digest::of(&(site.digest, (entry.id, entry.seqts, &entry.json), thread));
        let show = || Some(known.insert(digest, show_guest(entry, thread, digest, site)?));
        known.get(digest).or_else(show)
    };
    let mut posts: Vec<_> =
        public.par_iter().filter(|entry| entry.kind == Kind::Own).map(own).collect();
    posts.extend(public.iter().filter(|entry| entry.kind == Kind::Guest).filter_map(guest));
    posts.par_sort_by_key(|post| Reverse(post.instant));
    posts
}

/// `parts` are a post and then the later photos of its album, each as JSON and with its thread.
fn show_own(parts: &[(&str, Option<&Thread>)], digest: Digest, site: &Surroundings<'_>) -> Post {
    let parse = |json| serde_json::from_str::<Signed>(json).expect("the build made it from a post");
    let mut parts: Vec<_> = parts.iter().map(|&(json, thread)| (parse(json), thread)).collect();
    parts[1..].sort_by_key(|(photo, _)| photo.place_in_album());
    let threads = parts.iter().filter_map(|(_, thread)| *thread);
    let thread = threads.fold(Thread::default(), Thread::join);
    let later_photos: Vec<_> = parts[1..].iter().map(|(photo, _)| photo).collect();
    parts[0].0.show(&later_photos, thread, digest, site)
}

fn show_guest(
    entry: &Entry,
    thread: Option<&Thread>,
    digest: Digest,
    Surroundings { url, words, zone, .. }: &Surroundings<'_>,
) -> Option<Post> {
    let written = Written::of(entry)?;
    let id = entry.id.to_string();
    let day = date::day_of(written.instant, zone);
    let folder = address::of_post(&day, &format!("guest-{id}"));
    let date = words.day(&day);
    let byline =
        written.author.as_ref().map(|author| format!("{}: ", author.name)).unwrap_or_default();
    let text = format!("{byline}{}", written.content.message().unwrap_or(&date));
    let label = first_words(&text, LABEL);
    let summary = first_words(&text, SUMMARY);
    let variables = Variables {
        path: path_of(url, &folder),
        label: label.clone(),
        date,
        day,
        instant: format!("{}Z", written.instant),
        html: Some(Markup(written.html())),
        summary: summary.clone(),
        is_long: text.chars().count() > LONG,
        link: written.link().and_then(Link::web),
        author: written.author.clone(),
        thread: thread.cloned().unwrap_or_default(),
        ..Variables::default()
    };
    let instant = written.instant;
    Some(Post {
        digest,
        folder,
        label,
        summary,
        image: None,
        locator: format!("{id}@{instant}"),
        tags: Vec::new(),
        is_page: false,
        instant,
        last_changed: instant,
        variables,
        value: OnceLock::new(),
    })
}

impl Signed {
    fn show(
        &self,
        later_photos: &[&Self],
        thread: Thread,
        digest: Digest,
        Surroundings { url, words, zone, .. }: &Surroundings<'_>,
    ) -> Post {
        let Extension { id, slug, page, title, html, tags, description, .. } = &self.signpost;
        let is_page = page.is_some();
        let day = if is_page { "" } else { &self.signpost.day };
        let folder = page.clone().unwrap_or_else(|| address::of_post(day, slug));
        let date = if is_page { String::new() } else { words.day(day) };
        let updated = self.signpost.updated.filter(|updated| *updated > self.createts);
        let mut summary = Summary::of(html.as_deref().unwrap_or_default());
        let label = match title {
            Some(title) => title.clone(),
            None if is_page => slug.clone(),
            None if summary.text.is_empty() => date.clone(),
            None => first_words(&summary.text, LABEL),
        };
        if let Some(description) = description {
            summary.text.clone_from(description);
        }
        let album = [self].into_iter().chain(later_photos.iter().copied());
        let variables = Variables {
            path: path_of(url, &folder),
            title: title.clone(),
            label: label.clone(),
            date,
            day: day.into(),
            instant: if is_page { String::new() } else { format!("{}Z", self.createts) },
            html: html.as_deref().map(|html| Markup(focusable(html))),
            summary: summary.text.clone(),
            is_long: summary.is_long,
            link: self.link.as_deref().and_then(Link::web),
            place: self.place.as_ref().and_then(|place| Link::profile(&place.uri)),
            author: None,
            tags: tags.iter().map(|tag| Link::to(url, &tag.folder(), &tag.name)).collect(),
            description: description.clone(),
            updated: updated.map(|instant| {
                let day = date::day_of(instant, zone);
                Updated { date: words.day(&day), day, instant: format!("{instant}Z") }
            }),
            lang: self.signpost.lang.clone(),
            dir: self.signpost.dir.clone(),
            thread,
            photos: album.clone().filter_map(Self::photo).collect(),
            videos: album.clone().filter_map(Self::video).collect(),
            video: album.clone().find_map(Self::video),
        };
        let image = self.signpost.image.as_ref().or(self.small.as_ref()).or(self.preview.as_ref());
        Post {
            digest,
            folder,
            label,
            summary: summary.text,
            image: image.cloned(),
            locator: format!("{id}@{}", self.createts),
            tags: tags.clone(),
            is_page,
            instant: self.createts,
            last_changed: updated.unwrap_or(self.createts),
            variables,
            value: OnceLock::new(),
        }
    }

    fn place_in_album(&self) -> Option<usize> {
        self.signpost.album.as_ref()?.index.parse().ok()
    }

    fn photo(&self) -> Option<Picture> {
        let is_in_album = !self.signpost.inline && self.signpost.video.is_none();
        self.picture(self.small.as_ref().filter(|_| is_in_album), self.full.as_ref())
    }

    fn video(&self) -> Option<Picture> {
        match &self.signpost.video {
            Some(playlist) => self.picture(self.small.as_ref(), Some(playlist)),
            None => self.picture(self.preview.as_ref(), self.media.as_ref()),
        }
    }

    fn picture(&self, small: Option<&String>, full: Option<&String>) -> Option<Picture> {
        Some(Picture {
            small: small?.clone(),
            full: full.or(small)?.clone(),
            alt: self.signpost.alt.clone(),
            width: self.signpost.width.clone(),
            height: self.signpost.height.clone(),
        })
    }
}

/// Lets a keyboard scroll wide code and tables. What is added has no quotes, so it does no harm
/// where the match is in the value of an attribute.
fn focusable(html: &str) -> String {
    html.replace("<pre>", "<pre tabindex=0>").replace("<table>", "<table tabindex=0>")
}
