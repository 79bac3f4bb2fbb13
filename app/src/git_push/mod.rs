//! Making `git push` publish. Either a `hook` deploys from the owner's machine, which takes no
//! other account, or GitHub does in `actions`, which also works while that machine is off.

pub mod actions;
pub mod hook;

pub(crate) mod github;
