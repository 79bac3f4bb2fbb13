//! Searches a post for anything that looks like an attempt to restrict it.

use vault::diagnostic::Diagnostic;
use vault::text::fold::fold;
use vault::text::source::Source;
use vault::text::tree::{self, Entry, Node, Value, parse_flag};

use super::keys::{
    Hold, hold_of, looks_like_keys, resembles_audience, resembles_draft, stands_in_for_audience,
};
use crate::front_matter::FrontMatter;

/// How many lines of a body are searched for front matter that slipped out of its fences.
const OPENING_LINES: usize = 30;

/// What was found in one post.
pub(super) struct Search<'a> {
    source: &'a Source,
    states_audience: bool,
    /// What may be meant to restrict the post, but is not clear enough to obey.
    pub(super) doubts: Vec<Diagnostic>,
    /// The keys that clearly hide the post, each with its line.
    pub(super) holds: Vec<(Hold, usize)>,
}

impl<'a> Search<'a> {
    /// Searches the front matter and the first lines of the body.
    pub(super) fn of(source: &'a Source, front: &FrontMatter) -> Self {
        let audiences = front.entries.iter().filter(|entry| entry.name == "audience");
        let mut search = Self {
            source,
            states_audience: front.get("audience").is_some(),
            doubts: tree::repeats(source, audiences),
            holds: Vec::new(),
        };
        search.entries(&front.entries, None);
        search.body(front.end);
        search
    }

    fn doubt(&mut self, line: usize, message: String, fix: &str) {
        self.doubts.push(self.source.at(line, message).fix(fix));
    }

    /// Looks at the front matter, or at its table `parent`.
    fn entries(&mut self, entries: &[Entry], parent: Option<&Entry>) {
        for entry in entries {
            let Entry { key, name, line, node } = entry;
            let value = match &node.value {
                Value::Empty => String::new(),
                Value::Text(text) => fold(text.trim()),
                Value::List(_) | Value::Table(_) => "…".into(),
            };
            // Themes have tables such as `cover: {hidden: true}`, which are not about the post.
            let is_about_post = parent.is_none_or(|parent| {
                matches!(
                    parent.name.as_str(),
                    "" | "extra" | "params" | "meta" | "build" | "cascade"
                ) || matches!(name.as_str(), "draft" | "private")
            });
            if name == "audience" {
                if let Some(parent) = parent {
                    let message = format!("`{key}` has no effect inside `{}`", parent.key);
                    self.doubt(
                        *line,
                        message,
                        "Move it to the top of the front matter, with no indent.",
                    );
                }
            } else if resembles_audience(name)
                || (!self.states_audience && is_about_post && stands_in_for_audience(name, &value))
            {
                let fix = "Write `audience` to say who reads the post. For everyone, write `audience: public`.";
                self.doubt(*line, format!("`{key}` looks like it is meant to be `audience`"), fix);
            } else if name == "draft" && parent.is_none() && parse_flag(&value).is_none() {
                self.doubts.extend(entry.flag(self.source).err());
            } else if resembles_draft(name) && parse_flag(&value) != Some(false) {
                self.doubt(
                    *line,
                    format!("`{key}` looks like it is meant to be `draft`"),
                    "Write `draft`, or remove it.",
                );
            } else if let Some(hold) = hold_of(name, &value).filter(|_| is_about_post) {
                self.holds.push((hold, *line));
            }
            if value.lines().skip(1).any(looks_like_keys) {
                let message = format!("a key has slipped into the text of `{key}`");
                self.doubt(
                    *line,
                    message,
                    "Put it on a line of its own, with no indent or quotes.",
                );
            }
            for table in node.items().iter().filter_map(Node::entries) {
                self.entries(table, Some(entry));
            }
        }
    }

    /// Looks for keys in the body: below the closing fence, or under a fence that was mistyped.
    fn body(&mut self, start: usize) {
        let source = self.source;
        let mut is_code = false;
        let lines =
            source.text[start..].lines().enumerate().filter(|(_, line)| !line.trim().is_empty());
        for (index, line) in lines.take(OPENING_LINES) {
            is_code ^= ["```", "~~~"].iter().any(|fence| line.trim_start().starts_with(fence));
            if !is_code && looks_like_keys(line) {
                self.doubt(
                    source.line_of(start) + index,
                    "this looks like front matter, but would be published as text".into(),
                    "Move it between two lines of --- at the very top. If it is just text, put it in `backticks`.",
                );
            }
        }
    }
}
