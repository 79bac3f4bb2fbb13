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
/// The redirects that Cloudflare makes, if the owner has written any.
#[doc(hidden)]
pub const REDIRECTS: &str = "_redirects";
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
/// The length in bytes of each file below [`VIDEO`], by its path. A site with no video lacks it.
#[doc(hidden)]
pub const VIDEO_LENGTHS: &str = "_edge/videos.json";
/// The base of the [owner's calls](crate::manage).
pub const MANAGE: &str = "spxp/manage/";
/// Public videos, which go through the edge because browsers ask for ranges of them.
pub const VIDEO: &str = "media/video/";

/// The copy of the [marker](MARKER) that only one build has. `build` is 32 hexadecimal digits.
#[doc(hidden)]
pub fn marker_of_build(build: &str) -> String {
    format!("signpost-{build}.json")
}

/// Whether `path` is that of a [`marker_of_build`].
#[doc(hidden)]
pub fn is_marker_of_a_build(path: &str) -> bool {
    let build = path.strip_prefix("signpost-").and_then(|rest| rest.strip_suffix(".json"));
    build.is_some_and(|build| {
        build.len() == 32 && build.bytes().all(|byte| byte.is_ascii_hexdigit())
    })
}

/// The path of a site's address, such as `/` or `/me/`.
pub fn base_of(url: &str) -> &str {
    let after_scheme = url.split_once("://").map_or("", |(_, rest)| rest);
    after_scheme.find('/').map_or("/", |start| &after_scheme[start..])
}
