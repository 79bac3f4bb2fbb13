//! Finding template tags, and which of them belong together.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

use crate::text::markup::pattern;

static SHORTCODE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?s)\{\{([<%])(?:/\*(.*?)\*/|(.*?))([>%])\}\}"));
static LIQUID: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?s)\{%-?\s*raw\s*-?%\}(?<raw>.*?)(?:\{%-?\s*endraw\s*-?%\}|\z)|\{%-?(?<statement>.*?)-?%\}|\{\{-?(?<value>.*?)-?\}\}",
    )
});
static ARGUMENT: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r#"(?s)(?:([\w-]+)\s*=\s*)?(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|`([^`]*)`|([^\s,]+))"#)
});

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Hugo,
    Liquid,
    /// Zola's. It looks like Liquid, and calls a shortcode as a function.
    Tera,
}

pub(super) struct Tag<'a> {
    pub(super) span: Range<usize>,
    pub(super) kind: Kind<'a>,
    /// The index of the tag that ends it.
    pub(super) end: Option<usize>,
}

pub(super) enum Kind<'a> {
    /// What the author has escaped, to be shown as it is.
    Literal(String),
    /// An expression, whose value is shown.
    Value(&'a str),
    Call {
        name: &'a str,
        arguments: &'a str,
    },
    End(&'a str),
}

/// One argument of a call.
pub(super) struct Argument {
    pub(super) name: Option<String>,
    pub(super) value: String,
    /// Without quotes, it may be the name of a variable.
    pub(super) is_quoted: bool,
}

pub(super) fn find(text: &str, dialect: Dialect) -> Vec<Tag<'_>> {
    let mut tags = if dialect == Dialect::Hugo { shortcodes(text) } else { liquid(text, dialect) };
    // The calls that may yet be ended, by name. In Tera, a plain `end` ends any shortcode.
    let mut open = HashMap::<_, Vec<_>>::new();
    for index in 0..tags.len() {
        match tags[index].kind {
            Kind::Call { name, .. } => {
                let is_function = dialect == Dialect::Tera
                    && !matches!(name, "if" | "for" | "elif" | "else" | "set");
                let written = &text[tags[index].span.clone()];
                if !(written.ends_with("/>}}")
                    || (dialect == Dialect::Tera && written.starts_with("{{")))
                {
                    open.entry(if is_function { "" } else { name }).or_default().push(index);
                }
            }
            Kind::End(name) => {
                if let Some(start) = open.get_mut(name).and_then(Vec::pop) {
                    tags[start].end = Some(index);
                }
            }
            Kind::Literal(_) | Kind::Value(_) => {}
        }
    }
    tags
}

pub(super) fn arguments(text: &str) -> Vec<Argument> {
    let argument = |found: regex::Captures<'_>| Argument {
        name: found.get(1).map(|name| name.as_str().to_lowercase()),
        value: found
            .iter()
            .skip(2)
            .flatten()
            .next()
            .map_or("", |value| value.as_str())
            .replace("\\\"", "\""),
        is_quoted: found.get(5).is_none(),
    };
    ARGUMENT.captures_iter(text).map(argument).collect()
}

fn shortcodes(text: &str) -> Vec<Tag<'_>> {
    let tags = SHORTCODE.captures_iter(text).map(|found| {
        let inside = found.get(3).map_or("", |inside| inside.as_str().trim());
        let kind = match (found.get(2), inside.strip_prefix('/')) {
            (Some(escaped), _) => {
                Kind::Literal(format!("{{{{{}{}{}}}}}", &found[1], escaped.as_str(), &found[4]))
            }
            (None, Some(name)) => Kind::End(name.trim()),
            (None, None) => call(
                inside
                    .strip_suffix(" /")
                    .or(inside.strip_suffix("\"/").map(|_| &inside[..inside.len() - 1]))
                    .unwrap_or(inside),
            ),
        };
        Tag { span: found.get_match().range(), kind, end: None }
    });
    tags.collect()
}

fn liquid(text: &str, dialect: Dialect) -> Vec<Tag<'_>> {
    let tags = LIQUID.captures_iter(text).map(|found| {
        let whole = found.get_match();
        let inside = found
            .name("statement")
            .or(found.name("value"))
            .map_or("", |inside| inside.as_str().trim());
        let kind = if let Some(raw) = found.name("raw") {
            Kind::Literal(raw.as_str().into())
        } else if dialect == Dialect::Tera && inside.starts_with("/*") && inside.ends_with("*/") {
            Kind::Literal(
                whole.as_str().replacen("/*", "", 1).replace("*/}}", "}}").replace("*/%}", "%}"),
            )
        } else if let Some(call) = function(inside).filter(|_| dialect == Dialect::Tera) {
            call
        } else if found.name("value").is_some() {
            Kind::Value(inside)
        } else {
            inside.strip_prefix("end").map_or_else(|| call(inside), Kind::End)
        };
        Tag { span: whole.range(), kind, end: None }
    });
    tags.collect()
}

fn call(inside: &str) -> Kind<'_> {
    let (name, arguments) = inside.split_once(char::is_whitespace).unwrap_or((inside, ""));
    Kind::Call { name, arguments: arguments.trim() }
}

/// Reads `name(arguments)`.
fn function(inside: &str) -> Option<Kind<'_>> {
    let (name, arguments) = inside.strip_suffix(')')?.split_once('(')?;
    let name = name.trim();
    name.chars()
        .all(|letter| letter.is_alphanumeric() || letter == '_')
        .then_some(Kind::Call { name, arguments })
}
