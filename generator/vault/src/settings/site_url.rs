//! The address of a site.

use std::fmt;
use std::str::FromStr;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use url::Url;

use crate::diagnostic::{Diagnostic, Error};

/// The port of `signpost serve`, and so of a profile that has no address yet.
pub const DEFAULT_PORT: u16 = 7797;

/// The address of a site. It ends in `/`, and may have a path before that.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SiteUrl(Url);

impl SiteUrl {
    /// The address itself.
    pub fn as_url(&self) -> &Url {
        &self.0
    }

    /// The address of the profile's root document.
    pub fn profile_uri(&self) -> String {
        format!("{}{}", self.0, hosting::path::ROOT)
    }

    /// The address of the file at `path` in the site.
    #[doc(hidden)]
    pub fn of_file(&self, path: &str) -> String {
        const ESCAPED: &AsciiSet =
            &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'_').remove(b'.');
        format!("{}{}", self.0, utf8_percent_encode(path, ESCAPED))
    }

    /// Makes an address in a post absolute. One that starts with `/` is taken to mean this site.
    #[doc(hidden)]
    pub fn resolve(&self, reference: &str) -> Option<Url> {
        match reference.strip_prefix('/').filter(|path| !path.starts_with('/')) {
            Some(path) => self.0.join(&format!("./{path}")).ok(),
            None => self.0.join(reference).ok(),
        }
    }
}

impl Default for SiteUrl {
    fn default() -> Self {
        format!("http://127.0.0.1:{DEFAULT_PORT}").parse().expect("the default address is valid")
    }
}

impl FromStr for SiteUrl {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let is_plain = |url: &Url| {
            matches!(url.scheme(), "http" | "https")
                && url.username().is_empty()
                && url.password().or(url.query()).or(url.fragment()).is_none()
        };
        let mut url = Url::parse(text).ok().filter(is_plain).ok_or_else(|| {
            Diagnostic::new(format!("\"{text}\" cannot be the address of a site"))
                .fix("Write it like https://alice.example.com, with a path at most.")
        })?;
        url.set_path(&format!(
            "{}/",
            url.path().trim_end_matches("/spxp.json").trim_end_matches('/')
        ));
        Ok(Self(url))
    }
}

impl fmt::Display for SiteUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
