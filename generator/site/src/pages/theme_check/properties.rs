//! Finds custom properties in the owner's stylesheet that nothing reads, or that nothing sets, such as
//! `--acent`.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;
use vault::diagnostic::{Report, suggest};
use vault::text::source::Source;

use super::comments::Comments;

static SET: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"[{;\s](--[\w-]+)\s*:").expect("the pattern is valid"));
static READ: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"var\(\s*(--[\w-]+)").expect("the pattern is valid"));
static READ_WITHOUT_FALLBACK: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"var\(\s*(--[\w-]+)\s*\)").expect("the pattern is valid"));

pub(in crate::pages) fn check(style: &Source, default_style: &str, report: &mut Report) {
    let comments = Comments::of(&style.text);
    for (own, counterpart) in [(&SET, &READ), (&READ_WITHOUT_FALLBACK, &SET)] {
        let texts = [default_style, &style.text].into_iter();
        let counterparts = texts.flat_map(|text| counterpart.captures_iter(text));
        let known: BTreeSet<_> = counterparts.map(|found| found.extract::<1>().1[0]).collect();
        for name in own.captures_iter(&style.text).filter_map(|found| found.get(1)) {
            if !known.contains(name.as_str()) && !comments.cover(name.start()) {
                let message = format!("the theme has no property {}", name.as_str());
                let warning = style.at(style.line_of(name.start()), message);
                report.warn(warning.fix(suggest(name.as_str(), known.iter().copied())));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_property_that_nothing_reads_or_sets_gets_a_warning() {
        let text = ":root { --accent: red; --own: 1px;\n--acent: red } p { margin: var(--own) }
            a { color: var(--acccent) } /* p { --old: 0 } */";
        let mut report = Report::default();
        check(&Source::sample("theme/style.css", text), "a { color: var(--accent) }", &mut report);
        let mut warnings = Vec::new();
        report.finish(&mut warnings).unwrap();
        let found: Vec<_> = warnings.iter().map(|found| (found.line(), found.advice())).collect();
        assert_eq!(found, [2, 3].map(|line| (Some(line), Some("Did you mean \"--accent\"?"))));
    }
}
