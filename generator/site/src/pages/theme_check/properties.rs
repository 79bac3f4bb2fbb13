//! Finds custom properties in the owner's stylesheet that nothing reads, such as `--acent`.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;
use vault::diagnostic::{Report, suggest};
use vault::text::source::Source;

static SET: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"[{;\s](--[\w-]+)\s*:").expect("the pattern is valid"));
static READ: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"var\(\s*(--[\w-]+)").expect("the pattern is valid"));

pub(in crate::pages) fn check(style: &Source, default_style: &str, report: &mut Report) {
    let uses = [default_style, &style.text].into_iter().flat_map(|text| READ.captures_iter(text));
    let read: BTreeSet<_> = uses.map(|found| found.extract::<1>().1[0]).collect();
    for name in SET.captures_iter(&style.text).filter_map(|found| found.get(1)) {
        if !read.contains(name.as_str()) {
            let message = format!("the theme has no property {}", name.as_str());
            let warning = style.at(style.line_of(name.start()), message);
            report.warn(warning.fix(suggest(name.as_str(), read.iter().copied())));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_property_that_nothing_reads_gets_a_warning() {
        let text = ":root { --accent: red; --own: 1px;\n--acent: red } p { margin: var(--own) }";
        let mut report = Report::default();
        check(&Source::sample("theme/style.css", text), "a { color: var(--accent) }", &mut report);
        let mut warnings = Vec::new();
        report.finish(&mut warnings).unwrap();
        let found: Vec<_> = warnings.iter().map(|found| (found.line(), found.advice())).collect();
        assert_eq!(found, [(Some(2), Some("Did you mean \"--accent\"?"))]);
    }
}
