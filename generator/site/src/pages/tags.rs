//! The list of the public tags, and for each of them a page and a feed.

use std::collections::BTreeMap;

use minijinja::context;

use crate::pages::feed;
use crate::pages::link::path_of;
use crate::pages::page::{About, Page, Posts};
use crate::pages::post::Post;
use crate::pages::surroundings::Surroundings;
use crate::tag::Tag;

/// A tag, as the first of its posts spells it, and its posts.
pub(super) type Tagged<'a> = (&'a Tag, Vec<&'a Post>);

/// The tags of `posts`, in the order of their slugs.
pub(super) fn group<'a>(posts: impl Iterator<Item = &'a Post>) -> Vec<Tagged<'a>> {
    let mut by_slug = BTreeMap::new();
    for post in posts {
        for tag in &post.tags {
            by_slug.entry(&tag.slug).or_insert((tag, Vec::new())).1.push(post);
        }
    }
    by_slug.into_values().collect()
}

/// The list is there even if it is empty, since a reader's browser adds the private tags to it.
pub(super) fn pages<'a>(tags: &[Tagged<'a>], site: &Surroundings<'_>) -> Vec<Page<'a>> {
    let mut pages = Vec::new();
    let mut listed = Vec::new();
    for (tag, posts) in tags {
        let folder = tag.folder();
        let variable = context! {
            name => tag.name.as_str(),
            slug => tag.slug.as_str(),
            path => path_of(site.url, &folder),
            count => posts.len(),
        };
        let about = About { kind: "tag", title: Some(tag.name.clone()), ..About::default() };
        let page = Page::folder(site.url, &folder, "tag.html", about);
        pages.push(page.with("tag", variable.clone()).showing(Posts::Listed(posts.clone())));
        let dated = posts.iter().copied().filter(|post| !post.is_page);
        pages.push(feed::page(&folder, Some(&tag.name), dated, site));
        listed.push(variable);
    }
    let about =
        About { kind: "tags", title: Some(site.words.get("tags").into()), ..About::default() };
    pages.push(Page::folder(site.url, "tags/", "tags.html", about).with("tags", listed));
    pages
}
