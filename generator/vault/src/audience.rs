//! Who may read something: everyone, or the members of some groups.
//!
//! Privacy fails closed, so "everyone" is a variant that code has to name. A list of groups cannot
//! be empty, and so cannot come to mean "in the clear" by losing its last group.

use std::ops::Deref;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};

use crate::diagnostic::Diagnostic;
use crate::text::fold::fold;
use crate::text::source::Source;
use crate::text::tree::{Entry, Node};

/// Who may read something. `G` stands for a group: its name as the owner wrote it, its id, or the
/// keyring's group itself.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Audience<G = String> {
    Public,
    Groups(Groups<G>),
}

impl<G> Audience<G> {
    /// The members of one group.
    pub fn only(group: G) -> Self {
        Self::Groups(Groups(vec![group]))
    }

    /// The members of `groups`, or `None` if there are no groups.
    pub fn private(groups: impl IntoIterator<Item = G>) -> Option<Self> {
        let groups: Vec<_> = groups.into_iter().collect();
        (!groups.is_empty()).then_some(Self::Groups(Groups(groups)))
    }

    pub fn is_public(&self) -> bool {
        matches!(self, Self::Public)
    }

    /// The groups that it names. Use a `match` to decide whether to encrypt.
    pub fn groups(&self) -> &[G] {
        match self {
            Self::Public => &[],
            Self::Groups(groups) => groups,
        }
    }

    /// The same audience, with each group in another form.
    pub fn map<H>(&self, convert: impl FnMut(&G) -> H) -> Audience<H> {
        match self {
            Self::Public => Audience::Public,
            Self::Groups(groups) => Audience::Groups(Groups(groups.iter().map(convert).collect())),
        }
    }

    /// Like [`Self::map`], but fails if any group has no such form.
    pub fn try_map<H, E>(&self, convert: impl FnMut(&G) -> Result<H, E>) -> Result<Audience<H>, E> {
        let Self::Groups(groups) = self else { return Ok(Audience::Public) };
        Ok(Audience::Groups(Groups(groups.iter().map(convert).collect::<Result<_, _>>()?)))
    }

    /// The same audience, with its groups in the order of `key`, and each only once.
    #[must_use]
    pub fn sorted_by<K: Ord>(mut self, key: impl Fn(&G) -> K) -> Self {
        if let Self::Groups(Groups(groups)) = &mut self {
            groups.sort_by_key(&key);
            groups.dedup_by_key(|group| key(group));
        }
        self
    }
}

impl Audience {
    /// The word that stands for everyone. No group can have this name.
    pub const PUBLIC: &str = "public";

    /// Reads the value of a key such as `audience`.
    pub fn parse(source: &Source, entry: &Entry) -> Result<Self, Diagnostic> {
        let items: Option<Vec<_>> = entry.node.items().iter().map(Node::as_text).collect();
        Self::from_names(items.unwrap_or_default()).map_err(|error| source.place(entry.line, error))
    }

    /// Reads `public`, or the names of groups. One name may hold several, with commas between.
    pub fn from_names<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<Self, Diagnostic> {
        let names = names
            .into_iter()
            .flat_map(|name| name.split(','))
            .map(str::trim)
            .filter(|name| !name.is_empty());
        let (public, groups): (Vec<_>, Vec<_>) = names.partition(|name| fold(name) == Self::PUBLIC);
        let problem = match (public.is_empty(), Self::private(groups.into_iter().map(String::from)))
        {
            (false, None) => return Ok(Self::Public),
            (true, Some(groups)) => return Ok(groups),
            (true, None) => "the audience names nobody",
            (false, Some(_)) => "the audience is both public and a group",
        };
        Err(Diagnostic::new(problem).fix("Write `public`, a group, or a list of groups."))
    }

    /// What [`Self::from_names`] reads.
    pub fn names(&self) -> Vec<String> {
        match self {
            Self::Public => vec![Self::PUBLIC.into()],
            Self::Groups(names) => names.to_vec(),
        }
    }
}

/// One group or more.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Groups<G>(Vec<G>);

impl<'de, G: Deserialize<'de>> Deserialize<'de> for Groups<G> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let groups = Some(Vec::deserialize(deserializer)?).filter(|groups| !groups.is_empty());
        groups.map(Self).ok_or_else(|| D::Error::custom("the audience names nobody"))
    }
}

impl<G> Deref for Groups<G> {
    type Target = [G];

    fn deref(&self) -> &[G] {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::Audience;

    #[test]
    fn no_groups_make_no_audience() {
        assert_eq!(Audience::<u8>::private([]), None);
        let error = Audience::from_names([" ", ","]).unwrap_err();
        assert_eq!(error.message(), "the audience names nobody");
    }

    #[test]
    fn public_beside_a_group_is_refused() {
        let error = Audience::from_names(["family, Public"]).unwrap_err();
        assert_eq!(error.message(), "the audience is both public and a group");
    }

    #[test]
    fn names_are_split_at_commas_and_read_back_the_same() {
        let audience = Audience::from_names(["family, friends", "choir"]).unwrap();
        assert_eq!(audience.names(), ["family", "friends", "choir"]);
        assert_eq!(Audience::from_names(["PUBLIC"]).unwrap().names(), ["public"]);
    }

    #[test]
    fn one_unknown_group_fails_the_whole_audience() {
        let audience = Audience::private(["1", "two"]).unwrap();
        assert!(audience.try_map(|name| name.parse::<u8>()).is_err());
    }
}
