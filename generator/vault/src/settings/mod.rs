//! `profile.toml` and the other TOML files: who the profile is, and where it is published.

pub mod address_pattern;
pub mod details;
pub mod host;
pub mod limits;
pub mod profile;
mod relay;
pub mod site;
pub mod site_url;
