//! Moves the footnotes to the end of the post, in the order in which the text refers to them.

use std::collections::HashMap;

use pulldown_cmark::{Event, Tag};
use vault::text::fold::fold;

use super::inlines::end_of;
use super::working_text::{Events, WorkingText};

/// Afterwards a footnote's label is its number. One that nothing refers to is left out.
pub(super) fn gather(text: &mut WorkingText<'_>) {
    let is_definition =
        |event: &Event<'_>| matches!(event, Event::Start(Tag::FootnoteDefinition(_)));
    if !text.events.iter().any(|(event, _)| is_definition(event)) {
        return;
    }
    let (mut events, mut definitions) = split(&text.events);
    let mut numbers = HashMap::new();
    // A footnote may refer to another, so the search goes on through those that are appended.
    let mut index = 0;
    while let Some((event, _)) = events.get_mut(index) {
        index += 1;
        let Event::FootnoteReference(label) = event else { continue };
        let name = fold(label);
        let next = numbers.len() + 1;
        let definition = definitions.remove(&name);
        let number = numbers.entry(name).or_insert(next).to_string();
        *label = number.clone().into();
        if let Some(mut definition) = definition {
            definition[0].0 = Event::Start(Tag::FootnoteDefinition(number.into()));
            events.append(&mut definition);
        }
    }
    text.events = events;
    for definition in definitions.into_values() {
        let message = "nothing refers to this footnote, so it is left out";
        text.note(definition[0].1.start, message, "Put its mark in the text, or remove it.");
    }
}

/// The events of the text, and those of each footnote by its label. Of two with one label, the first counts.
fn split<'a>(all: &Events<'a>) -> (Events<'a>, HashMap<String, Events<'a>>) {
    let mut text = Vec::new();
    let mut definitions = HashMap::new();
    // The footnotes that are open, innermost last: each one's label, last index and events.
    let mut open = Vec::<(String, usize, Events<'a>)>::new();
    for (index, placed) in all.iter().enumerate() {
        if let Event::Start(Tag::FootnoteDefinition(label)) = &placed.0 {
            open.push((fold(label), end_of(all, index), Vec::new()));
        }
        open.last_mut().map_or(&mut text, |(.., events)| events).push(placed.clone());
        if let Some((label, _, events)) = open.pop_if(|(_, end, _)| *end == index) {
            definitions.entry(label).or_insert(events);
        }
    }
    (text, definitions)
}
