//! The words of the interface: the theme's own, with those of `content/theme/words.toml` over them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use content::files::Files;
use content::language::Direction;
use serde::{Deserialize, Serialize};
use vault::diagnostic::{Diagnostic, Report};
use vault::names::THEME;
use vault::text::fold::fold_key;
use vault::text::source::Source;
use vault::text::tree;
use vault::text::tree::Entry;

pub(super) const FILE: &str = "words.toml";

const DEFAULTS: &str = include_str!("../../../../web/words.toml");
pub(super) const DATES: [&str; 3] = ["date", "day_and_month", "month_and_year"];
/// How the key of a phrase with a `{count}` ends, for each of Unicode's plural forms but "other".
const PLURALS: [&str; 5] = ["_zero", "_one", "_two", "_few", "_many"];

#[derive(Serialize, Deserialize)]
pub(super) struct Words {
    months: [String; 12],
    #[serde(flatten)]
    phrases: BTreeMap<String, String>,
    /// The keys that the owner has set.
    #[serde(skip)]
    own: BTreeSet<String>,
}

impl Words {
    pub(super) fn english() -> Self {
        toml::from_str(DEFAULTS).expect("the theme's own words are sound")
    }

    /// `name` takes the place of `{name}`.
    pub(super) fn read(files: &Files, name: &str, report: &mut Report) -> Self {
        let mut words = Self::english();
        let own = files.get(&format!("{THEME}{FILE}"));
        if let Some(source) = own.and_then(|origin| Source::open(origin.clone(), report)) {
            let entries = report.check(tree::toml(&source, 0..source.text.len()));
            for entry in entries.unwrap_or_default() {
                match words.key_of(&source, &entry) {
                    Ok(key) => report.check(words.set(key, &source, &entry)).unwrap_or_default(),
                    Err(unknown) => report.warn(unknown),
                }
            }
        }
        words.phrases.values_mut().for_each(|phrase| *phrase = phrase.replace("{name}", name));
        words
    }

    /// The key that `entry` sets, as the theme spells it.
    fn key_of(&self, source: &Source, entry: &Entry) -> Result<String, Diagnostic> {
        let keys = self.settable_keys();
        let keys: Vec<_> = keys.iter().map(String::as_str).collect();
        let key = keys.iter().find(|key| fold_key(key) == entry.name);
        key.map(ToString::to_string).ok_or_else(|| entry.unknown(source, &keys))
    }

    fn set(&mut self, key: String, source: &Source, entry: &Entry) -> Result<(), Diagnostic> {
        if key == "months" {
            let names = entry.node.items().iter().filter_map(|item| item.as_text());
            self.months = names.map(String::from).collect::<Vec<_>>().try_into().map_err(|_| {
                source
                    .at(entry.line, "a year has twelve months")
                    .fix("List their names in quotes, from January on.")
            })?;
            self.own.insert(key);
            return Ok(());
        }
        let phrase = entry.text(source)?.ok_or_else(|| {
            source.at(entry.line, "this is empty").fix("Write the words, or remove the line.")
        })?;
        let slots = slots_of(&key);
        if slots.iter().fold(phrase.to_owned(), |rest, slot| rest.replace(slot, "")).contains('{') {
            let error = source.at(entry.line, "nothing is filled in for what is in braces");
            return Err(error.fix(format!("Here you can use {}.", slots.join(", "))));
        }
        self.phrases.insert(key.clone(), phrase.into());
        self.own.insert(key);
        Ok(())
    }

    /// The owner's language may have more plural forms than English.
    fn settable_keys(&self) -> BTreeSet<String> {
        let counted = self.keys().filter_map(|key| key.strip_suffix("_one"));
        let forms = counted.flat_map(|key| PLURALS.map(|ending| format!("{key}{ending}")));
        self.keys().chain(["months"]).map(String::from).chain(forms).collect()
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &str> {
        self.phrases.keys().map(String::as_str)
    }

    pub(super) fn own_keys(&self) -> &BTreeSet<String> {
        &self.own
    }

    pub(super) fn get(&self, key: &str) -> &str {
        &self.phrases[key]
    }

    pub(super) fn direction(&self) -> &'static str {
        Direction::of_language(&self.get("language").replace('_', "-")).as_str()
    }

    /// The name of the month with this number.
    pub(super) fn month(&self, digits: &str) -> &str {
        let index = digits.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        index.and_then(|index| self.months.get(index)).map_or("", String::as_str)
    }

    /// A day such as `2024-06-22`, in words.
    pub(super) fn day(&self, digits: &str) -> String {
        let [year, month, day] =
            [0, 1, 2].map(|part| digits.split('-').nth(part).unwrap_or_default());
        self.date("date", year, month, day)
    }

    /// A date, given in digits, in the form that the phrase `key` has.
    pub(super) fn date(&self, key: &str, year: &str, month: &str, day: &str) -> String {
        self.get(key)
            .replace("{day}", day.trim_start_matches('0'))
            .replace("{month}", self.month(month))
            .replace("{year}", year)
    }
}

/// The key of a phrase, from that of any of its plural forms.
pub(super) fn without_plural(key: &str) -> &str {
    PLURALS.iter().find_map(|ending| key.strip_suffix(ending)).unwrap_or(key)
}

/// What stands in braces in `phrase`, with the braces.
pub(super) fn slots_in(phrase: &str) -> impl Iterator<Item = &str> {
    phrase.split_inclusive('}').filter_map(|part| Some(&part[part.rfind('{')?..]))
}

/// The slots that are filled in the phrase `key`.
fn slots_of(key: &str) -> Vec<&'static str> {
    static ENGLISH: LazyLock<Words> = LazyLock::new(Words::english);
    if DATES.contains(&key) {
        return vec!["{day}", "{month}", "{year}"];
    }
    let english = ENGLISH.phrases.get(without_plural(key)).map_or("", String::as_str);
    let others = slots_in(english).filter(|slot| *slot != "{name}");
    ["{name}"].into_iter().chain(others).collect()
}
