//! From a text to the terms that it is found by.
//!
//! Case and accents are dropped. Scripts that put no spaces between words are cut into single
//! letters and pairs of letters, which needs no dictionary. The browser's `search/terms.js` has
//! the same rules for what is typed.

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::shared_text::SharedText;

/// In bytes. Anything longer is a hash or the like, which nobody types.
const LONGEST_TERM: usize = 64;

/// A text in the form in which it is compared.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Terms(SharedText);

impl Terms {
    pub(crate) fn of(text: &str) -> Self {
        let mut folded = String::with_capacity(text.len());
        let mut rest = text;
        // Most text is ASCII, which needs none of Unicode's tables.
        while let Some(start) = rest.bytes().position(|byte| !byte.is_ascii()) {
            let (ascii, other) = rest.split_at(start);
            let end = other.bytes().position(|byte| byte.is_ascii()).unwrap_or(other.len());
            folded.push_str(ascii);
            let letters = other[..end].nfkd().flat_map(char::to_lowercase);
            folded.extend(letters.flat_map(plain).flatten().nfc());
            rest = &other[end..];
        }
        folded.push_str(rest);
        folded.make_ascii_lowercase();
        Self(folded.into())
    }

    /// The size of the text, in bytes.
    pub(crate) fn size(&self) -> usize {
        self.0.len()
    }

    /// Visits each term as often as the text has it.
    pub(crate) fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a str)) {
        for word in self.0.split(|letter| !is_letter(letter)) {
            if word.is_ascii() {
                visit_word(word, &mut visit);
            } else {
                visit_mixed(word, &mut visit);
            }
        }
    }
}

fn visit_word<'a>(word: &'a str, visit: &mut impl FnMut(&'a str)) {
    if (1..=LONGEST_TERM).contains(&word.len()) {
        visit(word);
    }
}

/// Visits the terms of `letters`, which may be of scripts with spaces and without.
fn visit_mixed<'a>(letters: &'a str, visit: &mut impl FnMut(&'a str)) {
    let mut word_start = 0;
    let mut pair_start = None;
    for (start, letter) in letters.char_indices() {
        let end = start + letter.len_utf8();
        if is_unspaced(letter) {
            visit_word(&letters[word_start..start], visit);
            visit(&letters[start..end]);
            if let Some(pair_start) = pair_start.replace(start) {
                visit(&letters[pair_start..end]);
            }
            word_start = end;
        } else {
            pair_start = None;
        }
    }
    visit_word(&letters[word_start..], visit);
}

fn is_letter(letter: char) -> bool {
    letter.is_alphanumeric() || (!letter.is_ascii() && is_combining_mark(letter))
}

/// Thai, Lao, Burmese, Khmer, Japanese and Chinese. Korean too, which joins endings to its words.
fn is_unspaced(letter: char) -> bool {
    matches!(
        letter,
        '\u{e00}'..='\u{eff}'
            | '\u{1000}'..='\u{109f}'
            | '\u{1780}'..='\u{17ff}'
            | '\u{3005}'..='\u{30ff}'
            | '\u{3400}'..='\u{9fff}'
            | '\u{ac00}'..='\u{d7af}'
            | '\u{f900}'..='\u{faff}'
            | '\u{20000}'..='\u{3ffff}'
    )
}

/// What stands for a decomposed letter in lower case: up to two others.
fn plain(letter: char) -> [Option<char>; 2] {
    let one = |letter| [Some(letter), None];
    match letter {
        // A soft hyphen, accents, the vowel marks of Hebrew and Arabic, and variation selectors.
        '\u{ad}'
        | '\u{300}'..='\u{36f}'
        | '\u{591}'..='\u{5bd}'
        | '\u{5c1}'..='\u{5c2}'
        | '\u{640}'
        | '\u{64b}'..='\u{65f}'
        | '\u{670}'
        | '\u{fe00}'..='\u{fe0f}' => [None, None],
        'ß' => ['s', 's'].map(Some),
        'æ' => ['a', 'e'].map(Some),
        'œ' => ['o', 'e'].map(Some),
        'đ' => one('d'),
        'ı' => one('i'),
        'ł' => one('l'),
        'ø' => one('o'),
        'ς' => one('σ'),
        // Katakana becomes hiragana.
        '\u{30a1}'..='\u{30f6}' => [char::from_u32(u32::from(letter) - 0x60), None],
        _ => one(letter),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn terms(text: &str) -> String {
        let mut all = Vec::new();
        Terms::of(text).for_each(|term| all.push(term.to_owned()));
        all.join(" ")
    }

    #[test]
    fn case_and_accents_are_dropped() {
        assert_eq!(terms("CAFÉ, cafe\u{301}; Straße—Łódź!"), "cafe cafe strasse lodz");
        assert_eq!(terms("ΟΔΌΣ οδός İstanbul مَدْرَسَة"), "οδοσ οδοσ istanbul مدرسة");
    }

    #[test]
    fn japanese_is_cut_into_letters_and_pairs_and_keeps_its_voiced_marks() {
        assert_eq!(terms("ﾊﾟン屋のＡＢ。猫"), "ぱ ん ぱん 屋 ん屋 の 屋の ab 猫");
    }

    #[test]
    fn vowel_signs_stay_within_a_word() {
        assert_eq!(terms("नमस्ते दुनिया"), "नमस्ते दुनिया");
    }
}
