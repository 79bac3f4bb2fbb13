//! The simple expressions of Liquid and Tera: variables, texts, a few filters, and comparisons.
//! Each function gives `None` for what it cannot be sure of.

use std::collections::HashMap;
use std::sync::LazyLock;

use regex::Regex;
use serde_json::Value;

use crate::text::markup::{escape_html, pattern};

static TOKEN: LazyLock<Regex> = LazyLock::new(|| pattern(r#""[^"]*"|'[^']*'|[!=]=|[\w.-]+|\S"#));
/// The members of `site` that Jekyll computes.
const COMPUTED: [&str; 10] = [
    "posts",
    "pages",
    "data",
    "tags",
    "categories",
    "time",
    "github",
    "static_files",
    "related_posts",
    "collections",
];
/// `append` can double a text, so a value has a limit.
const MAX_VALUE_BYTES: usize = 1 << 16;

/// The variables that a template can name.
#[derive(Clone)]
pub(super) struct Scope<'a> {
    pub(super) site: &'a Value,
    pub(super) page: &'a Value,
    /// Those that it has assigned. `None` is a value that is not known.
    pub(super) variables: HashMap<String, Option<String>>,
    /// Whether it is the template of a shortcode, in which a missing argument is empty.
    pub(super) is_snippet: bool,
}

impl Scope<'_> {
    pub(super) fn value(&self, expression: &str) -> Option<String> {
        let tokens: Vec<_> = TOKEN.find_iter(expression).map(|token| token.as_str()).collect();
        let mut steps = tokens.split(|token| *token == "|");
        let [first] = steps.next()? else { return None };
        steps.try_fold(self.operand(first)?, |value, filter| {
            self.filter(value, filter).filter(|value| value.len() <= MAX_VALUE_BYTES)
        })
    }

    pub(super) fn is_true(&self, condition: &str) -> Option<bool> {
        let tokens: Vec<_> = TOKEN.find_iter(condition).map(|token| token.as_str()).collect();
        let mut is_any_true = false;
        for alternative in tokens.split(|token| *token == "or") {
            let terms: Option<Vec<_>> =
                alternative.split(|token| *token == "and").map(|term| self.term(term)).collect();
            is_any_true |= terms?.iter().all(|term| *term);
        }
        Some(is_any_true)
    }

    fn term(&self, tokens: &[&str]) -> Option<bool> {
        let is_given =
            |name| self.operand(name).map(|value| !matches!(value.as_str(), "" | "false"));
        match tokens {
            [name] | [name, "is", "defined"] => is_given(name),
            ["not", name] => is_given(name).map(|is_given| !is_given),
            [left, sign @ ("==" | "!="), right] => {
                Some((self.operand(left)? == self.operand(right)?) == (*sign == "=="))
            }
            _ => None,
        }
    }

    fn filter(&self, value: String, filter: &[&str]) -> Option<String> {
        let argument = || self.operand(filter.iter().rfind(|token| **token != ")")?);
        Some(match *filter.first()? {
            "relative_url" | "absolute_url" | "relURL" | "absURL" if !value.contains("://") => {
                format!("/{}", value.trim_start_matches('/'))
            }
            "relative_url" | "absolute_url" | "relURL" | "absURL" | "safe" | "safeHTML"
            | "safeURL" | "safeCSS" | "markdown" | "markdownify" | "strip" | "trim"
            | "uri_escape" => value,
            "escape" | "htmlEscape" | "xml_escape" => escape_html(&value),
            "prepend" => argument()? + &value,
            "append" => value + &argument()?,
            "default" => Some(value).filter(|value| !value.is_empty()).or_else(argument)?,
            _ => return None,
        })
    }

    pub(super) fn operand(&self, token: &str) -> Option<String> {
        if token.starts_with(['"', '\'']) {
            return token.get(1..token.len() - 1).map(String::from);
        }
        if let Some(assigned) = self.variables.get(&token.to_lowercase()) {
            return assigned.clone();
        }
        let keys = token.to_lowercase();
        let mut keys = keys.split('.');
        let root = match (keys.next()?, keys.clone().next()) {
            ("true" | "false", None) => return Some(token.into()),
            ("nil" | "null" | "blank" | "empty", None) | ("include", Some(_)) => {
                return Some(String::new());
            }
            _ if token.parse::<f64>().is_ok() => return Some(token.into()),
            (name, None) => {
                return (self.is_snippet && name.starts_with(char::is_alphabetic))
                    .then(String::new);
            }
            ("site", Some(key)) if !COMPUTED.contains(&key) => self.site,
            ("config", _) => self.site,
            ("page", Some(key))
                if !matches!(key, "url" | "content" | "path" | "id" | "next" | "previous") =>
            {
                self.page
            }
            _ => return None,
        };
        match keys.fold(root, |value, key| &value[key]) {
            Value::Null => Some(String::new()),
            value => value.as_str().map(String::from),
        }
    }
}
