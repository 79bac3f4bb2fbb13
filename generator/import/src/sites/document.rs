//! One source file of a site: its front matter and its body.

use std::sync::LazyLock;

use regex::Regex;
use serde_json::Value;
use vault::names::extension;

use crate::files::tree::Tree;
use crate::sites::values::{self, Format};
use crate::text::markup::pattern;

static KEY: LazyLock<Regex> = LazyLock::new(|| pattern(r"^(?:[\w-]+\s*:(?:\s|$)|- |#|\s)"));

pub(super) struct Document {
    pub(super) file: String,
    /// `Null` if it has none.
    pub(super) front: Value,
    pub(super) body: String,
    /// How many lines come before the body.
    pub(super) lines_before: usize,
}

impl Document {
    pub(super) fn read(tree: &Tree, file: &str) -> Result<Self, String> {
        let text = tree.text(file).map_err(|error| error.to_string())?;
        let (front, body) = split(&text)?;
        let lines_before = text[..text.len() - body.len()].matches('\n').count();
        Ok(Self { file: file.into(), front, body: body.into(), lines_before })
    }

    pub(super) fn is_html(&self) -> bool {
        is_html(&self.file)
    }
}

pub(super) fn is_markdown(file: &str) -> bool {
    matches!(extension(file).as_str(), "md" | "markdown" | "mdown" | "mkdown" | "mkdn" | "mkd")
}

pub(super) fn is_html(file: &str) -> bool {
    matches!(extension(file).as_str(), "html" | "htm")
}

/// Whether `file` is the source of a page, in a language that Signpost cannot read.
pub(super) fn is_other_markup(file: &str) -> bool {
    matches!(
        extension(file).as_str(),
        "org"
            | "adoc"
            | "asciidoc"
            | "ad"
            | "rst"
            | "pandoc"
            | "pdc"
            | "textile"
            | "rmd"
            | "rmarkdown"
            | "qmd"
            | "gotmpl"
    )
}

/// Whether `file` starts as front matter does.
pub(super) fn has_front_matter(tree: &Tree, file: &str) -> bool {
    let head = tree.head(file, 16).unwrap_or_default();
    let head = head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&head);
    matches!(head, [b'-', b'-', b'-', next, ..] | [b'+', b'+', b'+', next, ..] if next.is_ascii_whitespace())
}

fn split(text: &str) -> Result<(Value, &str), String> {
    let text = text.trim_start_matches(['\n', ' ']);
    if text.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"')) {
        let mut objects = serde_json::Deserializer::from_str(text).into_iter::<Value>();
        let object =
            objects.next().transpose().map_err(|error| error.to_string())?.unwrap_or_default();
        return Ok((
            values::parse(&object.to_string(), Format::Yaml)?,
            &text[objects.byte_offset()..],
        ));
    }
    let (opening, rest) = text.split_once('\n').unwrap_or((text, ""));
    let (format, closings): (_, &[_]) = match opening.trim_end() {
        "---" => (Format::Yaml, &["---", "..."]),
        "+++" => (Format::Toml, &["+++"]),
        _ => return Ok((Value::Null, text)),
    };
    let mut length = 0;
    for line in rest.split_inclusive('\n') {
        if closings.contains(&line.trim_end()) {
            let keys = &rest[..length];
            let front = values::parse(keys, format)
                .or_else(|fault| values::parse(&with_indents(keys), format).or(Err(fault)))?;
            return Ok((front, &rest[length + line.len()..]));
        }
        length += line.len();
    }
    Err("its front matter is never closed".into())
}

/// Ruby and Go let a quoted text go on at the start of the next line, which YAML itself does not.
fn with_indents(keys: &str) -> String {
    keys.split_inclusive('\n')
        .flat_map(|line| [if KEY.is_match(line) { "" } else { "  " }, line])
        .collect()
}
