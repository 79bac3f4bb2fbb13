//! What has come in for the owner.

pub mod from_friends;
