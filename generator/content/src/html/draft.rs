//! The first, sanitised HTML of a body. Its addresses and ids are still as the post has them.
//!
//! The sanitiser would drop a formula or a checkbox, as it does an author's own. So each is a
//! stand-in here, which the writer replaces.

use std::collections::HashSet;

use pulldown_cmark::{CodeBlockKind, Event, Tag, TagEnd};

use super::{highlight, sanitise};
use crate::markdown::Markdown;

pub(super) fn html(markdown: &Markdown<'_>) -> String {
    let mut events = Vec::new();
    let mut formulas = 0;
    let mut referred = HashSet::new();
    // The number of the footnote that is being written, or was last.
    let mut footnote = None;
    let mut open_images = 0;
    for event in markdown.events() {
        open_images += i32::from(matches!(event, Event::Start(Tag::Image { .. })));
        open_images -= i32::from(*event == Event::End(TagEnd::Image));
        let html = match event {
            // What is inside an image is its alt text, which cannot hold HTML.
            Event::InlineMath(tex) | Event::DisplayMath(tex) if open_images > 0 => {
                formulas += 1;
                events.push(Event::Text(tex.clone()));
                continue;
            }
            Event::InlineMath(_) | Event::DisplayMath(_) => {
                formulas += 1;
                format!("<wbr data-formula=\"{}\">", formulas - 1)
            }
            Event::TaskListMarker(is_done) => format!("<wbr data-task=\"{is_done}\">"),
            Event::FootnoteReference(number) if open_images == 0 => {
                let id = if referred.insert(number) {
                    format!(" id=\"fnref:{number}\"")
                } else {
                    String::new()
                };
                format!(
                    "<sup class=\"footnote-reference\"{id}><a href=\"#fn:{number}\">{number}</a></sup>"
                )
            }
            Event::Start(Tag::FootnoteDefinition(number)) => format!(
                "{}<div class=\"footnote-definition\" id=\"fn:{number}\"><sup class=\"footnote-definition-label\">{number}</sup>",
                if footnote.replace(number).is_none() { "<div class=\"footnotes\">\n" } else { "" },
            ),
            Event::End(TagEnd::FootnoteDefinition) => {
                let number = footnote.map_or("", |number| number);
                let end = events.pop_if(|last| *last == Event::End(TagEnd::Paragraph));
                let back = format!(
                    "\u{a0}<a class=\"footnote-back\" href=\"#fnref:{number}\">↩\u{fe0e}</a>"
                );
                events.extend([Event::InlineHtml(back.into())].into_iter().chain(end));
                "</div>\n".into()
            }
            Event::Start(Tag::CodeBlock(kind)) => {
                events.push(Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(
                    language_of(kind).into(),
                ))));
                continue;
            }
            _ => {
                events.push(event.clone());
                continue;
            }
        };
        events.push(Event::InlineHtml(html.into()));
    }
    events.extend(footnote.map(|_| Event::Html("</div>".into())));
    sanitise::html(events)
}

/// Empty if the block names none.
pub(super) fn language_of(block: &CodeBlockKind<'_>) -> String {
    match block {
        CodeBlockKind::Fenced(info) => highlight::language_in(info),
        CodeBlockKind::Indented => String::new(),
    }
}
