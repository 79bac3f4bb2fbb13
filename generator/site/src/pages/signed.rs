//! Reads the posts back from what was signed.

use std::cmp::Reverse;
use std::collections::HashMap;

use content::address;
use minijinja::Value;
use minijinja::value::Serde;
use rayon::prelude::*;
use serde::Deserialize;
use spxp::{ProfileReference, Timestamp};
use vault::text::date;

use crate::entry::{Entry, Kind};
use crate::pages::guest::{self, Thread, Threads, Written};
use crate::pages::link::{Link, path_of};
use crate::pages::post::Post;
use crate::pages::summary::{LONG, SUMMARY, Summary, first_words};
use crate::pages::surroundings::Surroundings;
use crate::pages::variables::{Picture, Updated, Variables};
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
    album: Option<Album>,
}

#[derive(Deserialize)]
struct Album {
    id: String,
    index: String,
}

/// Orders by `createts`, and posts of one instant as they come.
pub(super) fn newest_first(public: &[&Entry], site: &Surroundings<'_>) -> Vec<Post> {
    let parse =
        |entry: &&Entry| serde_json::from_str(&entry.json).expect("the build made it from a post");
    let own =
        public.par_iter().filter(|entry| matches!(entry.kind, Kind::Own | Kind::LaterPhoto(_)));
    let signed: Vec<Signed> = own.map(parse).collect();
    let threads = guest::threads(public, site);
    let mut posts = Vec::new();
    let mut later_photos = HashMap::<_, Vec<_>>::new();
    for post in &signed {
        match &post.signpost.album {
            Some(album) if album.id != post.signpost.id => {
                later_photos.entry(&album.id).or_default().push(post);
            }
            _ => posts.push(post),
        }
    }
    for photos in later_photos.values_mut() {
        photos.sort_by_key(|photo| photo.place_in_album());
    }
    let later = |post: &Signed| later_photos.get(&post.signpost.id).map_or(&[][..], Vec::as_slice);
    let mut posts: Vec<_> =
        posts.into_par_iter().map(|post| post.show(later(post), &threads, site)).collect();
    let guests = public.iter().filter(|entry| entry.kind == Kind::Guest);
    posts.extend(guests.filter_map(|entry| show_guest(entry, &threads, site)));
    posts.par_sort_by_key(|post| Reverse(post.instant));
    signed.into_par_iter().for_each(drop);
    posts
}

fn show_guest(
    entry: &Entry,
    threads: &Threads,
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
        label: &label,
        date: &date,
        day: &day,
        instant: format!("{}Z", written.instant),
        html: Some(Value::from_safe_string(written.html())),
        summary: &summary,
        is_long: text.chars().count() > LONG,
        link: written.link().and_then(Link::web),
        author: written.author.clone(),
        thread: threads.get(&id).cloned().unwrap_or_default(),
        ..Variables::default()
    };
    let variables = Serde(variables).into();
    let instant = written.instant;
    Some(Post {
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
    })
}

impl Signed {
    fn show(
        &self,
        later_photos: &[&Self],
        threads: &Threads,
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
            title: title.as_deref(),
            label: &label,
            date: &date,
            day,
            instant: if is_page { String::new() } else { format!("{}Z", self.createts) },
            html: html.as_deref().map(|html| Value::from_safe_string(focusable(html))),
            summary: &summary.text,
            is_long: summary.is_long,
            link: self.link.as_deref().and_then(Link::web),
            place: self.place.as_ref().and_then(|place| Link::profile(&place.uri)),
            author: None,
            tags: tags.iter().map(|tag| Link::to(url, &tag.folder(), &tag.name)).collect(),
            description: description.as_deref(),
            updated: updated.map(|instant| {
                let day = date::day_of(instant, zone);
                Updated { date: words.day(&day), day, instant: format!("{instant}Z") }
            }),
            lang: self.signpost.lang.as_deref(),
            dir: self.signpost.dir.as_deref(),
            thread: album
                .clone()
                .filter_map(|photo| threads.get(&photo.signpost.id))
                .fold(Thread::default(), Thread::join),
            photos: album.clone().filter_map(Self::photo).collect(),
            videos: album.clone().filter_map(Self::video).collect(),
            video: album.clone().find_map(Self::video),
        };
        let variables = Serde(variables).into();
        let image = self.signpost.image.as_ref().or(self.small.as_ref()).or(self.preview.as_ref());
        Post {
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
        }
    }

    fn place_in_album(&self) -> Option<usize> {
        self.signpost.album.as_ref()?.index.parse().ok()
    }

    fn photo(&self) -> Option<Picture<'_>> {
        self.picture(self.small.as_ref().filter(|_| !self.signpost.inline), self.full.as_ref())
    }

    fn video(&self) -> Option<Picture<'_>> {
        self.picture(self.preview.as_ref(), self.media.as_ref())
    }

    fn picture<'a>(
        &'a self,
        small: Option<&'a String>,
        full: Option<&'a String>,
    ) -> Option<Picture<'a>> {
        Some(Picture {
            small: small?,
            full: full.or(small)?,
            alt: self.signpost.alt.as_deref(),
            width: self.signpost.width.as_deref(),
            height: self.signpost.height.as_deref(),
        })
    }
}

/// Lets a keyboard scroll wide code and tables. What is added has no quotes, so it does no harm
/// where the match is in the value of an attribute.
fn focusable(html: &str) -> String {
    html.replace("<pre>", "<pre tabindex=0>").replace("<table>", "<table tabindex=0>")
}
