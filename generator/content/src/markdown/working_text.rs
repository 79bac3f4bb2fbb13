//! A body while it is being prepared: its text, what the parser makes of that, and the way back to
//! the lines that its author wrote.
//!
//! Some syntax has to be dealt with before the parser sees it, but only outside code, and only the
//! parser knows where code is. So the text is parsed, edited, and parsed again. Most posts need no
//! edit, and are parsed once.

use std::borrow::Cow;
use std::ops::Range;

use pulldown_cmark::{Event, Options, Parser};

pub(crate) const OPTIONS: Options = Options::ENABLE_TABLES
    .union(Options::ENABLE_FOOTNOTES)
    .union(Options::ENABLE_STRIKETHROUGH)
    .union(Options::ENABLE_TASKLISTS)
    .union(Options::ENABLE_HEADING_ATTRIBUTES)
    .union(Options::ENABLE_MATH)
    .union(Options::ENABLE_WIKILINKS);

/// The language that a body is written in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Markdown,
    Html,
}

/// Events, each with its place in the working text. A run of text or of HTML is one event.
pub(super) type Events<'a> = Vec<(Event<'a>, Range<usize>)>;

/// Puts `text` in the place of `range`.
pub(super) struct Edit {
    pub(super) range: Range<usize>,
    pub(super) text: String,
}

impl Edit {
    pub(super) fn replace(range: Range<usize>, text: impl Into<String>) -> Self {
        Self { range, text: text.into() }
    }

    pub(super) fn insert(at: usize, text: impl Into<String>) -> Self {
        Self::replace(at..at, text)
    }
}

/// Something that the author should know of a place in the body.
pub(super) struct Note {
    /// In the body as it was written.
    pub(super) offset: usize,
    pub(super) message: String,
    pub(super) fix: &'static str,
}

/// Where one edit's text is, and what it replaced.
struct Shift {
    new: Range<usize>,
    old: Range<usize>,
}

pub(super) struct WorkingText<'a> {
    pub(super) text: Cow<'a, str>,
    pub(super) syntax: Syntax,
    pub(super) events: Events<'a>,
    pub(super) notes: Vec<Note>,
    /// One list for each round of edits.
    shifts: Vec<Vec<Shift>>,
}

impl<'a> WorkingText<'a> {
    pub(super) fn new(text: &'a str, syntax: Syntax) -> Self {
        let events = parse(text, syntax);
        Self { text: text.into(), syntax, events, notes: Vec::new(), shifts: Vec::new() }
    }

    /// Makes the edits, and parses the result. One that overlaps an earlier one is passed over.
    pub(super) fn apply(&mut self, mut edits: Vec<Edit>) {
        if edits.is_empty() {
            return;
        }
        edits.sort_by_key(|edit| edit.range.start);
        let mut text = String::with_capacity(self.text.len());
        let mut shifts = Vec::new();
        let mut copied = 0;
        for edit in edits {
            if edit.range.start < copied {
                continue;
            }
            text.push_str(&self.text[copied..edit.range.start]);
            copied = edit.range.end;
            shifts.push(Shift { new: text.len()..text.len() + edit.text.len(), old: edit.range });
            text.push_str(&edit.text);
        }
        text.push_str(&self.text[copied..]);
        let events = parse(&text, self.syntax).into_iter();
        self.events = events.map(|(event, range)| (event.into_static(), range)).collect();
        self.text = text.into();
        self.shifts.push(shifts);
    }

    /// Where the byte at `offset` was in the body as it was written.
    pub(super) fn original(&self, offset: usize) -> usize {
        self.shifts.iter().rev().fold(offset, |offset, shifts| {
            match shifts[..shifts.partition_point(|shift| shift.new.start <= offset)].last() {
                Some(shift) if offset < shift.new.end => shift.old.start,
                Some(shift) => shift.old.end + (offset - shift.new.end),
                None => offset,
            }
        })
    }

    /// Notes something about the place at `offset` in the present text.
    pub(super) fn note(&mut self, offset: usize, message: impl Into<String>, fix: &'static str) {
        self.notes.push(Note { offset: self.original(offset), message: message.into(), fix });
    }

    /// Whether a backslash takes the meaning from the character at `offset`.
    pub(super) fn is_escaped(&self, offset: usize) -> bool {
        let before = self.text.as_bytes()[..offset].iter().rev();
        self.syntax == Syntax::Markdown
            && before.take_while(|byte| **byte == b'\\').count() % 2 == 1
    }

    /// Whether only white space stands between the start of the line and `offset`.
    pub(super) fn starts_line(&self, offset: usize) -> bool {
        let before = self.text[..offset].trim_end_matches([' ', '\t']);
        before.is_empty() || before.ends_with('\n')
    }

    /// Whether only white space stands between `offset` and the end of the line.
    pub(super) fn ends_line(&self, offset: usize) -> bool {
        let after = self.text[offset..].trim_start_matches([' ', '\t']);
        after.is_empty() || after.starts_with('\n')
    }
}

/// The first `length` bytes of `text`, or a few less. A search that looks no further than this
/// cannot take quadratic time.
pub(super) fn window(text: &str, length: usize) -> &str {
    &text[..text.floor_char_boundary(length)]
}

fn parse(text: &str, syntax: Syntax) -> Events<'_> {
    if syntax == Syntax::Html {
        return vec![(Event::Html(text.into()), 0..text.len())];
    }
    let mut events = Vec::with_capacity(32);
    let mut parser = Parser::new_ext(text, OPTIONS).into_offset_iter().peekable();
    while let Some((mut event, mut range)) = parser.next() {
        let kind = std::mem::discriminant(&event);
        if let Event::Text(run) | Event::Html(run) = &mut event {
            let mut joined = String::new();
            while let Some((Event::Text(more) | Event::Html(more), place)) =
                parser.next_if(|(next, _)| std::mem::discriminant(next) == kind)
            {
                joined.push_str(&more);
                range.end = range.end.max(place.end);
            }
            if !joined.is_empty() {
                joined.insert_str(0, run);
                *run = joined.into();
            }
        }
        events.push((event, range));
    }
    events
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_lead_back_through_every_round_of_edits() {
        let mut text = WorkingText::new("one two three", Syntax::Markdown);
        text.apply(vec![Edit::replace(0..4, "")]);
        text.apply(vec![Edit::insert(4, "and "), Edit::replace(0..3, "2")]);
        assert_eq!(text.text, "2 and three");
        assert_eq!([0, 2, 6, 7].map(|offset| text.original(offset)), [4, 8, 8, 9]);
    }
}
