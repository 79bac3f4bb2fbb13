//! What the addresses in a body stand for. This crate asks, and the site that is being built answers.

use serde::Serialize;

use crate::reference::Reference;
use crate::slug::words;

/// Answers for the addresses in one body.
pub trait Addresses {
    fn link(&self, address: &str) -> Link;

    /// What becomes of an image, which may be a video or sound.
    fn embed(&self, address: &str) -> Embed {
        Embed::Link(self.link(address))
    }
}

/// Where a link leads.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub enum Destination {
    #[default]
    Nowhere,
    /// A full address.
    Address(String),
    /// An element of the same post, by the id that the author knows.
    Anchor(String),
    /// An encrypted file, by its place in the post's list of them.
    File(usize),
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Link {
    pub destination: Destination,
    /// Its text, if the author gave it none or one that tells a secret.
    pub name: Option<String>,
    /// The title and the names of a post that some readers of this one may not know.
    pub secrets: Vec<String>,
}

impl Link {
    pub fn to(address: impl Into<String>) -> Self {
        Self { destination: Destination::Address(address.into()), ..Self::default() }
    }

    /// A link that leads nowhere. One that gave only a name shows that name.
    pub fn broken(address: &str) -> Self {
        let name = Reference::is_by_name(address).then(|| Reference::parse(address).label());
        Self { name, ..Self::default() }
    }

    pub fn address(&self) -> Option<&str> {
        match &self.destination {
            Destination::Address(address) => Some(address),
            _ => None,
        }
    }

    /// What has to stand in the place of the text that the author wrote, if anything.
    pub(crate) fn text_in_place_of(&self, written: &str) -> Option<&str> {
        let name = self.name.as_deref()?;
        (written.trim().is_empty() || self.tells_secret(written)).then_some(name)
    }

    fn tells_secret(&self, written: &str) -> bool {
        if self.secrets.is_empty() {
            return false;
        }
        let written_words = format!("-{}-", words(written));
        self.secrets.iter().any(|secret| match words(secret) {
            // A title can be all symbols, and not every script has spaces between its words.
            symbols if symbols.is_empty() => written.contains(secret.as_str()),
            short if short.is_ascii() && short.len() < 4 => {
                written_words.contains(&format!("-{short}-"))
            }
            long => written_words.contains(&long),
        })
    }
}

/// What becomes of an image.
#[derive(Clone, Serialize)]
pub enum Embed {
    /// It is shown or played in place.
    Shown {
        /// `img`, `video` or `audio`.
        element: &'static str,
        attributes: Vec<(&'static str, String)>,
        /// Its own width and height, if they are known.
        size: Option<(u32, u32)>,
    },
    /// It is not fetched unless the reader follows the link. If that leads nowhere, its text is left.
    Link(Link),
}

/// Knows no address, as for a post that is only listed.
pub struct NoAddresses;

impl Addresses for NoAddresses {
    fn link(&self, address: &str) -> Link {
        Link::broken(address)
    }
}

/// Leaves every address as it is written.
pub struct AsWritten;

impl Addresses for AsWritten {
    fn link(&self, address: &str) -> Link {
        Link::to(address)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_replaced_only_if_it_is_empty_or_has_a_secret_in_it() {
        let secrets = ["Mila's steps", "a", "秘密", "🎉"].map(String::from).into();
        let link = Link { name: Some("Private".into()), secrets, ..Link::default() };
        for written in ["", "see MILA’S  steps!", "milas-steps.md", "plan A", "その秘密です", "🎉"]
        {
            assert_eq!(link.text_in_place_of(written), Some("Private"), "{written}");
        }
        assert_eq!(link.text_in_place_of("what happened"), None);
    }
}
