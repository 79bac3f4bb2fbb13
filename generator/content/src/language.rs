//! Languages, by their tags, and what their scripts mean for the layout of a text.

use serde::{Deserialize, Serialize};

/// Languages, and the scripts that a tag may name.
const RIGHT_TO_LEFT: [&str; 12] =
    ["ar", "ckb", "dv", "fa", "he", "ps", "sd", "ug", "ur", "yi", "arab", "hebr"];

/// The way in which the lines of a text run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    LeftToRight,
    RightToLeft,
}

impl Direction {
    /// The direction of the language with this tag. A script in the tag outweighs the language.
    pub fn of_language(tag: &str) -> Self {
        let mut parts = tag.split('-');
        let language = parts.next().unwrap_or_default();
        let decisive = parts.next().filter(|script| script.len() == 4).unwrap_or(language);
        if RIGHT_TO_LEFT.iter().any(|known| known.eq_ignore_ascii_case(decisive)) {
            Self::RightToLeft
        } else {
            Self::LeftToRight
        }
    }

    /// The value of HTML's `dir`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::LeftToRight => "ltr",
            Self::RightToLeft => "rtl",
        }
    }
}

/// Whether `text` has the form of a language's tag, such as `de` or `zh-Hant-TW`.
pub(crate) fn is_tag(text: &str) -> bool {
    let mut parts = text.split('-');
    let language = parts.next().unwrap_or_default();
    (2..=3).contains(&language.len())
        && language.bytes().all(|byte| byte.is_ascii_alphabetic())
        && parts.all(|part| {
            (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric())
        })
}

/// Whether `letter` is Chinese or Japanese, or their punctuation. They put no space between words.
pub fn is_unspaced(letter: char) -> bool {
    matches!(letter,
        '\u{2e80}'..='\u{312f}' | '\u{3190}'..='\u{9fff}' | '\u{f900}'..='\u{faff}'
        | '\u{fe30}'..='\u{fe6f}' | '\u{ff00}'..='\u{ff9f}' | '\u{20000}'..='\u{3ffff}')
}

/// Whether `letter` is Chinese, Japanese or Korean. Korean has spaces, but none before its particles.
pub fn is_cjk(letter: char) -> bool {
    is_unspaced(letter)
        || matches!(letter, '\u{1100}'..='\u{11ff}' | '\u{3130}'..='\u{318f}' | '\u{ac00}'..='\u{d7ff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn script_outweighs_the_language() {
        let directions = ["he", "az-Arab", "ar-Latn", "de-AT"].map(Direction::of_language);
        assert_eq!(directions.map(Direction::as_str), ["rtl", "rtl", "ltr", "ltr"]);
    }
}
