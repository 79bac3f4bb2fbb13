//! What each address in one post stands for, as its HTML and its plain text ask.

use std::collections::HashMap;

use content::linking::{Addresses, Destination, Embed, Link};
use content::playable::Playable;
use content::reference::Reference;
use content::uses::is_elsewhere;
use percent_encoding::percent_decode_str;
use serde::Serialize;
use vault::diagnostic::Report;
use vault::names;
use vault::settings::site_url::SiteUrl;

use crate::links::{Links, Referrer};

/// What one address stands for.
#[derive(Clone, Default, Serialize)]
pub(super) struct Known {
    pub(super) link: Link,
    /// What it is if it is written as an image, unless it is then just a link.
    pub(super) shown: Option<Embed>,
}

pub(super) struct AddressBook<'a> {
    url: &'a SiteUrl,
    is_private: bool,
    /// Every address that leads to a file, a post or a heading, as [`comparable`] spells it.
    known: HashMap<String, Known>,
}

impl<'a> AddressBook<'a> {
    pub(super) fn new(url: &'a SiteUrl, is_private: bool) -> Self {
        Self { url, is_private, known: HashMap::new() }
    }

    pub(super) fn get(&self, address: &str) -> Option<&Known> {
        if self.known.is_empty() { None } else { self.known.get(&comparable(address)) }
    }

    pub(super) fn insert(&mut self, address: &str, known: Known) {
        self.known.insert(comparable(address), known);
    }

    /// Adds the links of a post that lead into the site, and not to one of the files known by now.
    pub(super) fn add_links(
        &mut self,
        links: &Links<'_>,
        from: &Referrer<'_>,
        report: &mut Report,
    ) {
        let open = from.links().filter(|(address, _)| {
            links.within_site(address).is_some() && self.get(address).is_none()
        });
        // A link that is there twice is resolved twice, so that each of its lines gets its warning.
        let mut resolved: Vec<_> = open
            .filter_map(|(address, offset)| {
                Some((address, links.resolve(from, address, offset, report)?))
            })
            .collect();
        let missing = from.images().filter(|address| self.get(address).is_none());
        resolved.extend(missing.filter_map(|address| Some((address, links.veil(from, address)?))));
        for (address, link) in resolved {
            self.insert(address, Known { link, shown: None });
        }
    }

    /// A picture that the build has not prepared. A private post shows none, because fetching it
    /// would tell its host who reads the post, and when.
    pub(super) fn as_it_is(&self, address: &str) -> Option<Embed> {
        let attributes = vec![("src", address.into()), ("loading", "lazy".into())];
        (!self.is_private).then_some(Embed::Shown { element: "img", attributes, size: None })
    }
}

impl Addresses for AddressBook<'_> {
    fn link(&self, address: &str) -> Link {
        match self.get(address) {
            Some(known) => known.link.clone(),
            None if address.starts_with("data:") => Link::default(),
            // A link to a footnote is made while the post is rendered.
            None if let Some(anchor) = address.strip_prefix('#') => {
                Link { destination: Destination::Anchor(anchor.into()), ..Link::default() }
            }
            None if is_elsewhere(address) && !address.starts_with("//") => Link::to(address),
            None => self.url.resolve(address).map(Link::to).unwrap_or_default(),
        }
    }

    fn embed(&self, address: &str) -> Embed {
        let link = self.link(address);
        let shown = match self.get(address) {
            Some(known) => known.shown.clone(),
            // The pages' policy lets no video or sound come from another host.
            None if Playable::of(&names::extension(&Reference::parse(address).path)).is_some() => {
                None
            }
            None => link.address().and_then(|address| self.as_it_is(address)),
        };
        shown.unwrap_or(Embed::Link(link))
    }
}

/// An address comes escaped in HTML, and in Markdown it may not.
fn comparable(address: &str) -> String {
    percent_decode_str(address).decode_utf8_lossy().into()
}
