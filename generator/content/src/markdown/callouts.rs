//! Quotations that start with `[!note]`, as on GitHub and in Obsidian, become callouts.

use pulldown_cmark::{Event, Tag, TagEnd};

use super::inlines::end_of;
use super::working_text::Events;

/// All the classes that a callout and its title can have.
pub(crate) const CLASSES: [&str; 7] = [
    "callout",
    "callout-title",
    "callout-note",
    "callout-tip",
    "callout-important",
    "callout-warning",
    "callout-danger",
];

/// `text` is what the events were parsed from.
pub(super) fn mark(events: &mut Events<'_>, text: &str) {
    for index in 0..events.len() {
        let [
            (Event::Start(Tag::BlockQuote(_)), _),
            (Event::Start(Tag::Paragraph), paragraph),
            (Event::Text(first), _),
            ..,
        ] = &events[index..]
        else {
            continue;
        };
        let marker = Marker::of(first).filter(|_| text[paragraph.start..].starts_with("[!"));
        let Some(Marker { kind, fold, title }) = marker else { continue };
        let class = class_of(&kind);
        let (element, heading) =
            if fold.is_some() { ("details", "summary") } else { ("blockquote", "p") };
        let open = if fold == Some('+') { " open" } else { "" };

        let end = end_of(events, index);
        let end_of_title = end_of_line(events, index + 2);
        let has_title = !title.is_empty() || end_of_title > index + 3;
        let goes_on = !matches!(events[end_of_title].0, Event::End(TagEnd::Paragraph));
        let html = |html: String| Event::InlineHtml(html.into());
        events[index].0 = html(format!("<{element} class=\"callout {class}\"{open}>"));
        events[index + 1].0 = html(format!("<{heading} class=\"callout-title\">"));
        events[index + 2].0 =
            Event::Text(if has_title { title } else { capitalised(&kind) }.into());
        if goes_on {
            let last = end_of_paragraph(events, end_of_title);
            events[last].0 = html("</p>\n".into());
        }
        events[end_of_title].0 =
            html(format!("</{heading}>\n{}", if goes_on { "<p>" } else { "" }));
        events[end].0 = html(format!("</{element}>\n"));
    }
}

fn class_of(kind: &str) -> &'static str {
    match kind {
        "tip" | "hint" | "success" | "check" | "done" => "callout-tip",
        "important" | "example" => "callout-important",
        "warning" | "attention" | "question" | "help" | "faq" => "callout-warning",
        "caution" | "danger" | "error" | "bug" | "failure" | "fail" | "missing" => "callout-danger",
        _ => "callout-note",
    }
}

/// What a callout starts with: `[!tip]- A title`.
struct Marker {
    kind: String,
    /// `-` if it is folded, and `+` if it can be.
    fold: Option<char>,
    title: String,
}

impl Marker {
    fn of(text: &str) -> Option<Self> {
        let (kind, rest) = text.strip_prefix("[!")?.split_once(']')?;
        let is_word = !kind.is_empty()
            && kind.chars().all(|letter| letter.is_alphanumeric() || letter == '-');
        let fold = rest.chars().next().filter(|sign| matches!(sign, '+' | '-'));
        let title = rest[usize::from(fold.is_some())..].trim_start().into();
        is_word.then(|| Self { kind: kind.to_lowercase(), fold, title })
    }
}

/// The index of the next line break that is inside no other element, or else of the paragraph's end.
fn end_of_line(events: &Events<'_>, mut index: usize) -> usize {
    loop {
        match events[index].0 {
            Event::SoftBreak | Event::HardBreak | Event::End(_) => return index,
            Event::Start(_) => index = end_of(events, index) + 1,
            _ => index += 1,
        }
    }
}

/// The index of the end of the paragraph that the line break at `index` is in.
fn end_of_paragraph(events: &Events<'_>, mut index: usize) -> usize {
    while !matches!(events[index].0, Event::End(_)) {
        index = end_of_line(events, index + 1);
    }
    index
}

fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
