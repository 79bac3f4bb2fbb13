//! Paths in a site, relative to its address. They are the same on every kind of host.

/// The root document. Its address is the profile's URI.
pub const ROOT: &str = "spxp.json";
/// The friends endpoint.
pub const FRIENDS: &str = "spxp/friends.json";
/// The posts endpoint.
pub const POSTS: &str = "spxp/posts.json";
/// The keys endpoint.
pub const KEYS: &str = "spxp/keys.json";
/// The connect endpoint.
pub const CONNECT: &str = "spxp/connect";
/// The publish endpoint.
pub const PUBLISH: &str = "spxp/publish";
/// Where trust pings go.
pub const DIDCOMM: &str = "v1/didcomm";
/// The [`Marker`](crate::Marker).
pub const MARKER: &str = "signpost.json";
/// The [headers](crate::headers) of plain files.
pub const HEADERS: &str = "_headers";
/// The page for an address that leads nowhere.
#[doc(hidden)]
pub const NOT_FOUND: &str = "404.html";
/// Lists the files that Cloudflare is not to serve.
#[doc(hidden)]
pub const ASSETS_IGNORE: &str = ".assetsignore";
/// The folder of the bundle, which only the edge may read.
pub const HIDDEN: &str = "_edge/";
/// The bundle's entry point.
pub const MANIFEST: &str = "_edge/manifest.json";
/// The base of the [owner's calls](crate::manage).
pub const MANAGE: &str = "spxp/manage/";
/// Public videos, which go through the edge because browsers ask for ranges of them.
pub const VIDEO: &str = "media/video/";

/// The path of a site's address, such as `/` or `/me/`.
pub fn base_of(url: &str) -> &str {
    let after_scheme = url.split_once("://").map_or("", |(_, rest)| rest);
    after_scheme.find('/').map_or("/", |start| &after_scheme[start..])
}
