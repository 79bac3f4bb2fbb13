//! The reader's words in other languages than English. The browser picks one, and fetches only that.

use std::collections::BTreeMap;

macro_rules! languages {
    ($($tag:literal),* $(,)?) => {
        &[$(($tag, include_str!(concat!("../../../../web/languages/", $tag, ".toml")))),*]
    };
}

const LANGUAGES: &[(&str, &str)] = languages!["ar", "de", "es", "fr", "ja", "pt"];

type Phrases = BTreeMap<String, String>;

pub(super) fn tags() -> Vec<&'static str> {
    LANGUAGES.iter().map(|(tag, _)| *tag).collect()
}

/// Each language's file in `theme/`, and its JSON. `name` takes the place of `{name}`.
pub(super) fn files(name: &str) -> impl Iterator<Item = (String, String)> {
    LANGUAGES.iter().map(move |(tag, text)| {
        let mut phrases = parse(text);
        for phrase in phrases.values_mut() {
            *phrase = phrase.replace("{name}", name);
        }
        (format!("languages/{tag}.json"), serde_json::json!(phrases).to_string())
    })
}

fn parse(text: &str) -> Phrases {
    toml::from_str(text).expect("the theme's own translations are sound")
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::pages::words::{DATES, Words, slots_in, without_plural};

    /// The browser writes dates itself, and the page `connect/` is not the reader's.
    fn is_translated(key: &str) -> bool {
        key != "language" && !DATES.contains(&key) && !key.starts_with("connect")
    }

    #[test]
    fn every_language_has_all_the_readers_words_and_no_others() {
        let english = Words::english();
        for (tag, text) in LANGUAGES {
            let phrases = parse(text);
            // Japanese has one form for any number.
            let is_needed = |key: &&str| *tag != "ja" || without_plural(key) == *key;
            let needed = english.keys().filter(|key| is_translated(key)).filter(is_needed);
            let missing: Vec<_> = needed.filter(|key| !phrases.contains_key(*key)).collect();
            assert!(missing.is_empty(), "{tag}.toml lacks {missing:?}");
            for key in phrases.keys().map(|key| without_plural(key)) {
                assert!(english.keys().any(|known| known == key), "{tag}.toml has {key}");
            }
        }
    }

    #[test]
    fn translated_words_have_the_slots_of_the_english_ones() {
        let english = Words::english();
        // A form for one or two things may spell the number out.
        let slots = |phrase| -> BTreeSet<_> {
            slots_in(phrase).filter(|slot| *slot != "{count}").collect()
        };
        let translations: Vec<_> = LANGUAGES.iter().map(|(tag, text)| (tag, parse(text))).collect();
        for (tag, phrases) in &translations {
            for (key, phrase) in phrases {
                assert_eq!(slots(phrase), slots(english.get(without_plural(key))), "{tag}: {key}");
            }
        }
    }
}
