//! An address with the text that stands for it.

use serde::{Deserialize, Serialize};
use url::Url;
use vault::diagnostic::shorten;
use vault::settings::site_url::SiteUrl;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Link {
    pub(super) url: String,
    pub(super) text: String,
}

impl Link {
    /// A link to a folder of the site.
    pub(super) fn to(url: &SiteUrl, folder: &str, text: &str) -> Self {
        Self { url: path_of(url, folder), text: text.into() }
    }

    /// A link to a page on the web. Any other kind of address could run a script, and is dropped.
    pub(super) fn web(address: &str) -> Option<Self> {
        let url = web_url(address)?;
        let host = url.host_str()?.trim_start_matches("www.");
        let text = shorten(&format!("{host}{}", url.path().trim_end_matches('/')), 60);
        Some(Self { url: url.into(), text })
    }

    /// A link to a profile: to its pages, if it is laid out like ours.
    pub(super) fn profile(uri: &str) -> Option<Self> {
        Self::web(
            uri.strip_suffix(hosting::path::ROOT).filter(|site| site.ends_with('/')).unwrap_or(uri),
        )
    }
}

pub(super) fn web_url(address: &str) -> Option<Url> {
    Url::parse(address).ok().filter(|url| matches!(url.scheme(), "http" | "https"))
}

/// The address of a file or folder of the site, from the root of its host.
pub(super) fn path_of(url: &SiteUrl, file: &str) -> String {
    let origin = url.as_url().as_str().len() - url.as_url().path().len();
    url.of_file(file).split_off(origin)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn address_that_could_run_a_script_makes_no_link() {
        for address in ["javascript:alert(1)", "data:text/html,x", "picnic.html"] {
            assert!(Link::web(address).is_none(), "{address}");
        }
    }

    #[test]
    fn profile_like_ours_is_linked_by_its_pages() {
        let link = Link::profile("https://www.example.com/ann/spxp.json").unwrap();
        assert_eq!([link.url, link.text], ["https://www.example.com/ann/", "example.com/ann"]);
    }

    #[test]
    fn path_starts_at_the_root_of_the_host() {
        let url = "https://example.com/ann".parse().unwrap();
        assert_eq!(path_of(&url, "2024/caf\u{e9}/"), "/ann/2024/caf%C3%A9/");
    }
}
