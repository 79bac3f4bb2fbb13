//! Warnings about what the owner's theme asks for and would not get. A browser would say nothing of
//! these, or only in its console.

pub(super) mod blocked;
mod comments;
pub(super) mod omitted;
pub(super) mod properties;
pub(super) mod variables;
