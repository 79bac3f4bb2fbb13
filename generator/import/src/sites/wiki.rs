//! Wiki links and embeds as ordinary Markdown, since notes get new names when they move.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::files::path;
use crate::sites::links::BY_NAME;
use crate::text::markup::{Code, encode_address, pattern};
use crate::text::plain::escape;

static WIKI_LINK: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"([\\!]?)\[\[([^\[\]|#\n]*?)(?:#([^\[\]|\n]*?))?(?:\\?\|([^\[\]\n]*))?\]\]")
});

/// A link to a name that `is_known` becomes a Markdown link. In a vault, any other becomes its
/// words, and is added to `missing`. Elsewhere it may never have been a link, and stays.
pub(super) fn to_markdown(
    markdown: &str,
    is_vault: bool,
    is_known: impl Fn(&str) -> bool,
    missing: &mut Vec<String>,
) -> String {
    if !markdown.contains("[[") {
        return markdown.into();
    }
    let code = Code::of(markdown);
    let replace = |found: &Captures<'_>| {
        let name = found[2].trim();
        let heading = found
            .get(3)
            .map(|heading| heading.as_str().trim())
            .filter(|heading| !heading.starts_with('^'));
        let is_within = name.is_empty() && heading.is_some();
        let is_found = is_within || is_known(name);
        if &found[1] == "\\" || code.contains(found.get_match().start()) || !(is_found || is_vault)
        {
            return String::from(&found[0]);
        }
        let label = found.get(4).map(|label| label.as_str());
        let is_shown = &found[1] == "!"
            && (path::is_picture(name) || path::is_clip(name) || path::is_sound(name));
        if !is_found {
            missing.extend((&found[1] == "!").then(|| name.into()));
            return escape(label.filter(|_| !is_shown).unwrap_or(name));
        }
        let file = if is_within {
            String::new()
        } else {
            format!("{BY_NAME}{}", encode_address(&name.replace('%', "%25").replace('?', "%3F")))
        };
        if is_shown {
            return format!("![{}]({file})", alt_and_width(label.unwrap_or_default()));
        }
        let fragment = heading.map(|heading| format!("#{}", anchor(heading))).unwrap_or_default();
        format!(
            "[{}]({file}{fragment})",
            escape(label.or(heading.filter(|_| is_within)).unwrap_or(name))
        )
    };
    WIKI_LINK.replace_all(markdown, replace).into()
}

/// An embed's label is its alt text, its size, or both with a bar between.
fn alt_and_width(label: &str) -> String {
    let (alt, size) = label.rsplit_once('|').unwrap_or(("", label));
    match size.split('x').next().and_then(|width| width.trim().parse::<u16>().ok()) {
        Some(width) => format!("{}\\|{width}", escape(alt)),
        None => escape(label),
    }
}

fn anchor(heading: &str) -> String {
    let heading =
        heading.rsplit('#').next().unwrap_or(heading).to_lowercase().replace(['\'', '’'], "");
    let words =
        heading.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-")
}
