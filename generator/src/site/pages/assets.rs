//! The files that pages load: styles, scripts, and what the scripts need to know of the site.

use serde_json::json;

use super::THEME;
use super::words::Words;
use crate::Host;
use crate::content::Content;
use crate::content::files::STATIC;
use crate::content::source::Origin;
use crate::site::Sources;
use crate::site::output::Contents;

/// The owner's own styles, which are loaded after the theme's.
pub(super) const STYLE: &str = "style.css";

const ICON: &str = include_str!("../../../web/icon.svg");
const DEFAULT_STYLE: &str = concat!(
    include_str!("../../../web/styles/page.css"),
    include_str!("../../../web/styles/profile.css"),
    include_str!("../../../web/styles/prose.css"),
    include_str!("../../../web/styles/photos.css"),
    include_str!("../../../web/styles/guests.css"),
    include_str!("../../../web/styles/reader.css"),
);

macro_rules! scripts {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../web/scripts/", $name)))),*]
    };
}

const SCRIPTS: &[(&str, &str)] = scripts![
    "start.js",
    "access.js",
    "connect.js",
    "dom.js",
    "lightbox.js",
    "moved.js",
    "preview.js",
    "site.js",
    "reader/main.js",
    "reader/controls.js",
    "reader/details.js",
    "reader/entry.js",
    "reader/media.js",
    "reader/thread.js",
    "reader/views.js",
    "spxp/cipher.js",
    "spxp/ed25519.js",
    "spxp/guest.js",
    "spxp/profile.js",
    "spxp/signature.js",
    "spxp/timeline.js",
];

pub(super) fn style(content: &Content) -> Option<&Origin> {
    content.files.get(&format!("{THEME}{STYLE}"))
}

pub(super) fn all(
    Sources { url, content, keyring, .. }: &Sources<'_>,
    words: &Words,
) -> Vec<(String, Contents)> {
    let has_edge = content.settings().host() != Host::Static;
    let mut site = json!({ "url": url.to_string(), "hasEdge": has_edge, "words": words });
    // A browser cannot ask DNS, and trusts the site for its scripts anyway.
    if content.settings().has_key_in_dns {
        site["publicKey"] = json!(keyring.public_key());
    }
    site["tokenBits"] = hosting::web_flow::BITS.into();
    site.sort_all_objects();
    let scripts = SCRIPTS.iter().map(|(name, text)| (*name, without_comments(text)));
    let others = [
        ("default.css", DEFAULT_STYLE.into()),
        ("icon.svg", ICON.into()),
        ("site.json", site.to_string()),
    ];
    let texts = scripts.chain(others).map(|(name, text)| (name, text.into()));
    let own_style = style(content).map(|origin| (STYLE, Contents::CopyOf(origin.file.clone())));
    let mut files: Vec<_> = texts
        .chain(own_style)
        .map(|(name, contents)| (format!("theme/{name}"), contents))
        .collect();

    // Crawlers look for it at the root of the host only.
    if url.as_url().path() == "/" && content.files.get(&format!("{STATIC}robots.txt")).is_none() {
        let robots = format!("User-agent: *\nDisallow:\n\nSitemap: {url}sitemap.xml\n");
        files.push(("robots.txt".into(), robots.into()));
    }
    files
}

/// Drops indentation, and the lines' text where it is only a comment: a third of the download.
/// The code stays as it is written and on its line, so anyone can compare it with the source.
fn without_comments(script: &str) -> String {
    let is_comment = |line: &str| {
        let opens_block = line.starts_with("/**") || line.starts_with('*');
        line.starts_with("//")
            || (opens_block && line.split_once("*/").is_none_or(|(_, code)| code.is_empty()))
    };
    script
        .lines()
        .flat_map(|line| [if is_comment(line.trim()) { "" } else { line.trim_start() }, "\n"])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_go_and_code_keeps_its_line() {
        let script = "// why\n/**\n * @param a\n */\n/** @type {A} */ (a).b = 2 * 3;\n/** c */\n";
        assert_eq!(without_comments(script), "\n\n\n\n/** @type {A} */ (a).b = 2 * 3;\n\n");
    }
}
