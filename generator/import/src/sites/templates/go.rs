//! The template of a Hugo shortcode as Liquid, so that one evaluator serves both. That works for a
//! template which only puts its arguments into HTML, as most of a site's own do.

use std::sync::LazyLock;

use regex::Regex;

use crate::text::markup::pattern;

static ACTION: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?s)\{\{-?\s*(.*?)\s*-?\}\}"));
static ARGUMENT: LazyLock<Regex> = LazyLock::new(|| pattern(r#"\(?\$?\.Get\s+"?([\w-]+)"?\)?"#));

pub(super) fn to_liquid(template: &str) -> String {
    let mut liquid = String::new();
    // For each open block, what the dot stands for in it.
    let mut dots = Vec::<String>::new();
    let mut position = 0;
    for found in ACTION.captures_iter(template) {
        liquid += &template[position..found.get_match().start()];
        position = found.get_match().end();
        let action = ARGUMENT
            .replace_all(&found[1], "include.$1")
            .replace(".InnerDeindent", "body")
            .replace(".Inner", "body")
            .replace('$', "");
        let dot = dots.last().cloned().unwrap_or_else(|| ".".into());
        let words: Vec<_> =
            action.split_whitespace().map(|word| if word == "." { &dot } else { word }).collect();
        let translated = match words.as_slice() {
            // A partial within a shortcode is its icon, as a rule.
            ["partial", _] => String::new(),
            [first, ..] if first.starts_with("/*") => String::new(),
            ["end"] => dots.pop().map_or("", |_| "{% endif %}").into(),
            ["else"] => "{% else %}".into(),
            ["else", "if", rest @ ..] => format!("{{% elsif {} %}}", condition(rest)),
            [keyword @ ("if" | "with" | "range"), rest @ ..] => {
                dots.push(if *keyword == "if" { dot.clone() } else { rest.join(" ") });
                // The evaluator cannot follow a loop, and so gives up on it.
                format!(
                    "{{% if {} %}}",
                    if *keyword == "range" { "?".into() } else { condition(rest) }
                )
            }
            [name, ":=" | "=", rest @ ..] => format!("{{% assign {name} = {} %}}", rest.join(" ")),
            ["markdownify" | "safeHTML", operand] => format!("{{{{ {operand} }}}}"),
            _ => format!("{{{{ {} }}}}", words.join(" ")),
        };
        liquid += &translated;
    }
    liquid + &template[position..]
}

fn condition(words: &[&str]) -> String {
    let words: Vec<_> = words.iter().map(|word| word.trim_matches(['(', ')'])).collect();
    match words.as_slice() {
        ["eq", left, right] => format!("{left} == {right}"),
        ["ne", left, right] => format!("{left} != {right}"),
        _ => words.join(" "),
    }
}
