//! An address with the text that stands for it.

use serde::Serialize;
use url::Url;
use vault::diagnostic::shorten;

#[derive(Clone, Serialize)]
pub(super) struct Link {
    pub(super) url: String,
    pub(super) text: String,
}

impl Link {
    /// A link to a page on the web. Any other kind of address could run a script, and is dropped.
    pub(super) fn web(address: &str) -> Option<Self> {
        let url = web_url(address)?;
        let host = url.host_str()?.trim_start_matches("www.");
        let text = shorten(&format!("{host}{}", url.path().trim_end_matches('/')), 60);
        Some(Self { url: url.into(), text })
    }

    /// A link to a profile: to its pages, if it is laid out like ours.
    pub(super) fn profile(uri: &str) -> Option<Self> {
        Self::web(uri.strip_suffix("spxp.json").filter(|site| site.ends_with('/')).unwrap_or(uri))
    }
}

pub(super) fn web_url(address: &str) -> Option<Url> {
    Url::parse(address).ok().filter(|url| matches!(url.scheme(), "http" | "https"))
}
