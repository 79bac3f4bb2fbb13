//! YAML and TOML as one kind of tree, in which every value knows its line.
//!
//! Scalars stay as they were written, so `title: 1.10` and `audience: no` mean what they say.

use std::collections::HashMap;
use std::ops::Range;

use saphyr_parser::{Event, Parser, ScalarStyle};
use toml::de::{DeTable, DeValue};

use crate::diagnostic::Diagnostic;
use crate::text::fold::fold_key;
use crate::text::source::Source;

pub const MAX_DEPTH: usize = 32;

/// How many bytes YAML's aliases may add to a document.
const ALIAS_BUDGET: usize = 1 << 20;

#[derive(Debug, Clone)]
pub struct Node {
    pub line: usize,
    pub value: Value,
}

#[derive(Debug, Clone)]
pub enum Value {
    Empty,
    Text(String),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Debug, Clone)]
pub struct Entry {
    /// As it was written.
    pub key: String,
    /// As it is compared.
    pub name: String,
    pub line: usize,
    pub node: Node,
}

impl Node {
    pub fn as_text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text.trim()),
            _ => None,
        }
    }

    /// The items of a list. A single value is a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::Empty => &[],
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn entries(&self) -> Option<&[Entry]> {
        match &self.value {
            Value::Table(entries) => Some(entries),
            _ => None,
        }
    }

    fn weight(&self) -> usize {
        let inner = match &self.value {
            Value::Empty => 0,
            Value::Text(text) => text.len(),
            Value::List(items) => items.iter().map(Self::weight).sum(),
            Value::Table(entries) => {
                entries.iter().map(|entry| entry.key.len() + entry.node.weight()).sum()
            }
        };
        size_of::<Self>() + inner
    }
}

impl Entry {
    fn new(key: &str, line: usize, node: Node) -> Self {
        Self { key: key.into(), name: fold_key(key), line, node }
    }

    /// The value as text, or `None` if it was left empty.
    pub fn text(&self, source: &Source) -> Result<Option<&str>, Diagnostic> {
        match &self.node.value {
            Value::Empty => Ok(None),
            Value::Text(text) => Ok(Some(text.trim()).filter(|text| !text.is_empty())),
            _ => Err(source
                .at(self.line, format!("`{}` has to be text", self.key))
                .fix("Put one value in quotes.")),
        }
    }

    pub fn flag(&self, source: &Source) -> Result<bool, Diagnostic> {
        self.node.as_text().and_then(parse_flag).ok_or_else(|| {
            source
                .at(self.line, format!("`{}` is neither true nor false", self.key))
                .fix("Write true or false.")
        })
    }

    pub fn table(&self, source: &Source) -> Result<&[Entry], Diagnostic> {
        self.node.entries().ok_or_else(|| {
            let key = &self.key;
            source
                .at(self.line, format!("`{key}` has to be a table"))
                .fix(format!("Write [{key}], with its keys below."))
        })
    }

    /// The mistake of a key that is not one of `known`.
    pub fn unknown(&self, source: &Source, known: &[&str]) -> Diagnostic {
        let advice = crate::diagnostic::suggest(&self.key, known.iter().copied());
        source.at(self.line, format!("`{}` is not a key that belongs here", self.key)).fix(advice)
    }
}

pub fn parse_flag(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "yes" | "y" | "on" | "1" => Some(true),
        "false" | "no" | "n" | "off" | "0" => Some(false),
        _ => None,
    }
}

/// The mistakes of keys that are given twice, in whatever spelling.
pub fn repeats<'a>(
    source: &Source,
    entries: impl IntoIterator<Item = &'a Entry>,
) -> Vec<Diagnostic> {
    let mut first_lines = HashMap::new();
    let repeat = |entry: &'a Entry| {
        let first = first_lines.insert(&entry.name, entry.line)?;
        let message = format!("`{}` is also set on line {first}", entry.key);
        Some(source.at(entry.line, message).fix("Keep one of the two."))
    };
    entries.into_iter().filter_map(repeat).collect()
}

pub fn too_deep(source: &Source, line: usize) -> Diagnostic {
    source
        .at(line, format!("this is nested deeper than the limit of {MAX_DEPTH}"))
        .fix("Flatten it.")
}

/// Far past our limit, a parser gives up before we see the nesting. Only its wording says why.
fn is_parsers_own_limit(reason: &str) -> bool {
    reason.contains("recursion")
}

/// Parses the TOML in `range` of the source.
pub fn toml(source: &Source, range: Range<usize>) -> Result<Vec<Entry>, Diagnostic> {
    let reader = Toml { source, start: range.start };
    let table = DeTable::parse(&source.text[range]).map_err(|error| {
        let line = reader.line(error.span().unwrap_or_default());
        if is_parsers_own_limit(error.message()) {
            return too_deep(source, line);
        }
        let mut letters = source.text.lines().nth(line - 1).unwrap_or_default().chars();
        if let Some(letter) = letters.find(|letter| is_odd_space(*letter)) {
            let name = if matches!(letter, '\u{a0}' | '\u{202f}') { "a no-break space" } else { "an invisible character" };
            let message = format!("this is not TOML: the line has {name} (U+{:04X})", u32::from(letter));
            let fix = "It comes with text that is pasted from a web page. Type the line again.";
            return source.at(line, format!("{message}; {}", error.message())).fix(fix);
        }
        let fix = "Each line reads `key = \"text\"`, with straight quotes. Use 'single quotes' around a backslash.";
        source.at(line, format!("this is not TOML: {}", error.message())).fix(fix)
    })?;
    reader.entries(table.get_ref(), 1)
}

/// What looks like a space, or like nothing, and is neither to TOML.
fn is_odd_space(letter: char) -> bool {
    (letter.is_whitespace() && !letter.is_ascii())
        || matches!(letter, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

struct Toml<'a> {
    source: &'a Source,
    start: usize,
}

impl Toml<'_> {
    fn line(&self, span: Range<usize>) -> usize {
        self.source.line_of(self.start + span.start)
    }

    fn entries(&self, table: &DeTable<'_>, depth: usize) -> Result<Vec<Entry>, Diagnostic> {
        let mut entries = Vec::new();
        for (key, value) in table {
            entries.push(Entry::new(
                key.get_ref(),
                self.line(key.span()),
                self.node(value, depth)?,
            ));
        }
        entries.sort_by_key(|entry| entry.line);
        Ok(entries)
    }

    fn node(&self, value: &toml::Spanned<DeValue<'_>>, depth: usize) -> Result<Node, Diagnostic> {
        let line = self.line(value.span());
        let value = match value.get_ref() {
            DeValue::Array(_) | DeValue::Table(_) if depth == MAX_DEPTH => {
                return Err(too_deep(self.source, line));
            }
            DeValue::Array(items) => Value::List(
                items.iter().map(|item| self.node(item, depth + 1)).collect::<Result<_, _>>()?,
            ),
            DeValue::Table(table) => Value::Table(self.entries(table, depth + 1)?),
            DeValue::String(text) => Value::Text(text.to_string()),
            _ => Value::Text(self.source.text[self.start..][value.span()].into()),
        };
        Ok(Node { line, value })
    }
}

/// Parses the YAML in `range` of the source.
pub fn yaml(source: &Source, range: Range<usize>) -> Result<Vec<Entry>, Diagnostic> {
    let lines_before = source.text[..range.start].matches('\n').count();
    let invalid = |line, reason: &str| {
        if is_parsers_own_limit(reason) {
            return too_deep(source, line);
        }
        let fix = "Each line reads `key: value`. Put a value in quotes if it has a colon or starts with a symbol.";
        source.at(line, format!("the front matter is not YAML: {reason}")).fix(fix)
    };
    // The lists and tables that are open, innermost last: line, anchor, and children so far.
    let mut open: Vec<(usize, usize, Vec<Node>)> = Vec::new();
    let mut anchors = HashMap::<_, Node>::new();
    let mut aliased = 0;
    let mut documents = Vec::new();
    // Text that was copied from a web page has no-break spaces, which YAML does not take for spaces.
    let text = source.text[range].replace(":\u{a0}", ": ");
    for event in Parser::new_from_str(&text) {
        let (event, span) =
            event.map_err(|error| invalid(lines_before + error.marker().line(), error.info()))?;
        let line = lines_before + span.start.line();
        let (anchor, node) = match event {
            Event::SequenceStart(..) | Event::MappingStart(..) if open.len() == MAX_DEPTH => {
                return Err(too_deep(source, line));
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                open.push((line, anchor, Vec::new()));
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let Some((line, anchor, children)) = open.pop() else { continue };
                let value = if event == Event::SequenceEnd {
                    Value::List(children)
                } else {
                    pair_up(children)
                };
                (anchor, Node { line, value })
            }
            Event::Scalar(text, style, anchor, _) => {
                let is_empty = style == ScalarStyle::Plain && matches!(&*text, "" | "~" | "null");
                (
                    anchor,
                    Node {
                        line,
                        value: if is_empty { Value::Empty } else { Value::Text(text.into()) },
                    },
                )
            }
            Event::Alias(anchor) => {
                let node = anchors
                    .get(&anchor)
                    .ok_or_else(|| invalid(line, "an alias refers to itself"))?;
                aliased += node.weight();
                if aliased > ALIAS_BUDGET {
                    return Err(source
                        .at(line, "aliases expand past the limit of 1 MiB")
                        .fix("Use fewer."));
                }
                (0, Node { line, ..node.clone() })
            }
            _ => continue,
        };
        if anchor != 0 {
            anchors.insert(anchor, node.clone());
        }
        open.last_mut().map_or(&mut documents, |(_, _, children)| children).push(node);
    }
    let mut entries = Vec::new();
    for document in documents {
        match document.value {
            Value::Empty => {}
            Value::Table(found) => entries.extend(found),
            _ => return Err(invalid(document.line, "expected a key, a colon and a space")),
        }
    }
    Ok(entries)
}

fn pair_up(children: Vec<Node>) -> Value {
    let mut children = children.into_iter();
    let next = || {
        let key = children.next()?;
        let node = children.next()?;
        Some(Entry::new(key.as_text().unwrap_or_default(), key.line, node))
    };
    Value::Table(std::iter::from_fn(next).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Vec<Entry>, Diagnostic> {
        yaml(&Source::sample("a.md", text), 0..text.len())
    }

    #[test]
    fn scalars_stay_as_written() {
        let entries = parse("a: &x 1.10\nb: no\nc: *x\n").unwrap();
        let values: Vec<_> =
            entries.iter().map(|entry| (entry.line, entry.node.as_text().unwrap())).collect();
        assert_eq!(values, [(1, "1.10"), (2, "no"), (3, "1.10")]);
    }

    #[test]
    fn no_break_space_is_named_where_it_breaks_toml_and_kept_in_a_text() {
        let as_toml = |text: &str| toml(&Source::sample("a.toml", text), 0..text.len());
        for text in
            ["a = 1\nb\u{a0}= 2", "a = 1\nb =\u{a0}\"x\"", "a = 1\n\u{a0}\n", "a = 1\n[b]\u{202f}"]
        {
            let error = as_toml(text).unwrap_err();
            assert!(
                error.message().contains("no-break space") && error.line() == Some(2),
                "{error}"
            );
        }
        assert_eq!(as_toml("a = \"5\u{a0}km\"").unwrap()[0].node.as_text(), Some("5\u{a0}km"));
    }

    #[test]
    fn aliases_cannot_multiply_without_bound() {
        let levels = (1..30).map(|level| format!("k{level}: &a{level} [*a{0}, *a{0}]", level - 1));
        let text = format!("k0: &a0 x\n{}", levels.collect::<Vec<_>>().join("\n"));
        assert!(parse(&text).unwrap_err().message().contains("1 MiB"));
    }

    #[test]
    fn nesting_is_limited_in_both_languages() {
        let nested = |depth| format!("{}{}", "[".repeat(depth), "]".repeat(depth));
        let as_toml = |text: String| toml(&Source::sample("a.toml", &text), 0..text.len());
        assert!(parse(&format!("a: {}", nested(31))).is_ok());
        assert!(as_toml(format!("a = {}", nested(31))).is_ok());
        assert!(parse(&format!("a: {}", nested(32))).unwrap_err().message().contains("32"));
        assert!(as_toml(format!("a = {}", nested(32))).unwrap_err().message().contains("32"));
    }
}
