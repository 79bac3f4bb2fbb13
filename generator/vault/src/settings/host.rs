//! The kinds of host that a profile can be published to.

use std::fmt;
use std::str::FromStr;

use crate::diagnostic::{Diagnostic, Error, suggest};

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

    /// Whether an edge stands in front of the files.
    #[doc(hidden)]
    pub fn has_edge(self) -> bool {
        match self {
            Self::Cloudflare => true,
            Self::Static => false,
        }
    }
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

pub(super) fn choose<T: Copy>(what: &str, text: &str, choices: &[(&str, T)]) -> Result<T, Error> {
    let chosen = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
    chosen.map(|(_, value)| *value).ok_or_else(|| {
        let advice = suggest(text, choices.iter().map(|(name, _)| *name));
        Diagnostic::new(format!("no {what} is called \"{text}\"")).fix(advice).into()
    })
}
