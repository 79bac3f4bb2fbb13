//! The groups and the readers of a keyring.

use std::collections::BTreeSet;

use spxp::SymmetricKey;

use crate::ids::GroupId;
use crate::keyring::record::{FactId, PersonId};

/// An audience.
#[derive(Debug, Clone)]
pub struct Group {
    pub(super) name: String,
    pub(super) id: GroupId,
    /// The facts that made it. There are several if several clones each added a group of this name.
    pub(super) facts: Vec<FactId>,
    pub(super) parents: Vec<Membership>,
    pub(super) round_key: SymmetricKey,
}

impl Group {
    /// The name that posts use for it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The groups that it is in, and whose posts its members therefore read.
    pub fn parents(&self) -> Vec<&str> {
        group_names(&self.parents)
    }

    /// What the protocol calls it.
    #[doc(hidden)]
    pub fn id(&self) -> &GroupId {
        &self.id
    }

    /// The key that its posts are encrypted for. The removal of anyone who held it replaces it.
    #[doc(hidden)]
    pub fn round_key(&self) -> &SymmetricKey {
        &self.round_key
    }
}

/// Someone with a link.
#[derive(Debug, Clone)]
pub struct Reader {
    pub(super) name: String,
    pub(super) key: SymmetricKey,
    pub(super) memberships: Vec<Membership>,
    pub(super) person: PersonId,
    pub(super) personal_group: Group,
    /// Whether they were added before posts could be for one reader.
    pub(super) predates_addressing: bool,
    pub(super) is_device: bool,
}

impl Reader {
    /// What the owner calls them.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The key in their link.
    pub fn key(&self) -> &SymmetricKey {
        &self.key
    }

    /// The groups that they were added to.
    pub fn groups(&self) -> Vec<&str> {
        group_names(&self.memberships)
    }

    /// Whether this is a device of the owner's, and not a person.
    #[doc(hidden)]
    pub fn is_device(&self) -> bool {
        self.is_device
    }

    /// The group that has only them in it, and is called like `Gran (1a2b3c4d)`. A site has it only
    /// while a post is for it.
    #[doc(hidden)]
    pub fn personal_group(&self) -> &Group {
        &self.personal_group
    }
}

/// That a reader or a group is in the group called `group`.
#[derive(Debug, Clone)]
pub(super) struct Membership {
    pub(super) id: FactId,
    pub(super) group: String,
}

fn group_names(memberships: &[Membership]) -> Vec<&str> {
    let names: BTreeSet<_> =
        memberships.iter().map(|membership| membership.group.as_str()).collect();
    names.into_iter().collect()
}
