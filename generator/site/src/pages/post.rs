//! A post as templates see it, read back from what was signed. An album is one post here.

use std::cmp::Reverse;
use std::collections::HashMap;

use minijinja::Value;
use minijinja::value::Serde;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use spxp::{ProfileReference, Timestamp};
use vault::text::date;

use crate::entry::{Entry, Kind};
use crate::pages::guest;
use crate::pages::guest::{Author, Thread, Threads, Written};
use crate::pages::link::{Link, path_of};
use crate::pages::summary::{LONG, SUMMARY, Summary, first_words};
use crate::pages::surroundings::Surroundings;

/// How many characters of a post without a title stand in for one.
const LABEL: usize = 70;

pub(super) struct Post {
    /// The folder of its page: `2024/06/22/picnic/`.
    pub(super) folder: String,
    /// Its title, or else its first words, or else its date.
    pub(super) label: String,
    pub(super) summary: String,
    pub(super) image: Option<String>,
    /// `<id>@<createts>`.
    pub(super) locator: String,
    instant: Timestamp,
    pub(super) variables: Value,
}

impl Post {
    /// The year and month of its stated day, in digits.
    pub(super) fn month(&self) -> (&str, &str) {
        let mut parts = self.folder.split('/');
        (parts.next().unwrap_or_default(), parts.next().unwrap_or_default())
    }
}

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
    title: Option<String>,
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

#[derive(Default, Serialize)]
struct Variables<'a> {
    path: String,
    title: Option<&'a str>,
    label: &'a str,
    date: &'a str,
    day: &'a str,
    instant: String,
    html: Option<Value>,
    summary: &'a str,
    is_long: bool,
    link: Option<Link>,
    place: Option<Link>,
    photos: Vec<Picture<'a>>,
    videos: Vec<Picture<'a>>,
    /// The first of `videos`.
    video: Option<Picture<'a>>,
    author: Option<Author>,
    thread: Thread,
}

/// A photo, or a video with its poster for `small`.
#[derive(Serialize)]
struct Picture<'a> {
    small: &'a str,
    full: &'a str,
    alt: Option<&'a str>,
    width: Option<&'a str>,
    height: Option<&'a str>,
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
    posts.sort_by_key(|post| Reverse(post.instant));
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
    let folder = format!("{}/guest-{id}/", day.replace('-', "/"));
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
        instant,
        variables,
    })
}

impl Signed {
    fn show(
        &self,
        later_photos: &[&Self],
        threads: &Threads,
        Surroundings { url, words, .. }: &Surroundings<'_>,
    ) -> Post {
        let Extension { id, slug, day, title, html, .. } = &self.signpost;
        let folder = format!("{}/{slug}/", day.replace('-', "/"));
        let date = words.day(day);
        let summary = Summary::of(html.as_deref().unwrap_or_default());
        let label = match title {
            Some(title) => title.clone(),
            None if summary.text.is_empty() => date.clone(),
            None => first_words(&summary.text, LABEL),
        };
        let album = [self].into_iter().chain(later_photos.iter().copied());
        let variables = Variables {
            path: path_of(url, &folder),
            title: title.as_deref(),
            label: &label,
            date: &date,
            day,
            instant: format!("{}Z", self.createts),
            html: html.as_deref().map(|html| Value::from_safe_string(focusable(html))),
            summary: &summary.text,
            is_long: summary.is_long,
            link: self.link.as_deref().and_then(Link::web),
            place: self.place.as_ref().and_then(|place| Link::profile(&place.uri)),
            author: None,
            thread: album
                .clone()
                .filter_map(|photo| threads.get(&photo.signpost.id))
                .fold(Thread::default(), Thread::join),
            photos: album.clone().filter_map(Self::photo).collect(),
            videos: album.clone().filter_map(Self::video).collect(),
            video: album.clone().find_map(Self::video),
        };
        let variables = Serde(variables).into();
        let image = self.small.clone().or_else(|| self.preview.clone());
        let locator = format!("{id}@{}", self.createts);
        let instant = self.createts;
        Post { folder, label, summary: summary.text, image, locator, instant, variables }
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
