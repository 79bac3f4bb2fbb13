//! A public post or page, ready for the pages that show it. An album is one post here.

use std::sync::OnceLock;

use content::anchors;
use minijinja::value::Serde;
use minijinja::{Value, context};
use serde::{Deserialize, Serialize};
use spxp::Timestamp;
use vault::cache::{Digest, compact};
use vault::settings::site_url::SiteUrl;

use crate::pages::variables::Variables;
use crate::tag::Tag;

#[derive(Serialize, Deserialize)]
pub(crate) struct Post {
    /// Stands for all that it was made from.
    pub(super) digest: Digest,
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
    #[serde(with = "compact")]
    pub(super) instant: Timestamp,
    /// When it was written, or updated if it says so.
    #[serde(with = "compact")]
    pub(super) last_changed: Timestamp,
    pub(super) variables: Variables,
    /// The variables as a template takes them, once a page that is rendered has needed them.
    #[serde(skip)]
    pub(super) value: OnceLock<Value>,
}

impl Post {
    /// The year and month of its stated day, in digits.
    pub(super) fn month(&self) -> (&str, &str) {
        let mut parts = self.folder.split('/');
        (parts.next().unwrap_or_default(), parts.next().unwrap_or_default())
    }

    /// Its variables, for a page that lists it.
    pub(super) fn in_list(&self) -> Value {
        self.value.get_or_init(|| Serde(&self.variables).into()).clone()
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
        let id = self.locator.split('@').next().unwrap_or_default();
        match self.variables.html.as_ref().and_then(|html| change(&html.0, id)) {
            Some(html) => context! { html => Value::from_safe_string(html), ..self.in_list() },
            None => self.in_list(),
        }
    }
}
