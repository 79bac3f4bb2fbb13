//! Cuts the elements that HTML hides. The sanitiser would drop what hides them, and so show them.

use super::stretches::Stretches;
use super::working_text::{Edit, WorkingText};
use crate::tokens::{StartTag, Token, attribute, tokens};

/// The elements that have no end tag.
const VOID: [&[u8]; 6] = [b"img", b"br", b"hr", b"input", b"source", b"wbr"];

/// Returns the text of what it has cut.
pub(super) fn remove(text: &mut WorkingText<'_>) -> Vec<String> {
    let mut cuts = Vec::new();
    // The hidden element that is open: its name, its start, and how many of its name are open.
    let mut open: Option<(Vec<u8>, usize, usize)> = None;
    for html in Stretches::html(text).into_ranges() {
        let lower = text.text[html.clone()].to_ascii_lowercase();
        if open.is_none() && !lower.contains("hidden") && !lower.contains("none") {
            continue;
        }
        for token in tokens(&text.text[html.clone()]) {
            match (token, &mut open) {
                (Token::StartTag(tag), None) if is_hidden(&tag) => {
                    let start = html.start + tag.span.start;
                    if VOID.contains(&tag.name.as_slice()) || tag.self_closing {
                        cuts.push(start..html.start + tag.span.end);
                    } else {
                        open = Some((tag.name.to_vec(), start, 1));
                    }
                }
                (Token::StartTag(tag), Some((name, _, depth))) if *tag.name == *name => *depth += 1,
                (Token::EndTag(tag), Some((name, start, 1))) if *tag.name == *name => {
                    cuts.push(*start..html.start + tag.span.end);
                    open = None;
                }
                (Token::EndTag(tag), Some((name, _, depth))) if *tag.name == *name => *depth -= 1,
                _ => {}
            }
        }
    }
    if let Some((_, start, _)) = open {
        let message = "this hidden element is never closed, so it hides the rest of the post";
        text.note(start, message, "Add its end tag.");
        cuts.push(start..text.text.len());
    }
    let hidden = cuts.iter().map(|cut| text.text[cut.clone()].into()).collect();
    text.apply(cuts.into_iter().map(|cut| Edit::replace(cut, super::comments::EMPTY)).collect());
    hidden
}

fn is_hidden(tag: &StartTag) -> bool {
    let style = attribute(tag, "style").unwrap_or_default().replace(' ', "").to_ascii_lowercase();
    attribute(tag, "hidden").is_some()
        || style.contains("display:none")
        || style.contains("visibility:hidden")
}
