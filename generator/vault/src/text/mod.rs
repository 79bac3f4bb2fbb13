//! Text as people write and save it: encodings, dates, and TOML or YAML with the place of each value.

pub mod date;
pub mod encoding;
pub mod fold;
pub mod source;
pub mod tree;
