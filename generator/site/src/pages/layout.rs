//! Which pages there are, and what each shows.
//!
//! Timeline pages and sitemaps are counted from the oldest post, and a page names nothing but its
//! neighbours. So a new post rewrites a handful of files, however many there are.

use hosting::{path, web_flow};
use minijinja::value::Serde;
use rayon::prelude::*;

use crate::pages::link::{Link, path_of};
use crate::pages::page::{About, Page, Posts, neighbours};
use crate::pages::post::Post;
use crate::pages::surroundings::Surroundings;
use crate::pages::{calendar, feed, tags};

const POSTS_PER_PAGE: usize = 10;
/// The protocol allows 50,000.
const PATHS_PER_SITEMAP: usize = 10_000;

/// `posts` are newest first, and `standalone` are those of `content/pages/`.
pub(super) fn pages<'a>(
    posts: &[&'a Post],
    standalone: &[&'a Post],
    site: &Surroundings<'_>,
    tagline: Option<&'a str>,
    has_web_flow: bool,
) -> Vec<Page<'a>> {
    let (mut pages, lists) = rayon::join(
        || of_posts(posts, site),
        || {
            let tags = tags::group(posts.iter().chain(standalone).copied());
            let folders = ["", "archive/"].into_iter();
            let folders = folders.chain(standalone.iter().map(|page| page.folder.as_str()));
            let folders = folders.chain(posts.iter().rev().map(|post| post.folder.as_str()));
            [
                timeline(posts, tagline, site),
                calendar::pages(posts, site),
                tags::pages(&tags, site),
                sitemaps(folders, site),
                without_posts(tagline, has_web_flow, site),
            ]
        },
    );
    pages.extend(lists.into_iter().flatten());
    pages
        .extend(standalone.iter().map(|&page| alone(page, "page.html", about("page", page), site)));
    pages.push(feed::page("", None, posts.iter().copied(), site));
    pages
}

fn timeline<'a>(
    posts: &[&'a Post],
    tagline: Option<&'a str>,
    site: &Surroundings<'_>,
) -> Vec<Page<'a>> {
    // The front page takes what is left over as well, so that it is never nearly empty.
    let count = (posts.len() / POSTS_PER_PAGE).saturating_sub(1);
    let (front, rest) = posts.split_at(posts.len() - count * POSTS_PER_PAGE);
    let numbered = rest.chunks(POSTS_PER_PAGE).zip((1..=count).rev());
    let mut pages = vec![(String::new(), front)];
    pages.extend(numbered.map(|(posts, number)| (format!("page/{number}/"), posts)));
    let page = |(index, (folder, posts)): (usize, &(String, &[&'a Post]))| {
        let (newer, older) =
            neighbours(&pages, index, |(folder, _)| Link::to(site.url, folder, ""));
        let month = posts.first().map(|post| post.month());
        let title = month.map(|(year, month)| site.words.date("month_and_year", year, month, ""));
        let about = match index {
            0 => About { kind: "home", description: tagline, ..About::default() },
            _ => About { kind: "timeline", title, ..About::default() },
        };
        Page::folder(site.url, folder, "timeline.html", About { newer, older, ..about })
            .showing(Posts::Listed(posts.to_vec()))
    };
    pages.iter().enumerate().map(page).collect()
}

fn of_posts<'a>(posts: &[&'a Post], site: &Surroundings<'_>) -> Vec<Page<'a>> {
    let page = |(index, post): (usize, &'a Post)| {
        let (newer, older) =
            neighbours(posts, index, |post| Link::to(site.url, &post.folder, &post.label));
        let about = About { post: Some(&post.locator), newer, older, ..about("post", post) };
        alone(post, "post.html", about, site)
    };
    posts.par_iter().copied().enumerate().map(page).collect()
}

fn about<'a>(kind: &'static str, post: &'a Post) -> About<'a> {
    About {
        kind,
        title: Some(post.label.clone()),
        description: Some(&post.summary),
        image: post.image.as_deref(),
        ..About::default()
    }
}

/// The page that shows `post` and no other.
fn alone<'a>(
    post: &'a Post,
    template: &'static str,
    about: About<'a>,
    site: &Surroundings<'_>,
) -> Page<'a> {
    Page::folder(site.url, &post.folder, template, about).showing(Posts::Alone(post))
}

fn sitemaps<'a>(folders: impl Iterator<Item = &'a str>, site: &Surroundings<'_>) -> Vec<Page<'a>> {
    let mut pages = Vec::new();
    let mut paths: Vec<_> = folders.map(|folder| path_of(site.url, folder)).collect();
    let is_index = paths.len() > PATHS_PER_SITEMAP;
    if is_index {
        let parts = paths.chunks(PATHS_PER_SITEMAP).zip(1..).map(|(paths, number)| {
            let file = format!("sitemap-{number}.xml");
            pages.push(Page::file(&file, "sitemap.xml").with("paths", paths.to_vec()));
            path_of(site.url, &file)
        });
        paths = parts.collect();
    }
    pages.push(
        Page::file("sitemap.xml", "sitemap.xml").with("paths", paths).with("is_index", is_index),
    );
    pages
}

/// The pages that are the same whatever has been posted.
fn without_posts<'a>(
    tagline: Option<&'a str>,
    has_web_flow: bool,
    site: &Surroundings<'_>,
) -> Vec<Page<'a>> {
    let about =
        |kind, title| About { kind, title: Some(site.words.get(title).into()), ..About::default() };
    let folder = |folder, template, about| Page::folder(site.url, folder, template, about);
    let private = About { description: tagline, ..about("private", "private_post") };
    let not_found = Serde(about("404", "not_found"));
    let mut pages = vec![
        folder("p/", "private.html", private),
        folder("search/", "search.html", about("search", "search")),
        Page::file(path::NOT_FOUND, "404.html").with("page", not_found),
    ];
    if has_web_flow {
        pages.push(folder(web_flow::PAGE, "connect.html", about("connect", "connect")));
    }
    pages
}
