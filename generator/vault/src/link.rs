//! The personal link that lets a reader in.

use std::fmt;
use std::str::FromStr;

use spxp::{SymmetricKey, base64url};

use crate::diagnostic::{Diagnostic, Error};
use crate::settings::site_url::SiteUrl;

/// `<url>/#r=<key id>.<key>`. Browsers never send the part after `#` to a server.
#[derive(Debug, Clone)]
pub struct ReaderLink {
    site: String,
    key: SymmetricKey,
}

impl ReaderLink {
    /// The link with which the holder of `key` reads `site`.
    pub fn new(site: &SiteUrl, key: SymmetricKey) -> Self {
        Self { site: site.to_string(), key }
    }

    /// The address of its site.
    #[doc(hidden)]
    pub fn site(&self) -> &str {
        &self.site
    }

    /// The key in the link.
    pub fn key(&self) -> &SymmetricKey {
        &self.key
    }

    /// What follows `#r=`.
    pub fn credential(&self) -> String {
        format!("{}.{}", self.key.id(), base64url::encode(self.key.expose()))
    }
}

impl fmt::Display for ReaderLink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}#r={}", self.site, self.credential())
    }
}

impl FromStr for ReaderLink {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = || {
            let (site, fragment) = text.trim().split_once("#r=")?;
            let (id, key) = fragment.rsplit_once('.')?;
            Some(Self {
                site: site.into(),
                key: SymmetricKey::new(id.into(), base64url::decode_array(key).ok()?),
            })
        };
        parse().ok_or_else(|| {
            let error = Diagnostic::new("this is not a whole reader link");
            error.fix("It ends in #r=, an id, a dot and 43 more characters. Copy all of it, in quotes.").into()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn link_is_read_back_whole_or_not_at_all() {
        let key = SymmetricKey::new("ann".into(), [7; 32]);
        let text = ReaderLink::new(&SiteUrl::default(), key).to_string();
        assert_eq!(format!(" {text}\n").parse::<ReaderLink>().unwrap().to_string(), text);
        assert!(text[..text.len() - 2].parse::<ReaderLink>().is_err());
    }
}
