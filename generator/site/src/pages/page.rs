//! A file that a template makes, and the variable `page` that tells the template about it.

use minijinja::Value;
use minijinja::value::Serde;
use rayon::prelude::*;
use serde::{Serialize, Serializer};
use vault::cache::Digest;
use vault::settings::site_url::SiteUrl;

use crate::pages::link::{Link, path_of};
use crate::pages::post::Post;

/// Most pages are in the site already, so their variables are made only when they are rendered.
#[derive(Serialize)]
pub(super) struct Page<'a> {
    pub(super) file: String,
    pub(super) template: &'static str,
    about: Option<About<'a>>,
    posts: Posts<'a>,
    #[serde(serialize_with = "as_json")]
    more: Vec<(&'static str, Value)>,
}

/// The posts that a page shows.
#[derive(Serialize)]
pub(super) enum Posts<'a> {
    None,
    Alone(#[serde(serialize_with = "as_digest")] &'a Post),
    Listed(#[serde(serialize_with = "as_digests")] Vec<&'a Post>),
    InFeed(#[serde(serialize_with = "as_digests")] Vec<&'a Post>),
}

/// The variable `page`.
#[derive(Default, Serialize)]
pub(super) struct About<'a> {
    pub(super) kind: &'static str,
    pub(super) path: String,
    pub(super) title: Option<String>,
    pub(super) description: Option<&'a str>,
    pub(super) image: Option<&'a str>,
    /// How the reader finds the page's post: `<id>@<createts>`.
    pub(super) post: Option<&'a str>,
    pub(super) newer: Option<Link>,
    pub(super) older: Option<Link>,
}

impl<'a> Page<'a> {
    pub(super) fn file(file: &str, template: &'static str) -> Self {
        Self { file: file.into(), template, about: None, posts: Posts::None, more: Vec::new() }
    }

    /// The page that a host serves for `folder`.
    pub(super) fn folder(
        url: &SiteUrl,
        folder: &str,
        template: &'static str,
        about: About<'a>,
    ) -> Self {
        Self {
            file: [folder, "index.html"].concat(),
            template,
            about: Some(About { path: path_of(url, folder), ..about }),
            posts: Posts::None,
            more: Vec::new(),
        }
    }

    pub(super) fn showing(self, posts: Posts<'a>) -> Self {
        Self { posts, ..self }
    }

    /// The same, with one more variable.
    pub(super) fn with(mut self, name: &'static str, value: impl Into<Value>) -> Self {
        self.more.push((name, value.into()));
        self
    }

    /// Stands for the page as the `theme` renders it. All of its fields count.
    pub(super) fn recipe(&self, theme: Digest) -> Digest {
        Digest::of(&(theme, self))
    }

    pub(super) fn variables(&self, url: &SiteUrl) -> Value {
        let page = self.about.as_ref().map(|about| ("page", Serde(about).into()));
        let posts = match &self.posts {
            Posts::None => None,
            Posts::Alone(post) => Some(("post", post.on_own_page())),
            Posts::Listed(posts) => {
                let posts = posts.par_iter().with_min_len(100).map(|post| post.in_list());
                Some(("posts", posts.collect::<Vec<_>>().into()))
            }
            Posts::InFeed(posts) => {
                Some(("posts", posts.iter().map(|post| post.in_feed(url)).collect()))
            }
        };
        Value::from_pairs(page.into_iter().chain(posts).chain(self.more.iter().cloned()))
    }
}

fn as_digest<S: Serializer>(post: &Post, serializer: S) -> Result<S::Ok, S::Error> {
    post.digest.serialize(serializer)
}

fn as_digests<S: Serializer>(posts: &[&Post], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(posts.iter().map(|post| post.digest))
}

/// The maps of templates do not tell their lengths, which a digest needs.
fn as_json<S: Serializer>(variables: &[(&str, Value)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&serde_json::json!(variables).to_string())
}

/// Links to the items before and after the one at `index`.
pub(super) fn neighbours<T>(
    items: &[T],
    index: usize,
    link: impl Fn(&T) -> Link,
) -> (Option<Link>, Option<Link>) {
    (items[..index].last().map(&link), items.get(index + 1).map(&link))
}
