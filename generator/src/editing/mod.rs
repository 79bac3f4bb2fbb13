//! Changing and deleting sources, without leaving private text in the clear.

pub(crate) mod by_link;
pub(crate) mod changes;
pub(crate) mod edit;
pub(crate) mod keys;
pub(crate) mod leftovers;
pub(crate) mod working_copy;
