//! Filling in the blanks, such as `@name@`, of the templates in `generator/scaffold/`.

/// `template` with each blank replaced by its value, in the order given.
pub(super) fn fill(template: &str, values: &[(&str, &str)]) -> String {
    values.iter().fold(template.into(), |text, (blank, value)| text.replace(blank, value))
}
