//! The names that go into the API's paths. Each is checked once, so that none can change a path.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use url::Url;

/// The domain below which every account has a subdomain for its Workers.
const WORKERS_DEV: &str = "workers.dev";
const LONGEST_LABEL: usize = 63;
const LONGEST_DOMAIN: usize = 253;

/// Some text is not the kind of name that was asked for.
#[derive(Debug, thiserror::Error)]
#[error("expected {0}")]
pub struct Malformed(pub(super) &'static str);

/// Gives a name that has `FromStr` its ways to and from text.
macro_rules! as_text {
    ($name:ident) => {
        impl $name {
            /// The name itself.
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl TryFrom<String> for $name {
            type Error = Malformed;

            fn try_from(text: String) -> Result<Self, Malformed> {
                text.parse()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

/// The id of an account.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct AccountId(String);
as_text!(AccountId);

impl FromStr for AccountId {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);
        if text.is_empty() || !text.chars().all(is_allowed) {
            return Err(Malformed("an account's id, which has 32 letters and digits"));
        }
        Ok(Self(text.into()))
    }
}

/// One part of a domain: the name of a Worker, or an account's subdomain of `workers.dev`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Label(String);
as_text!(Label);

impl FromStr for Label {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let is_allowed = |letter| matches!(letter, 'a'..='z' | '0'..='9' | '-');
        let is_label = (1..=LONGEST_LABEL).contains(&text.len())
            && text.chars().all(is_allowed)
            && text.trim_matches('-') == text
            // One that starts with `xn--` has to be Punycode.
            && url::Host::parse(&format!("{text}.{WORKERS_DEV}")).is_ok();
        if !is_label {
            return Err(Malformed(
                "a name of up to 63 small letters from a to z and digits, with hyphens only between them",
            ));
        }
        Ok(Self(text.into()))
    }
}

/// A name at which a Worker answers, such as `alice.example.com`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Domain(String);
as_text!(Domain);

impl Domain {
    /// The address that Cloudflare gives `worker` in an account with this `subdomain`.
    pub fn on_workers_dev(worker: &Label, subdomain: &Label) -> Self {
        Self(format!("{worker}.{subdomain}.{WORKERS_DEV}"))
    }

    /// The address of the site at its top.
    pub fn to_url(&self) -> Url {
        Url::parse(&format!("https://{self}/")).expect("a domain is a valid host")
    }

    /// Whether it is `workers.dev`, or below that.
    pub fn is_on_workers_dev(&self) -> bool {
        self.0 == WORKERS_DEV || self.0.ends_with(&format!(".{WORKERS_DEV}"))
    }

    /// The account's subdomain, if it is a Worker's address on `workers.dev`.
    pub fn subdomain_of_workers_dev(&self) -> Option<Label> {
        let own_part = self.0.strip_suffix(WORKERS_DEV)?.strip_suffix('.')?;
        own_part.split_once('.')?.1.parse().ok()
    }
}

impl FromStr for Domain {
    type Err = Malformed;

    /// It also takes the address of a site at the top of the domain, and letters beyond ASCII.
    fn from_str(text: &str) -> Result<Self, Malformed> {
        let text = text.strip_prefix("https://").unwrap_or(text).trim_end_matches('/');
        match url::Host::parse(text) {
            Ok(url::Host::Domain(name))
                if name.contains('.')
                    && name.len() <= LONGEST_DOMAIN
                    && name.split('.').all(|label| label.parse::<Label>().is_ok()) =>
            {
                Ok(Self(name))
            }
            _ => Err(Malformed("a domain with no path, such as alice.example.com")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_can_change_a_path() {
        for text in ["", "..", "a/b", "a?b", "a#b", "a b", "a%2fb"] {
            assert!(text.parse::<AccountId>().is_err(), "{text}");
            assert!(text.parse::<Label>().is_err(), "{text}");
            assert!(format!("{text}.example").parse::<Domain>().is_err(), "{text}");
        }
    }

    #[test]
    fn label_has_to_fit_into_a_domain() {
        assert!("a".repeat(63).parse::<Label>().is_ok());
        for text in ["-a", "a-", "Alice", "a.b", "a_b", "xn--a", &"a".repeat(64)] {
            assert!(text.parse::<Label>().is_err(), "{text}");
        }
    }

    #[test]
    fn domain_is_taken_as_people_write_it() {
        let parse = |text: &str| text.parse::<Domain>().ok().map(|domain| domain.to_string());
        assert_eq!(parse("https://Zoë.Example/").as_deref(), Some("xn--zo-ija.example"));
        for text in ["localhost", "127.0.0.1", "example.com/me", "*.example.com", "a.example:80"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn address_on_workers_dev_names_its_worker_and_its_account() {
        let domain: Domain = "blog.alice.workers.dev".parse().unwrap();
        let subdomain = domain.subdomain_of_workers_dev().unwrap();
        assert_eq!(Domain::on_workers_dev(&"blog".parse().unwrap(), &subdomain), domain);
        assert!(!"blog.coworkers.dev".parse::<Domain>().unwrap().is_on_workers_dev());
    }
}
