//! The files that pages load: styles, scripts, and what the scripts need to know of the site.

use std::sync::LazyLock;

use content::catalogue::Content;
use regex::Regex;
use serde_json::json;
use vault::diagnostic::Report;
use vault::names::{STATIC, THEME, extension};
use vault::origin::Origin;
use vault::text::source::Source;

use crate::output::Contents;
use crate::pages::theme_check::{blocked, properties};
use crate::pages::translations;
use crate::pages::words::Words;
use crate::sources::Sources;

/// The owner's own styles, which are loaded after the theme's.
pub(super) const STYLE: &str = "style.css";

/// Words that no script needs, beside those of the page `connect/`.
const ONLY_IN_PAGES: [&str; 12] = [
    "all_tags",
    "search",
    "search_unsupported",
    "tag_feed",
    "tags",
    "updated",
    "archive",
    "feed",
    "friends",
    "newer",
    "not_found",
    "way_back",
];

const ICON: &str = include_str!("../../../../web/icon.svg");
const DEFAULT_STYLE: &str = concat!(
    include_str!("../../../../web/styles/page.css"),
    include_str!("../../../../web/styles/profile.css"),
    include_str!("../../../../web/styles/prose.css"),
    include_str!("../../../../web/styles/code.css"),
    include_str!("../../../../web/styles/math.css"),
    include_str!("../../../../web/styles/asides.css"),
    include_str!("../../../../web/styles/photos.css"),
    include_str!("../../../../web/styles/lightbox.css"),
    include_str!("../../../../web/styles/guests.css"),
    include_str!("../../../../web/styles/answering.css"),
    include_str!("../../../../web/styles/reader.css"),
    include_str!("../../../../web/styles/toolbar.css"),
    include_str!("../../../../web/styles/finding.css"),
    include_str!("../../../../web/styles/phone.css"),
    include_str!("../../../../web/styles/posting.css"),
);

macro_rules! scripts {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../../web/scripts/", $name)))),*]
    };
}

const SCRIPTS: &[(&str, &str)] = scripts![
    "start.js",
    "access.js",
    "connect.js",
    "dom.js",
    "gestures.js",
    "lightbox.js",
    "moved.js",
    "not-found.js",
    "photos.js",
    "preview.js",
    "recovery.js",
    "redirect.js",
    "save.js",
    "service-worker.js",
    "site.js",
    "answering/main.js",
    "answering/arrivals.js",
    "answering/box.js",
    "answering/exchange.js",
    "answering/outbox.js",
    "answering/unsent.js",
    "phone/home-screen.js",
    "phone/notifications.js",
    "phone/subscription.js",
    "posting/main.js",
    "posting/clip.js",
    "posting/form.js",
    "posting/media.js",
    "posting/new-comments.js",
    "posting/own-post.js",
    "posting/progress.js",
    "posting/publisher.js",
    "posting/queue.js",
    "reader/main.js",
    "reader/archive.js",
    "reader/controls.js",
    "reader/conversation.js",
    "reader/details.js",
    "reader/entry.js",
    "reader/grid.js",
    "reader/labels.js",
    "reader/list.js",
    "reader/locate.js",
    "reader/media.js",
    "reader/news.js",
    "reader/pages.js",
    "reader/pictures.js",
    "reader/place.js",
    "reader/private-page.js",
    "reader/public-post.js",
    "reader/tags.js",
    "reader/text.js",
    "reader/thread.js",
    "reader/toolbar.js",
    "reader/views.js",
    "search/main.js",
    "search/public-index.js",
    "search/row.js",
    "search/segment.js",
    "search/terms.js",
    "spxp/calls.js",
    "spxp/cipher.js",
    "spxp/ed25519.js",
    "spxp/ed25519-signing.js",
    "spxp/guest.js",
    "spxp/link-post.js",
    "spxp/profile.js",
    "spxp/signature.js",
    "spxp/static-timeline.js",
    "spxp/timeline.js",
    "spxp/writer.js",
    "video/main.js",
    "video/playlist.js",
    "video/stream.js",
];

pub(super) fn style(content: &Content) -> Option<&Origin> {
    content.files.get(&format!("{THEME}{STYLE}"))
}

/// Warns of what the owner's stylesheet asks for in vain. `site_origin` is such as `https://alice.example`.
pub(super) fn check_style(content: &Content, site_origin: &str, report: &mut Report) {
    // The file is published as it is, so that it cannot be read as text is no mistake.
    let read = |origin: &Origin| Source::open(origin.clone(), &mut Report::default());
    if let Some(style) = style(content).and_then(read) {
        blocked::check_style(&style, site_origin, report);
        properties::check(&style, DEFAULT_STYLE, report);
    }
    // A copy of a font service's stylesheet still names that service's fonts.
    let files = content.files.all().iter();
    let has_theme = files.clone().any(|origin| origin.path.starts_with(THEME));
    let is_copy =
        |origin: &&Origin| origin.path.starts_with(STATIC) && extension(&origin.path) == "css";
    for copy in files.filter(|_| has_theme).filter(is_copy).filter_map(read) {
        blocked::check_style(&copy, site_origin, report);
    }
}

pub(super) fn all(
    Sources { url, content, keyring, media, .. }: &Sources<'_>,
    words: &Words,
    name: &str,
) -> Vec<(String, Contents)> {
    let has_edge = content.settings().host.has_edge();
    let mut site = json!({ "url": url.to_string(), "hasEdge": has_edge, "words": words });
    if let Some(words) = site["words"].as_object_mut() {
        words
            .retain(|key, _| !key.starts_with("connect") && !ONLY_IN_PAGES.contains(&key.as_str()));
    }
    // A browser cannot ask DNS, and trusts the site for its scripts anyway.
    if content.settings().has_key_in_dns {
        site["publicKey"] = json!(keyring.public_key());
    }
    if let Some(bucket) = media.bucket_url() {
        site["bucket"] = bucket.to_string().into();
    }
    site["tokenBits"] = hosting::web_flow::BITS.into();
    site["translations"] = json!(translations::tags());
    site["ownWords"] = json!(words.own_keys());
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

    let translated = translations::files(name);
    files.extend(translated.map(|(file, text)| (format!("theme/{file}"), text.into())));

    // Crawlers look for it at the root of the host only.
    if url.as_url().path() == "/" && content.files.get(&format!("{STATIC}robots.txt")).is_none() {
        let robots = format!("User-agent: *\nDisallow:\n\nSitemap: {url}sitemap.xml\n");
        files.push(("robots.txt".into(), robots.into()));
    }
    files
}

/// Drops comments, spacing and empty lines, which are a third of what a reader would download.
/// Names and lines stay as they are written, so anyone can compare the code with its source.
fn without_comments(script: &str) -> String {
    // Only at the start of a line is `//` certain not to be in a string.
    static COMMENT: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?m)^ *//.*|/\*\*(?s:.*?)\*/ ?").expect("the pattern is valid")
    });
    let code = COMMENT.replace_all(script, "");
    let mut script = String::new();
    for line in code.lines().map(str::trim).filter(|line| !line.is_empty()) {
        push_without_spaces(&mut script, line);
        script.push('\n');
    }
    script
}

/// Appends `line` without the spaces beside its punctuation, but with those in strings.
fn push_without_spaces(script: &mut String, line: &str) {
    const PUNCTUATION: [char; 13] =
        ['=', ',', '{', '}', '(', ')', ';', ':', '?', '&', '|', '<', '>'];
    // From one of these on, only a parser could tell code from text.
    let (plain, rest) = line.split_at(line.find(['`', '\'', '/', '\\']).unwrap_or(line.len()));
    let mut is_in_string = false;
    for word in plain.split_inclusive(' ') {
        let is_at_punctuation =
            word.starts_with(PUNCTUATION) || script.trim_end_matches(' ').ends_with(PUNCTUATION);
        if !is_in_string && is_at_punctuation && script.ends_with(' ') {
            script.pop();
        }
        script.push_str(word);
        is_in_string ^= word.matches('"').count() % 2 == 1;
    }
    script.push_str(rest);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_go_and_code_stays() {
        let script = "// why\n/**\n * @param a\n */\n/** @type {A} */ (a).b = 2 * 3;\n/** c */\n";
        assert_eq!(without_comments(script), "(a).b=2 * 3;\n");
    }

    #[test]
    fn spaces_stay_between_words_and_in_any_kind_of_text() {
        let script = r#"const a = f(b, " ,  ( ", c) + `d, e` + /f, g/;"#;
        assert_eq!(without_comments(script), "const a=f(b,\" ,  ( \",c)+ `d, e` + /f, g/;\n");
    }
}
