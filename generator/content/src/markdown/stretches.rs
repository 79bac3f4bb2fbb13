//! The stretches of a text in which other syntax means nothing: code, TeX and HTML.

use std::ops::Range;

use pulldown_cmark::{Event, Tag};

use super::working_text::WorkingText;

/// The elements of HTML whose text is code.
pub(super) const CODE_ELEMENTS: [&str; 7] = ["pre", "code", "kbd", "samp", "tt", "script", "style"];

/// Ranges in their order, none of which overlap.
pub(super) struct Stretches(Vec<Range<usize>>);

impl Stretches {
    /// The places of the events that `is_meant` picks.
    pub(super) fn of(text: &WorkingText<'_>, is_meant: impl Fn(&Event<'_>) -> bool) -> Self {
        let meant = text.events.iter().filter(|(event, _)| is_meant(event));
        Self::from_ranges(meant.map(|(_, range)| range.clone()).collect())
    }

    /// Code in backticks, in fences or indented.
    pub(super) fn markdown_code(text: &WorkingText<'_>) -> Self {
        Self::of(text, |event| matches!(event, Event::Code(_) | Event::Start(Tag::CodeBlock(_))))
    }

    /// Code in Markdown or in HTML. An element that is never closed does not count.
    pub(super) fn code(text: &WorkingText<'_>) -> Self {
        let mut ranges = Self::markdown_code(text).0;
        let mut open = None;
        let bytes = text.text.as_bytes();
        for html in Self::html(text).0 {
            for at in memchr::memchr_iter(b'<', &bytes[html.clone()]).map(|at| html.start + at) {
                let is_end = bytes.get(at + 1) == Some(&b'/');
                let name = bytes[at + 1 + usize::from(is_end)..]
                    .split(|byte| !byte.is_ascii_alphanumeric())
                    .next()
                    .unwrap_or_default();
                let is_called = |element: &&&str| element.as_bytes().eq_ignore_ascii_case(name);
                let Some(element) = CODE_ELEMENTS.iter().find(is_called) else { continue };
                match open {
                    // If one opens twice, its first end tag was forgotten.
                    _ if !is_end && open.is_none_or(|(opened, _)| opened == element) => {
                        open = Some((element, at))
                    }
                    Some((opened, start)) if is_end && opened == element => {
                        ranges.push(start..at);
                        open = None;
                    }
                    _ => {}
                }
            }
        }
        Self::from_ranges(ranges)
    }

    pub(super) fn math(text: &WorkingText<'_>) -> Self {
        Self::of(text, |event| matches!(event, Event::InlineMath(_) | Event::DisplayMath(_)))
    }

    pub(super) fn html(text: &WorkingText<'_>) -> Self {
        Self::of(text, |event| matches!(event, Event::Html(_) | Event::InlineHtml(_)))
    }

    /// All that is not prose.
    pub(super) fn all(text: &WorkingText<'_>) -> Self {
        Self::from_ranges([Self::code(text).0, Self::math(text).0, Self::html(text).0].concat())
    }

    fn from_ranges(mut ranges: Vec<Range<usize>>) -> Self {
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|later, earlier| {
            let overlaps = later.start < earlier.end;
            if overlaps {
                earlier.end = earlier.end.max(later.end);
            }
            overlaps
        });
        Self(ranges)
    }

    /// The stretch that holds the byte at `offset`.
    pub(super) fn around(&self, offset: usize) -> Option<&Range<usize>> {
        let index = self.0.partition_point(|range| range.end <= offset);
        self.0.get(index).filter(|range| range.start <= offset)
    }

    pub(super) fn contains(&self, offset: usize) -> bool {
        self.around(offset).is_some()
    }

    pub(super) fn into_ranges(self) -> Vec<Range<usize>> {
        self.0
    }
}
