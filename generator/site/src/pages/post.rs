//! A public post or page, ready for the pages that show it. An album is one post here.

use content::anchors;
use minijinja::{Value, context};
use spxp::Timestamp;
use vault::settings::site_url::SiteUrl;

use crate::tag::Tag;

pub(super) struct Post {
    /// The folder of its page: `2024/06/22/picnic/`.
    pub(super) folder: String,
    /// Its title, or else its first words, or else its date.
    pub(super) label: String,
    pub(super) summary: String,
    pub(super) image: Option<String>,
    /// `<id>@<createts>`.
    pub(super) locator: String,
    pub(super) tags: Vec<Tag>,
    /// Whether it is one of `content/pages/`.
    pub(super) is_page: bool,
    pub(super) instant: Timestamp,
    /// When it was written, or updated if it says so.
    pub(super) last_changed: Timestamp,
    pub(super) variables: Value,
}

impl Post {
    /// The year and month of its stated day, in digits.
    pub(super) fn month(&self) -> (&str, &str) {
        let mut parts = self.folder.split('/');
        (parts.next().unwrap_or_default(), parts.next().unwrap_or_default())
    }

    /// Its variables, with the ids of its headings as a link from elsewhere names them.
    pub(super) fn on_own_page(&self) -> Value {
        self.with_html(anchors::on_own_page)
    }

    /// Its variables, with links to its own headings that also work in a feed reader.
    pub(super) fn in_feed(&self, url: &SiteUrl) -> Value {
        let absolute = format!(" href=\"{}#", url.of_file(&self.folder).replace('&', "&amp;"));
        let in_tag = |part: &str| {
            let (text, tag) = part.split_at(part.find('<').unwrap_or(part.len()));
            format!("{text}{}", tag.replace(" href=\"#", &absolute))
        };
        let post = self.with_html(|html, id| {
            Some(anchors::on_own_page(html, id)?.split_inclusive('>').map(in_tag).collect())
        });
        context! { last_changed => format!("{}Z", self.last_changed), ..post }
    }

    /// `change` is given its HTML and its id, and gives other HTML or nothing.
    fn with_html(&self, change: impl Fn(&str, &str) -> Option<String>) -> Value {
        let html = self.variables.get_attr("html").unwrap_or_default();
        let id = self.locator.split('@').next().unwrap_or_default();
        match html.as_str().and_then(|html| change(html, id)) {
            Some(html) => {
                context! { html => Value::from_safe_string(html), ..self.variables.clone() }
            }
            None => self.variables.clone(),
        }
    }
}

/// The variables of `posts`, for a page that lists them.
pub(super) fn variables<'a>(posts: impl IntoIterator<Item = &'a Post>) -> Vec<Value> {
    posts.into_iter().map(|post| post.variables.clone()).collect()
}
