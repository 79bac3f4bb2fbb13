//! The `[site]` table of `profile.toml`.

use hosting::bundle::Policy;
use jiff::tz::TimeZone;
use spxp::Timestamp;

use crate::audience::Audience;
use crate::diagnostic::{Diagnostic, Error};
use crate::settings::address_pattern;
use crate::settings::host::{Host, choose};
use crate::settings::limits::Limits;
use crate::settings::site_url::SiteUrl;
use crate::text::date;
use crate::text::date::Date;
use crate::text::source::Source;
use crate::text::tree::{Entry, Node};

pub const KEYS: [&str; 15] = [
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
    "footer",
    "old_addresses",
];

/// How and where a profile is published.
#[derive(Debug, Clone)]
pub struct Settings {
    #[doc(hidden)]
    pub url: SiteUrl,
    #[doc(hidden)]
    pub host: Host,
    is_paid: bool,
    #[doc(hidden)]
    pub seals: bool,
    #[doc(hidden)]
    pub timezone: TimeZone,
    #[doc(hidden)]
    pub default_audience: Audience,
    #[doc(hidden)]
    pub policy: Policy,
    #[doc(hidden)]
    pub has_key_in_dns: bool,
    #[doc(hidden)]
    pub moved_from: Option<SiteUrl>,
    #[doc(hidden)]
    pub moved_at: Option<Timestamp>,
    /// In Markdown.
    #[doc(hidden)]
    pub footer: Option<String>,
    /// Where every public post used to be, such as `/posts/:slug/`.
    #[doc(hidden)]
    pub old_addresses: Vec<String>,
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
            footer: None,
            old_addresses: Vec::new(),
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

    /// The limits of the profile's host and plan. For a static host, they are those of GitHub Pages.
    pub fn limits(&self) -> Limits {
        match self.host {
            Host::Cloudflare => {
                let files = if self.is_paid { 100_000 } else { 20_000 };
                Limits { host: "Cloudflare", files, file_bytes: 25 << 20, site_bytes: u64::MAX }
            }
            Host::Static => Limits {
                host: "GitHub Pages",
                files: u64::MAX,
                file_bytes: 100 << 20,
                site_bytes: 1 << 30,
            },
        }
    }

    /// Takes in one key of the table.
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
                    .map(|node| agent(source, node))
                    .collect::<Result<_, _>>()?
            }
            "relay" => self.policy.relay = Some(crate::settings::relay::offer(source, entry)?),
            "keyindns" => self.has_key_in_dns = entry.flag(source)?,
            "movedfrom" => self.moved_from = Some(text()?.parse().map_err(place)?),
            "movedat" => {
                let text = text()?;
                let zone = &TimeZone::UTC;
                let date = Date::parse(text, zone)
                    .map_err(|error| source.place(entry.line, error.explain(text)));
                self.moved_at = Some(date?.instant);
            }
            "footer" => self.footer = entry.text(source)?.map(String::from),
            "oldaddresses" => {
                let patterns =
                    entry.node.items().iter().map(|node| address_pattern::read(source, node));
                self.old_addresses = patterns.collect::<Result<_, _>>()?;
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
    let url = member("url").filter(|url| {
        url::Url::parse(url).is_ok_and(|url| matches!(url.scheme(), "http" | "https"))
    });
    key.zip(url).map(|(key, url)| (key.into(), url.into())).ok_or_else(|| {
        source
            .at(node.line, "an agent needs its verkey in Base58, and the address of its endpoint")
            .fix("Write it like { key = \"8HH5…\", url = \"https://agent.example.com\" }.")
    })
}
