//! How the owner names another profile: by its address, or by the name that it has in the feed.

use signpost_client::remote::could_be_address;
use url::{Position, Url};

/// Some text is not the address of a profile.
#[derive(Debug, thiserror::Error)]
#[error("expected a profile's address, such as https://bob.example.com")]
pub struct NotAnAddress;

/// Reads an address as people write it, with or without `https://`.
pub fn parse(text: &str) -> Result<Url, NotAnAddress> {
    let text = text.trim();
    let url = if text.contains("://") { text.parse() } else { format!("https://{text}").parse() };
    url.ok()
        .filter(|url: &Url| matches!(url.scheme(), "http" | "https") && url.username().is_empty())
        .ok_or(NotAnAddress)
}

/// Whether `address` is that of the profile at `uri`, or of its site.
pub fn is_address_of(address: &Url, uri: &str) -> bool {
    fn site(address: &str) -> &str {
        address.trim_end_matches(hosting::path::ROOT).trim_end_matches('/')
    }
    site(&address[..Position::AfterPath]) == site(uri)
}

/// A profile as the owner names it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Named {
    /// Its address, or that of a page of its site.
    Address(Url),
    /// The name of a profile that the owner follows or is connected with.
    Name(String),
}

impl std::str::FromStr for Named {
    type Err = NotAnAddress;

    /// Text that could be an address is never taken for a name, because a profile could call itself
    /// by the address of another.
    fn from_str(text: &str) -> Result<Self, NotAnAddress> {
        if could_be_address(text) || text == "localhost" {
            parse(text).map(Self::Address)
        } else {
            Ok(Self::Name(text.trim().into()))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn address_without_a_scheme_is_https() {
        assert_eq!(parse(" bob.example/me ").unwrap().as_str(), "https://bob.example/me");
    }

    #[test]
    fn address_with_a_user_or_another_scheme_is_refused() {
        assert!(parse("alice.example@bob.example").is_err());
        assert!(parse("ftp://bob.example").is_err());
    }

    #[test]
    fn site_and_root_are_addresses_of_one_profile() {
        let uri = "https://bob.example/spxp.json";
        assert!(is_address_of(&parse("bob.example").unwrap(), uri));
        assert!(is_address_of(&parse("bob.example/spxp.json?x#y").unwrap(), uri));
        assert!(!is_address_of(&parse("bob.example/other").unwrap(), uri));
    }

    #[test]
    fn text_that_could_be_an_address_is_never_a_name() {
        assert!(matches!("bob.example".parse(), Ok(Named::Address(_))));
        assert!(matches!("localhost".parse(), Ok(Named::Address(_))));
        assert_eq!("Dr. Bob ".parse::<Named>().unwrap(), Named::Name("Dr. Bob".into()));
    }
}
