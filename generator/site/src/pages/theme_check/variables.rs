//! Finds names in the owner's templates that no page has, such as `post.titel`.
//!
//! It reads the template and does not run it, so it also finds a name in a condition, or in a branch
//! that no page takes yet.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use minijinja::value::ValueKind;
use minijinja::{Template, Value};
use regex::Regex;
use vault::diagnostic::{Diagnostic, suggest};
use vault::text::source::Source;

/// A template may also use what one that includes it has defined.
static DEFINITION: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"\{%[-+]?\s*(?:set|for|with|macro)\s+(\w+)(?:\s*,\s*(\w+))?")
        .expect("the pattern is valid")
});

/// The variables that there are, each with its members if those are known.
#[derive(Default)]
pub(in crate::pages) struct Vocabulary(BTreeMap<String, BTreeSet<String>>);

impl Vocabulary {
    pub(in crate::pages) fn add_variable(&mut self, name: &str, value: &Value) {
        self.0.entry(name.into()).or_default().extend(members(value));
    }

    /// Adds each of a page's own variables.
    pub(in crate::pages) fn add_page(&mut self, variables: &Value) {
        for name in members(variables) {
            self.add_variable(&name, &variables.get_attr(&name).unwrap_or_default());
        }
    }

    pub(in crate::pages) fn add_definitions(&mut self, template: &str) {
        for found in DEFINITION.captures_iter(template) {
            for name in found.iter().skip(1).flatten() {
                self.0.entry(name.as_str().into()).or_default();
            }
        }
    }

    /// A warning for each name in `template` that is not in the vocabulary.
    pub(in crate::pages) fn check(
        &self,
        template: &Template<'_, '_>,
        source: &Source,
    ) -> Vec<Diagnostic> {
        let explain = |used: String| {
            let mut parts = used.split('.');
            let variable = parts.next()?;
            let (name, advice) = match self.0.get(variable) {
                None => (variable.into(), suggest(variable, self.0.keys().map(String::as_str))),
                Some(members) => {
                    let is_unknown = |name: &&str| !members.is_empty() && !members.contains(*name);
                    let member = parts.next().filter(is_unknown)?;
                    let advice = suggest(member, members.iter().map(String::as_str));
                    (format!("{variable}.{member}"), advice)
                }
            };
            let line = source.line_of(first_use(&source.text, &name));
            let fix = format!("{advice} See the variables in docs/reference/pages.md.");
            Some(source.at(line, format!("no page has `{name}`, so it is empty")).fix(fix))
        };
        template.undeclared_variables(true).into_iter().filter_map(explain).collect()
    }
}

fn members(value: &Value) -> impl Iterator<Item = String> {
    let names = (value.kind() == ValueKind::Map).then(|| value.try_iter().ok()).flatten();
    names.into_iter().flatten().map(|name| name.to_string())
}

/// The offset at which `name` first stands in a tag, and not in the text around the tags.
fn first_use(template: &str, name: &str) -> usize {
    let is_in_tag = |offset: &usize| {
        let last = |marks: [&str; 2]| marks.map(|mark| template[..*offset].rfind(mark));
        last(["{{", "{%"]).iter().max() > last(["}}", "%}"]).iter().max()
    };
    template.match_indices(name).map(|(offset, _)| offset).find(is_in_tag).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use minijinja::{Environment, context};

    use super::*;

    fn unknown(text: &str) -> Vec<String> {
        let mut vocabulary = Vocabulary::default();
        vocabulary.add_page(&context! { post => context! { title => "Plums", video => () } });
        vocabulary.add_definitions("{% set is_alone = true %}");
        let environment = Environment::new();
        let template = environment.template_from_str(text).unwrap();
        let warnings = vocabulary.check(&template, &Source::sample("theme/entry.html", text));
        let describe =
            |warning: &Diagnostic| format!("{}: {}", warning.line().unwrap(), warning.message());
        warnings.iter().map(describe).collect()
    }

    #[test]
    fn unknown_name_is_found_in_a_condition_too() {
        assert_eq!(
            unknown("post.titel\n{% if post.titel %}{% endif %}"),
            ["2: no page has `post.titel`, so it is empty"]
        );
        assert_eq!(unknown("{{ autor.name }}"), ["1: no page has `autor`, so it is empty"]);
    }

    #[test]
    fn names_that_are_unset_or_defined_elsewhere_are_known() {
        let text =
            "{{ post.video.alt }}{{ is_alone }}{% for one in post.title %}{{ one }}{% endfor %}";
        assert_eq!(unknown(text), [""; 0]);
    }
}
