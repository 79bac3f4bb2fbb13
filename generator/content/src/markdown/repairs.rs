//! Edits that make the parser read a text as its author meant it, where strict Markdown does not.

use pulldown_cmark::{Event, LinkType, Tag};

use super::stretches::Stretches;
use super::working_text::{Edit, WorkingText, window};
use crate::language::is_cjk;

/// Stands between a delimiter and punctuation, where the parser takes it for a letter. Unicode
/// keeps this character for a program's own use, so no text has it.
const FILLER: &str = "\u{fdd0}";

pub(super) fn apply(text: &mut WorkingText<'_>) {
    let mut edits = false_wiki_links(text);
    edits.extend(addresses_with_spaces(text));
    let emphasis = emphasis_beside_cjk(text);
    let has_fillers = !emphasis.is_empty();
    edits.extend(emphasis);
    text.apply(edits);
    if has_fillers {
        remove_fillers(text);
    }
}

/// `[[1]](address)` is a link with brackets in its text, and `list[[1]]` or `[[ -f a ]]` is code.
fn false_wiki_links(text: &WorkingText<'_>) -> Vec<Edit> {
    let mut edits = Vec::new();
    for (event, range) in &text.events {
        let Event::Start(Tag::Link { link_type: LinkType::WikiLink { .. }, dest_url, .. }) = event
        else {
            continue;
        };
        let written = &text.text[range.clone()];
        let is_false = text.text[range.end..].starts_with('(')
            || dest_url.trim_start().starts_with(['-', '$', '!', '"'])
            || !dest_url.contains(|letter: char| letter.is_alphabetic() || letter == '-');
        if is_false && written.starts_with("[[") && written.ends_with("]]") {
            edits.extend([range.start + 1, range.end - 2].map(|at| Edit::insert(at, "\\")));
        }
    }
    edits
}

/// `![A boat](red boat.png)` is text to the parser, unless the name is in angle brackets.
fn addresses_with_spaces(text: &WorkingText<'_>) -> Vec<Edit> {
    let is_candidate = |event: &Event<'_>| matches!(event, Event::Text(run) if run.contains(']') && run.contains("]("));
    if !text.events.iter().any(|(event, _)| is_candidate(event)) {
        return Vec::new();
    }
    let candidates = Stretches::of(text, is_candidate);
    let code = Stretches::code(text);
    let ends = text.text.match_indices("](").map(|(at, _)| at);
    ends.filter(|at| candidates.contains(*at) && !code.contains(*at) && !text.is_escaped(*at))
        .filter_map(|at| {
            let name = file_name(window(&text.text[at + 2..], 512))?;
            Some(Edit::replace(at + 2..at + 2 + name.len(), format!("<{}>", name.trim())))
        })
        .collect()
}

/// The name with a space and an extension that `text` has before a title or the closing parenthesis.
fn file_name(text: &str) -> Option<&str> {
    let line = text.lines().next()?;
    let mut depth = 0;
    let (end, _) = line.char_indices().find(|(_, letter)| {
        depth += i32::from(*letter == '(') - i32::from(*letter == ')');
        depth < 0
    })?;
    let name = line[..end].split_once(" \"").map_or(&line[..end], |(name, _)| name);
    let (_, extension) = name.split('#').next()?.trim_end().rsplit_once('.')?;
    let has_extension = (2..=8).contains(&extension.len())
        && extension.bytes().all(|byte| byte.is_ascii_alphanumeric());
    (has_extension && name.trim().contains(' ') && !name.contains(['<', '>'])).then_some(name)
}

/// Markdown wants a space on the other side of a `**` that touches punctuation, as in
/// `**「a」**b`. Chinese, Japanese and Korean have none there.
fn emphasis_beside_cjk(text: &WorkingText<'_>) -> Vec<Edit> {
    let has_delimiter = |(event, _): &(Event<'_>, _)| matches!(event, Event::Text(run) if memchr::memchr2(b'*', b'~', run.as_bytes()).is_some());
    if text.text.is_ascii() || !text.events.iter().any(has_delimiter) {
        return Vec::new();
    }
    let taken = Stretches::all(text);
    let mut edits = Vec::new();
    let mut end = 0;
    for start in memchr::memchr2_iter(b'*', b'~', text.text.as_bytes()) {
        if start < end {
            continue;
        }
        let symbol = char::from(text.text.as_bytes()[start]);
        let rest = text.text[start..].trim_start_matches(symbol);
        end = text.text.len() - rest.len();
        let (Some(before), Some(after)) =
            (text.text[..start].chars().next_back(), rest.chars().next())
        else {
            continue;
        };
        let is_delimiter =
            (symbol == '*' || end - start == 2) && before != '\\' && !taken.contains(start);
        let touches_both = !before.is_whitespace() && !after.is_whitespace();
        if is_delimiter && touches_both && (is_cjk(before) || is_cjk(after)) {
            match (before.is_alphanumeric(), after.is_alphanumeric()) {
                (false, true) => edits.push(Edit::insert(start, FILLER)),
                (true, false) => edits.push(Edit::insert(end, FILLER)),
                _ => {}
            }
        }
    }
    edits
}

fn remove_fillers(text: &mut WorkingText<'_>) {
    for (event, _) in &mut text.events {
        let texts = match event {
            Event::Text(run) => vec![run],
            Event::Start(
                Tag::Link { dest_url, title, .. } | Tag::Image { dest_url, title, .. },
            ) => vec![dest_url, title],
            _ => continue,
        };
        for run in texts.into_iter().filter(|run| run.contains(FILLER)) {
            *run = run.replace(FILLER, "").into();
        }
    }
}
