//! The `[site]` table of `profile.toml`.

use std::fmt;
use std::str::FromStr;

use jiff::tz::TimeZone;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use url::Url;

use super::audience::Audience;
use super::date;
use super::source::Source;
use super::tree::Entry;
use crate::diagnostic::suggest;
use crate::{Diagnostic, Error};

pub(super) const KEYS: [&str; 6] = ["url", "host", "timezone", "default_audience", "plan", "seal"];

/// The port of `signpost serve`, and so of a profile that has no address yet.
pub const DEFAULT_PORT: u16 = 7797;

/// How and where a profile is published.
#[derive(Debug, Clone)]
pub struct Settings {
    pub(crate) url: SiteUrl,
    pub(crate) host: Host,
    pub(crate) is_paid: bool,
    pub(crate) seals: bool,
    pub(crate) timezone: TimeZone,
    pub(crate) default_audience: Audience,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            url: SiteUrl::default(),
            host: Host::default(),
            is_paid: false,
            seals: true,
            timezone: TimeZone::UTC,
            default_audience: Audience::Public,
        }
    }
}

impl Settings {
    /// Where the site is.
    pub fn url(&self) -> &SiteUrl {
        &self.url
    }

    /// What kind of host serves it.
    pub fn host(&self) -> Host {
        self.host
    }

    /// Whether private sources are sealed in git.
    pub fn seals(&self) -> bool {
        self.seals
    }

    pub(super) fn set(&mut self, source: &Source, entry: &Entry) -> Result<(), Diagnostic> {
        let text = || entry.text(source).map(Option::unwrap_or_default);
        let place = |error: Error| source.place(entry.line, error.diagnostics()[0].clone());
        match entry.name.as_str() {
            "url" => self.url = text()?.parse().map_err(place)?,
            "host" => self.host = text()?.parse().map_err(place)?,
            "plan" => {
                self.is_paid =
                    choose("plan", text()?, &[("free", false), ("paid", true)]).map_err(place)?
            }
            "seal" => self.seals = entry.flag(source)?,
            "defaultaudience" => self.default_audience = Audience::parse(source, entry)?,
            "timezone" => {
                self.timezone = date::zone(text()?).ok_or_else(|| {
                    source
                        .at(entry.line, "this time zone is unknown")
                        .fix("Use a name such as \"Europe/Berlin\" or \"UTC\".")
                })?;
            }
            _ => return Err(entry.unknown(source, &KEYS)),
        }
        Ok(())
    }
}

/// A kind of host.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Host {
    /// Cloudflare, or `signpost serve --site`: plain files, with the edge in front of what is private.
    #[default]
    Cloudflare,
    /// Any server of plain files.
    Static,
}

impl Host {
    const NAMES: [(&str, Self); 2] = [("cloudflare", Self::Cloudflare), ("static", Self::Static)];
}

impl FromStr for Host {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        choose("host", text, &Self::NAMES)
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Self::NAMES
            .iter()
            .filter(|(_, host)| host == self)
            .try_for_each(|(name, _)| f.write_str(name))
    }
}

fn choose<T: Copy>(what: &str, text: &str, choices: &[(&str, T)]) -> Result<T, Error> {
    let chosen = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
    chosen.map(|(_, value)| *value).ok_or_else(|| {
        let advice = suggest(text, choices.iter().map(|(name, _)| *name));
        Diagnostic::new(format!("no {what} is called \"{text}\"")).fix(advice).into()
    })
}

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
        format!("{}spxp.json", self.0)
    }

    /// The address of the file at `path` in the site.
    pub(crate) fn of_file(&self, path: &str) -> String {
        const ESCAPED: &AsciiSet =
            &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'_').remove(b'.');
        format!("{}{}", self.0, utf8_percent_encode(path, ESCAPED))
    }

    /// Makes an address in a post absolute. One that starts with `/` is taken to mean this site.
    pub(crate) fn resolve(&self, reference: &str) -> Option<Url> {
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
