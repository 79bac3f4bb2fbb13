//! The check that git's hook runs before each commit.

pub(crate) mod commit;
mod copies;
mod left_behind;
mod passages;
mod profile;
mod work_tree;
