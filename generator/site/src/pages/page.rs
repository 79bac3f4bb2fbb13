//! A file that a template makes, and the variable `page` that tells the template about it.

use minijinja::value::Serde;
use minijinja::{Value, context};
use serde::Serialize;
use vault::settings::site_url::SiteUrl;

use crate::pages::link::{Link, path_of};

pub(super) struct Page {
    pub(super) file: String,
    pub(super) template: &'static str,
    pub(super) variables: Value,
}

/// The variable `page`.
#[derive(Default, Serialize)]
pub(super) struct About<'a> {
    pub(super) kind: &'static str,
    pub(super) path: String,
    pub(super) title: Option<&'a str>,
    pub(super) description: Option<&'a str>,
    pub(super) image: Option<&'a str>,
    /// How the reader finds the page's post: `<id>@<createts>`.
    pub(super) post: Option<&'a str>,
    pub(super) newer: Option<Link>,
    pub(super) older: Option<Link>,
}

impl Page {
    pub(super) fn file(file: &str, template: &'static str, variables: Value) -> Self {
        Self { file: file.into(), template, variables }
    }

    /// The page that a host serves for `folder`. `more` has its variables beside `page`.
    pub(super) fn folder(
        url: &SiteUrl,
        folder: &str,
        template: &'static str,
        about: About<'_>,
        more: Value,
    ) -> Self {
        let page = Serde(About { path: path_of(url, folder), ..about });
        Self { file: format!("{folder}index.html"), template, variables: context! { page, ..more } }
    }
}

/// Links to the items before and after the one at `index`.
pub(super) fn neighbours<T>(
    items: &[T],
    index: usize,
    link: impl Fn(&T) -> Link,
) -> (Option<Link>, Option<Link>) {
    (items[..index].last().map(&link), items.get(index + 1).map(&link))
}
