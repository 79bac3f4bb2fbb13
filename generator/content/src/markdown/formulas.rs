//! The formulas among a body's events, and their MathML.

use std::ops::Range;

use pulldown_cmark::{CodeBlockKind, Event, Tag};

use super::working_text::{Events, WorkingText, window};
use crate::mathml::{self, Formula, MAX_LENGTH};
use crate::tokens::{Token, tokens};

/// What MathJax looks for in HTML, and whether each stands on a line of its own.
const IN_HTML: [(&str, &str, bool); 3] =
    [("$$", "$$", true), (r"\[", r"\]", true), (r"\(", r"\)", false)];

/// The MathML of all formulas, in their order. One that cannot be converted becomes code, with a warning.
pub(super) fn convert(text: &mut WorkingText<'_>) -> Vec<String> {
    unfence(&mut text.events);
    take_out_of_html(&mut text.events);
    let formula = |(index, (event, _)): (usize, &(Event<'_>, _))| match event {
        Event::InlineMath(tex) => Some((index, Formula::new(tex, false))),
        Event::DisplayMath(tex) => Some((index, Formula::new(tex, true))),
        _ => None,
    };
    let (places, formulas): (Vec<_>, Vec<_>) =
        text.events.iter().enumerate().filter_map(formula).unzip();
    let mut converted = Vec::new();
    for ((index, formula), result) in
        places.into_iter().zip(&formulas).zip(mathml::convert(&formulas))
    {
        match result {
            Ok(mathml) => converted.push(mathml),
            Err(reason) => {
                text.events[index].0 = Event::Code(formula.with_dollars().into());
                let offset = text.events[index].1.start;
                let fix = "Correct its TeX. For a dollar that is just text, write `\\$`.";
                text.note(offset, format!("this formula is shown as code: {reason}"), fix);
            }
        }
    }
    converted
}

/// Turns each block of code in the language `math` into a formula.
fn unfence(events: &mut Events<'_>) {
    for index in 0..events.len() {
        if let [
            (Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))), _),
            (Event::Text(tex), _),
            ..,
        ] = &events[index..]
            && &**info == "math"
        {
            events[index + 1].0 = Event::DisplayMath(tex.clone());
            events[index].0 = Event::Start(Tag::Paragraph);
            events[index + 2].0 = Event::End(Tag::Paragraph.to_end());
        }
    }
}

/// Splits each block of HTML at its formulas, since the parser looks for none there.
fn take_out_of_html(events: &mut Events<'_>) {
    let may_have_one = |event: &Event<'_>| matches!(event, Event::Html(html) if IN_HTML.iter().any(|(opening, ..)| html.contains(opening)));
    if !events.iter().any(|(event, _)| may_have_one(event)) {
        return;
    }
    for (event, place) in std::mem::take(events) {
        let Event::Html(html) = &event else {
            events.push((event, place));
            continue;
        };
        let within = |range: &Range<usize>| (place.start + range.start).min(place.end)..place.end;
        let piece = |range: Range<usize>| {
            (Event::Html(html[range.clone()].to_owned().into()), within(&range))
        };
        let mut done = 0;
        for (range, formula) in
            prose_in(html).into_iter().flat_map(|prose| formulas_in(html, prose))
        {
            events.extend([piece(done..range.start), (formula, within(&range))]);
            done = range.end;
        }
        events.push(piece(done..html.len()));
    }
}

/// Where `html` has text that is not code.
fn prose_in(html: &str) -> Vec<Range<usize>> {
    let is_code =
        |name: &[u8]| super::stretches::CODE_ELEMENTS.iter().any(|code| code.as_bytes() == name);
    let mut prose = Vec::new();
    let mut open_code = 0_usize;
    for token in tokens(html) {
        match token {
            Token::StartTag(tag) if is_code(&tag.name) => open_code += 1,
            Token::EndTag(tag) if is_code(&tag.name) => open_code = open_code.saturating_sub(1),
            Token::String(text) if open_code == 0 => prose.push(text.span.start..text.span.end),
            _ => {}
        }
    }
    prose
}

fn formulas_in(html: &str, prose: Range<usize>) -> Vec<(Range<usize>, Event<'static>)> {
    let mut found = Vec::<(Range<usize>, _)>::new();
    let text = html.get(prose.clone()).unwrap_or_default();
    for (at, _) in text.match_indices(['$', '\\']) {
        let rest = window(&text[at..], MAX_LENGTH);
        let start = prose.start + at;
        let formula = IN_HTML.iter().find_map(|(opening, closing, is_block)| {
            let (inner, _) = rest.strip_prefix(opening)?.split_once(closing)?;
            let tex = inner.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&");
            let is_formula = !super::tex::is_words(&tex) && !tex.trim().is_empty();
            let event = if *is_block {
                Event::DisplayMath(tex.into())
            } else {
                Event::InlineMath(tex.into())
            };
            is_formula
                .then_some((start..start + opening.len() + inner.len() + closing.len(), event))
        });
        if found.last().is_none_or(|(last, _)| last.end <= start) {
            found.extend(formula);
        }
    }
    found
}
