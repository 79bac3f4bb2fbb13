//! The owner's answers to what going live asks.

use signpost_client::cloudflare::{Domain, Label, Token};
use signpost_generator::Releases;

use crate::publish::deploy;

/// What the owner has chosen. All of it may be left out until [`run`](super::run) misses it.
#[derive(Debug, Default)]
pub struct Choices {
    /// A token, in place of the one in the environment or the one that was kept.
    pub token: Option<Token>,
    /// The account, by its id or its name.
    pub account: Option<String>,
    /// The subdomain of `workers.dev` to register, if the account has none.
    pub subdomain: Option<Label>,
    /// The Worker's name, in place of the one in `wrangler.toml`.
    pub name: Option<Label>,
    /// A domain of the owner's, in place of an address on `workers.dev`.
    pub domain: Option<Domain>,
    /// Whether to go back to `workers.dev` from a domain that never went live.
    pub drops_domain: bool,
    /// Someone to give a link to.
    pub reader: Option<NewReader>,
    /// Where a workflow that has to be written downloads Signpost.
    pub releases: Releases,
    /// How to deploy, and what may be replaced.
    pub deploy: deploy::Options,
}

impl Choices {
    /// Whether the owner has said anything about the address.
    pub(super) fn name_an_address(&self) -> bool {
        self.name.is_some()
            || self.subdomain.is_some()
            || self.domain.is_some()
            || self.drops_domain
    }
}

/// A reader to add before the deploy.
#[derive(Debug)]
pub struct NewReader {
    /// What the owner calls them.
    pub name: String,
    /// The groups whose posts they may read.
    pub groups: Vec<String>,
}
