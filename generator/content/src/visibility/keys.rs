//! Recognises keys that restrict a post: those of other generators, and misspellings of our own.
//!
//! Every `name` here is in lower case and without punctuation, and every `value` is in lower case.

use serde::{Deserialize, Serialize};
use vault::text::fold::{fold, fold_key};
use vault::text::tree::parse_flag;

/// Keys that a writer might try in place of `audience`.
const STAND_INS: [&str; 13] = [
    "aud",
    "to",
    "for",
    "group",
    "groups",
    "reader",
    "readers",
    "visibleto",
    "sharewith",
    "sharedwith",
    "onlyfor",
    "only",
    "recipients",
];

/// Why a post is left out of the site.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Hold {
    /// It is not finished, or not meant to be listed.
    Draft,
    /// Another tool's key calls it private, and no audience says for whom.
    Private,
}

/// Whether a line of text reads like front matter that restricts a post.
pub(crate) fn looks_like_keys(line: &str) -> bool {
    let restricts = |setting: &str| {
        let pair = setting.split_once([':', '=', '：']);
        let Some((key, value)) = pair.filter(|(key, _)| key.len() <= 32 && !key.contains('`'))
        else {
            return false;
        };
        let name = fold_key(key);
        let value = fold(value.trim_matches(|letter: char| !letter.is_alphanumeric()));
        let is_short = value.split(',').all(|part| part.split_whitespace().count() <= 3);
        let is_keyword =
            parse_flag(&value).is_some() || matches!(&*value, "draft" | "private" | "hidden");
        (is_short && (name == "audience" || resembles_audience(&name)))
            || (is_keyword && hold_of(&name, &value).is_some())
    };
    // JSON and one-line front matter have several keys on a line.
    restricts(line) || (line.starts_with(['{', '-', '+']) && line.split(',').any(restricts))
}

/// Whether `name` is a misspelling of `word`, by at most `edits` letters.
fn is_misspelling(name: &str, word: &str, edits: usize) -> bool {
    name != word
        && name.len().abs_diff(word.len()) <= 2 * edits
        && strsim::osa_distance(name, word) <= edits
}

pub(super) fn resembles_audience(name: &str) -> bool {
    // YAML reads `audience:family: x` and `audience family:` as keys that start with the word.
    is_misspelling(name, "audience", 2) || (name != "audience" && name.starts_with("audience"))
}

pub(super) fn resembles_draft(name: &str) -> bool {
    is_misspelling(name, "draft", 1) || matches!(name, "isdraft" | "drafted")
}

/// Whether a key seems to name readers, as `to: family` does.
pub(super) fn stands_in_for_audience(name: &str, value: &str) -> bool {
    let is_open = value.is_empty() || value == "public";
    !is_open && (STAND_INS.contains(&name) || name.contains("audience"))
}

/// The ways in which Hugo, Jekyll, Zola, Eleventy, Pelican, WordPress and their themes hide a post.
pub(super) fn hold_of(name: &str, value: &str) -> Option<Hold> {
    let flag = parse_flag(value);
    let is_set = !value.is_empty() && flag != Some(false);
    let is_open = flag == Some(true)
        || matches!(value, "" | "public" | "publish" | "published" | "open" | "live");
    match name {
        "private" | "isprivate" | "secret" | "confidential" | "protected" | "restricted"
        | "password" | "encrypt" | "encrypted" | "internal"
            if is_set =>
        {
            Some(Hold::Private)
        }
        "visibility" | "privacy" | "access" | "public" if !is_open => Some(Hold::Private),
        "status" | "state" | "poststatus" if value == "private" => Some(Hold::Private),
        "status" | "state" | "poststatus"
            if matches!(
                value,
                "draft" | "hidden" | "unlisted" | "unpublished" | "pending" | "trash" | "skip"
            ) =>
        {
            Some(Hold::Draft)
        }
        "draft"
        | "hidden"
        | "unlisted"
        | "unpublished"
        | "headless"
        | "eleventyexcludefromcollections"
            if is_set =>
        {
            Some(Hold::Draft)
        }
        "hide" | "exclude" | "ignore" if flag == Some(true) => Some(Hold::Draft),
        "share" | "dgpublish" | "enabled" | "published" | "publish" | "visible" | "listed"
        | "render" | "list" | "permalink" | "output"
            if flag == Some(false) || matches!(value, "never" | "link") =>
        {
            Some(Hold::Draft)
        }
        _ if flag == Some(true) && name.ends_with("only") => Some(Hold::Private),
        _ if is_set && is_misspelling(name, "private", 1) => Some(Hold::Private),
        _ if flag == Some(false) && is_misspelling(name, "published", 2) => Some(Hold::Draft),
        _ => None,
    }
}
