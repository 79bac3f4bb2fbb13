//! Which pages there are, and what each shows.
//!
//! Timeline pages and sitemaps are counted from the oldest post, and a page names nothing but its
//! neighbours. So a new post rewrites a handful of files, however many there are.

use std::collections::BTreeMap;

use minijinja::value::Serde;
use minijinja::{Value, context};
use serde::Serialize;
use vault::settings::site_url::SiteUrl;

use crate::pages::link::{Link, path_of};
use crate::pages::post::Post;
use crate::pages::words::Words;

const POSTS_PER_PAGE: usize = 10;
const POSTS_IN_FEED: usize = 20;
/// The protocol allows 50,000.
const PATHS_PER_SITEMAP: usize = 10_000;

/// A file that a template makes.
pub(super) struct Page {
    pub(super) file: String,
    pub(super) template: &'static str,
    pub(super) variables: Value,
}

/// The variable `page`.
#[derive(Default, Serialize)]
struct About<'a> {
    kind: &'static str,
    path: String,
    title: Option<&'a str>,
    description: Option<&'a str>,
    image: Option<&'a str>,
    /// How the reader finds the page's post: `<id>@<createts>`.
    post: Option<&'a str>,
    newer: Option<Link>,
    older: Option<Link>,
}

struct Layout<'a> {
    url: &'a SiteUrl,
    words: &'a Words,
    pages: Vec<Page>,
}

/// `posts` are newest first.
pub(super) fn pages(
    posts: &[Post],
    url: &SiteUrl,
    tagline: Option<&str>,
    words: &Words,
    has_web_flow: bool,
) -> Vec<Page> {
    let mut layout = Layout { url, words, pages: Vec::new() };
    layout.timeline(posts, tagline);
    layout.posts(posts);
    layout.archive(posts);
    layout.sitemaps(posts);
    let newest = &posts[..posts.len().min(POSTS_IN_FEED)];
    layout.file("feed.xml", "feed.xml", context! { posts => variables(newest) });

    let about = |kind, title| About { kind, title: Some(words.get(title)), ..About::default() };
    let private = About { description: tagline, ..about("private", "private_post") };
    layout.folder("p/", "private.html", private, context! {});
    if has_web_flow {
        layout.folder(
            hosting::web_flow::PAGE,
            "connect.html",
            about("connect", "connect"),
            context! {},
        );
    }
    layout.file(
        hosting::path::NOT_FOUND,
        "404.html",
        context! { page => Serde(about("404", "not_found")) },
    );
    layout.pages
}

impl Layout<'_> {
    fn timeline(&mut self, posts: &[Post], tagline: Option<&str>) {
        // The front page takes what is left over as well, so that it is never nearly empty.
        let count = (posts.len() / POSTS_PER_PAGE).saturating_sub(1);
        let (front, rest) = posts.split_at(posts.len() - count * POSTS_PER_PAGE);
        let numbered = rest.chunks(POSTS_PER_PAGE).zip((1..=count).rev());
        let mut pages = vec![(String::new(), front)];
        pages.extend(numbered.map(|(posts, number)| (format!("page/{number}/"), posts)));
        for (index, (folder, posts)) in pages.iter().enumerate() {
            let (newer, older) = neighbours(&pages, index, |(folder, _)| self.link(folder, ""));
            let title = posts.first().map(|post| self.month_title(post.month()));
            let about = match index {
                0 => About { kind: "home", description: tagline, ..About::default() },
                _ => About { kind: "timeline", title: title.as_deref(), ..About::default() },
            };
            let more = context! { posts => variables(*posts) };
            self.folder(folder, "timeline.html", About { newer, older, ..about }, more);
        }
    }

    fn posts(&mut self, posts: &[Post]) {
        for (index, post) in posts.iter().enumerate() {
            let (newer, older) =
                neighbours(posts, index, |post| self.link(&post.folder, &post.label));
            let about = About {
                kind: "post",
                title: Some(&post.label),
                description: Some(&post.summary),
                image: post.image.as_deref(),
                post: Some(&post.locator),
                newer,
                older,
                ..About::default()
            };
            let more = context! { post => post.variables.clone() };
            self.folder(&post.folder, "post.html", about, more);
        }
    }

    fn archive(&mut self, posts: &[Post]) {
        let mut months = BTreeMap::<_, Vec<_>>::new();
        for post in posts {
            months.entry(post.month()).or_default().push(post);
        }
        let months: Vec<_> = months.into_iter().rev().collect();
        let folder = |(year, month)| format!("{year}/{month}/");
        for (index, (month, posts)) in months.iter().enumerate() {
            let (newer, older) = neighbours(&months, index, |(month, _)| {
                self.link(&folder(*month), &self.month_title(*month))
            });
            let title = self.month_title(*month);
            let about =
                About { kind: "month", title: Some(&title), newer, older, ..About::default() };
            let more = context! { posts => variables(posts.iter().copied()) };
            self.folder(&folder(*month), "month.html", about, more);
        }

        let years =
            months.chunk_by(|((newer, _), _), ((older, _), _)| newer == older).map(|year| {
                let months = year.iter().rev().map(|(month, posts)| {
                    let name = self.words.month(month.1);
                    let path = path_of(self.url, &folder(*month));
                    context! { name, path, count => posts.len() }
                });
                context! { name => year[0].0.0, months => months.collect::<Vec<_>>() }
            });
        let more = context! { years => years.collect::<Vec<_>>() };
        let title = Some(self.words.get("archive"));
        let about = About { kind: "archive", title, ..About::default() };
        self.folder("archive/", "archive.html", about, more);
    }

    fn sitemaps(&mut self, posts: &[Post]) {
        let oldest_first = posts.iter().rev().map(|post| post.folder.as_str());
        let folders = ["", "archive/"].into_iter().chain(oldest_first);
        let mut paths: Vec<_> = folders.map(|folder| path_of(self.url, folder)).collect();
        let is_index = paths.len() > PATHS_PER_SITEMAP;
        if is_index {
            let parts = paths.chunks(PATHS_PER_SITEMAP).zip(1..).map(|(paths, number)| {
                let file = format!("sitemap-{number}.xml");
                self.file(&file, "sitemap.xml", context! { paths => paths.to_vec() });
                path_of(self.url, &file)
            });
            paths = parts.collect();
        }
        self.file("sitemap.xml", "sitemap.xml", context! { paths, is_index });
    }

    fn folder(&mut self, folder: &str, template: &'static str, about: About<'_>, more: Value) {
        let page = Serde(About { path: path_of(self.url, folder), ..about });
        self.file(&format!("{folder}index.html"), template, context! { page, ..more });
    }

    fn file(&mut self, file: &str, template: &'static str, variables: Value) {
        self.pages.push(Page { file: file.into(), template, variables });
    }

    fn link(&self, folder: &str, text: &str) -> Link {
        Link { url: path_of(self.url, folder), text: text.into() }
    }

    fn month_title(&self, (year, month): (&str, &str)) -> String {
        self.words.date("month_and_year", year, month, "")
    }
}

/// Links to the items before and after the one at `index`.
fn neighbours<T>(
    items: &[T],
    index: usize,
    link: impl Fn(&T) -> Link,
) -> (Option<Link>, Option<Link>) {
    (items[..index].last().map(&link), items.get(index + 1).map(&link))
}

fn variables<'a>(posts: impl IntoIterator<Item = &'a Post>) -> Vec<Value> {
    posts.into_iter().map(|post| post.variables.clone()).collect()
}
