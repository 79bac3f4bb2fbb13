//! The options with which `connect`, `accept`, `certify` and `reader` say what someone may do.

use std::str::FromStr;

use spxp::Grant;
use spxp::connect::Offer;
use vault::keyring::connecting::NewTerms;

/// What the owner gives a contact.
#[derive(clap::Args)]
pub(crate) struct TermsOptions {
    /// A group whose posts they may read
    #[arg(long, required = true, num_args = 1..)]
    group: Vec<String>,
    /// What they may write on your timeline [default: nothing]
    #[arg(long, value_delimiter = ',', value_name = "post,comment,react", value_parser = grant_to_write)]
    allow: Vec<Grant>,
    /// What you call them [default: their profile's name]
    #[arg(long)]
    name: Option<String>,
}

impl TermsOptions {
    /// `accept` needs none for an invitation to a chat.
    pub(super) fn has_group(&self) -> bool {
        !self.group.is_empty()
    }

    pub(super) fn terms(&self) -> NewTerms<'_> {
        NewTerms { name: self.name.as_deref(), groups: &self.group, grants: &self.allow }
    }
}

/// All that a reader may write, with commas between, or `none`.
#[derive(Clone)]
pub(crate) struct GrantList(pub(super) Vec<Grant>);

impl FromStr for GrantList {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.trim().eq_ignore_ascii_case("none") {
            return Ok(Self(Vec::new()));
        }
        let grants: Result<_, _> = text.split(',').map(grant_to_write).collect();
        grants.map(Self).or(Err("expected any of comment,react,post with commas between, or none"))
    }
}

/// Parses any grant that SPXP defines.
pub(super) fn grant(text: &str) -> Result<Grant, &'static str> {
    match serde_json::from_value(text.trim().to_lowercase().into()) {
        Ok(Grant::Other(_)) | Err(_) => {
            Err("expected post, comment, react, friends, grant, ca or impersonate")
        }
        Ok(grant) => Ok(grant),
    }
}

/// Parses a grant that a connection request can offer.
fn grant_to_write(text: &str) -> Result<Grant, &'static str> {
    grant(text)
        .ok()
        .filter(|grant| Offer::of(grant).is_some())
        .ok_or("expected post, comment or react")
}
