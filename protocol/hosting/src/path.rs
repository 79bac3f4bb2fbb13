//! Paths in a site, relative to its address. They are the same on every kind of host.

/// The root document. Its address is the profile's URI.
pub const ROOT: &str = "spxp.json";
/// The friends endpoint.
pub const FRIENDS: &str = "spxp/friends.json";
/// The posts endpoint.
pub const POSTS: &str = "spxp/posts.json";
/// The keys endpoint.
pub const KEYS: &str = "spxp/keys.json";
/// The [`Marker`](crate::Marker).
pub const MARKER: &str = "signpost.json";
