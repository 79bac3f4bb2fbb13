//! The `[site]` table of `profile.toml`.

use std::fmt;
use std::str::FromStr;

use hosting::bundle::Policy;
use jiff::tz::TimeZone;
use spxp::Timestamp;

use super::audience::Audience;
use super::date::{self, Date};
use super::source::Source;
use super::tree::{Entry, Node};
use crate::diagnostic::suggest;
use crate::{Diagnostic, Error, SiteUrl};

pub(super) const KEYS: [&str; 13] = [
    "url",
    "host",
    "timezone",
    "default_audience",
    "plan",
    "seal",
    "connect_token",
    "open_pings",
    "aries_agents",
    "relay",
    "key_in_dns",
    "moved_from",
    "moved_at",
];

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
    pub(crate) policy: Policy,
    pub(crate) has_key_in_dns: bool,
    pub(crate) moved_from: Option<SiteUrl>,
    pub(crate) moved_at: Option<Timestamp>,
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
            policy: Policy::default(),
            has_key_in_dns: false,
            moved_from: None,
            moved_at: None,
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

    /// Whether a post that names no audience is for everyone.
    #[doc(hidden)]
    pub fn is_public_by_default(&self) -> bool {
        self.default_audience == Audience::Public
    }

    /// Whether the root leaves the profile's key to a DNS record.
    pub fn has_key_in_dns(&self) -> bool {
        self.has_key_in_dns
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
            "connecttoken" => self.policy.asks_for_token = entry.flag(source)?,
            "openpings" => self.policy.open_pings = entry.flag(source)?,
            "ariesagents" => {
                self.policy.agents = entry
                    .node
                    .items()
                    .iter()
                    .map(|it| agent(source, it))
                    .collect::<Result<_, _>>()?
            }
            "relay" => self.policy.relay = Some(super::relay::offer(source, entry)?),
            "keyindns" => self.has_key_in_dns = entry.flag(source)?,
            "movedfrom" => self.moved_from = Some(text()?.parse().map_err(place)?),
            "movedat" => {
                let (text, zone) = (text()?, &TimeZone::UTC);
                let date = Date::parse(text, zone)
                    .map_err(|it| source.place(entry.line, it.explain(text)));
                self.moved_at = Some(date?.instant);
            }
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

/// An Aries agent's verkey, and its endpoint.
fn agent(source: &Source, node: &Node) -> Result<(String, String), Diagnostic> {
    let member = |name| node.entries()?.iter().find(|entry| entry.name == name)?.node.as_text();
    let key = member("key").filter(|key| didcomm::parse_verkey(key).is_ok());
    let url = member("url")
        .filter(|url| url::Url::parse(url).is_ok_and(|it| matches!(it.scheme(), "http" | "https")));
    key.zip(url).map(|(key, url)| (key.into(), url.into())).ok_or_else(|| {
        source
            .at(node.line, "an agent needs its verkey in Base58, and the address of its endpoint")
            .fix("Write it like { key = \"8HH5…\", url = \"https://agent.example.com\" }.")
    })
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
