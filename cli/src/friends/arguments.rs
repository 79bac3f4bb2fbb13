//! The arguments that several of these commands take.

use signpost_client::mail::could_be_address;
use signpost_generator::Reader;
use signpost_generator::social::{Contact, Gift};
use spxp::Grant;
use url::Url;

/// Whether `address` is that of the profile at `uri`, or of its site.
pub(crate) fn is_address_of(address: &Url, uri: &str) -> bool {
    let site =
        |text: &str| text.trim_end_matches(hosting::path::ROOT).trim_end_matches('/').to_owned();
    site(&address[..url::Position::AfterPath]) == site(uri)
}

/// Reads an address as people write it, with or without `https://`.
pub(crate) fn address(text: &str) -> Result<Url, String> {
    let text = text.trim();
    let url = if text.contains("://") { text.parse() } else { format!("https://{text}").parse() };
    url.ok()
        .filter(|url: &Url| matches!(url.scheme(), "http" | "https") && url.username().is_empty())
        .ok_or_else(|| "expected a profile's address, such as https://bob.example.com".into())
}

/// A profile as the owner names it on the command line.
#[derive(Clone)]
pub(crate) enum Named {
    Address(Url),
    /// That of a profile which they follow or are connected with.
    Name(String),
}

/// Anyone can call themselves anything, so what could be an address is never a name.
pub(crate) fn named(text: &str) -> Result<Named, String> {
    if could_be_address(text) || text == "localhost" {
        address(text).map(Named::Address)
    } else {
        Ok(Named::Name(text.trim().into()))
    }
}

/// What the owner gives a contact.
#[derive(clap::Args)]
pub(crate) struct Terms {
    /// A group whose posts they may read
    #[arg(long, required = true, num_args = 1..)]
    pub(crate) group: Vec<String>,
    /// What they may write on your timeline [default: nothing]
    #[arg(long, value_delimiter = ',', value_name = "post,comment,react", value_parser = allowance)]
    pub(crate) allow: Vec<Grant>,
    /// What you call them [default: their profile's name]
    #[arg(long)]
    pub(crate) name: Option<String>,
}

impl Terms {
    pub(crate) fn gift(&self) -> Gift<'_> {
        Gift { name: self.name.as_deref(), groups: &self.group, grants: &self.allow }
    }

    /// Whether a contact has all of this, and if grants are named, no others.
    pub(crate) fn are_met_by(&self, reader: &Reader, contact: &Contact) -> bool {
        let (held, told) = (&contact.terms().grants, &contact.terms().groups);
        let is_in = |group: &String| {
            let is_it = |name: &str| name.to_lowercase() == group.trim().to_lowercase();
            // Whoever may write needs a package that names the group.
            reader.groups().into_iter().any(is_it)
                && (held.is_empty() || told.iter().any(|it| is_it(it)))
        };
        let are_same = held.iter().all(|it| self.allow.contains(it))
            && self.allow.iter().all(|it| held.contains(it));
        self.group.iter().all(is_in) && (self.allow.is_empty() || are_same)
    }
}

fn allowance(text: &str) -> Result<Grant, String> {
    grant(text)
        .ok()
        .filter(|it| spxp::connect::Offer::of(it).is_some())
        .ok_or_else(|| "expected post, comment or react".into())
}

pub(crate) fn grant(text: &str) -> Result<Grant, String> {
    match serde_json::from_value(text.trim().to_lowercase().into()) {
        Ok(Grant::Other(_)) | Err(_) => {
            Err("expected post, comment, react, friends, grant, ca or impersonate".into())
        }
        Ok(grant) => Ok(grant),
    }
}
