//! What the parser leaves to do within a line: wiki links, the width of an image, and line breaks.

use pulldown_cmark::{CowStr, Event, LinkType, Tag, TagEnd};
use vault::names;

use super::working_text::Events;
use crate::language::is_unspaced;
use crate::playable::Playable;
use crate::reference::Reference;
use crate::tokens::push_tag;

/// The extensions of what an embed shows as a picture. HEIC is here so that it gets its own advice.
const PICTURES: [&str; 8] = ["jpg", "jpeg", "png", "gif", "webp", "svg", "avif", "heic"];

/// Makes each wiki link an ordinary one. One without a text of its own gets none here, because its
/// target's name may be private. An embed of anything but a picture, a video or sound becomes a link.
pub(super) fn wiki_links(events: &mut Events<'_>) {
    for index in 0..events.len() {
        let is_embed = matches!(events[index].0, Event::Start(Tag::Image { .. }));
        let Event::Start(
            Tag::Link { link_type: LinkType::WikiLink { has_pothole }, dest_url, .. }
            | Tag::Image { link_type: LinkType::WikiLink { has_pothole }, dest_url, .. },
        ) = &events[index].0
        else {
            continue;
        };
        let has_text = *has_pothole;
        // In a table, the bar before the text is escaped.
        let name = dest_url.trim_end_matches('\\').trim();
        let extension = names::extension(name.split('#').next().unwrap_or(name));
        let is_shown =
            is_embed && (PICTURES.contains(&&*extension) || Playable::of(&extension).is_some());
        let is_address = name.starts_with("https://") || name.starts_with("http://");
        let dest_url =
            CowStr::from(if is_address { name.into() } else { Reference::by_name(name) });
        let (link_type, title, id) = (LinkType::Inline, CowStr::from(""), CowStr::from(""));
        let tag = if is_shown {
            Tag::Image { link_type, dest_url, title, id }
        } else {
            Tag::Link { link_type, dest_url, title, id }
        };
        let end = end_of(events, index);
        if !has_text && !is_address {
            events[index + 1..end]
                .iter_mut()
                .for_each(|(event, _)| *event = Event::Text("".into()));
        }
        events[end].0 = Event::End(tag.to_end());
        events[index].0 = Event::Start(tag);
    }
}

/// An image's alt text is made from all that is inside it. That could be the title of a private
/// post, in a link that nothing checks there.
pub(super) fn drop_links_in_images(events: &mut Events<'_>) {
    let mut open_images = 0;
    for index in 0..events.len() {
        match &events[index].0 {
            Event::Start(Tag::Image { .. }) => open_images += 1,
            Event::End(TagEnd::Image) => open_images -= 1,
            Event::Start(Tag::Link { .. }) if open_images > 0 => {
                let end = end_of(events, index);
                events[index..=end]
                    .iter_mut()
                    .for_each(|(event, _)| *event = Event::Text("".into()));
            }
            _ => {}
        }
    }
}

/// Turns each image that is given a width into HTML, which has a place for one. The width is in
/// its text as `A boat|40`, or follows it as `{width=40}`.
pub(super) fn image_widths(events: &mut Events<'_>) {
    for index in 0..events.len() {
        let Event::Start(Tag::Image { dest_url, title, .. }) = &events[index].0 else { continue };
        let end = end_of(events, index);
        let words = words_in(&events[index..end]);
        let (alt, last) = words.rsplit_once('|').unwrap_or(("", &words));
        let is_size = |text: &str| text.split('x').all(|side| side.parse::<u16>().is_ok());
        // Only a wiki's embed can have a bare number for its width. Any other's is its text.
        let in_text = last.trim().split('x').next().filter(|_| {
            is_size(last.trim()) && (words.contains('|') || Reference::is_by_name(dest_url))
        });
        let following = match events.get(end + 1) {
            Some((Event::Text(text), _)) => width_in_braces(text),
            _ => None,
        };
        let (alt, width) = match (in_text, &following) {
            (Some(width), _) => (alt.trim(), width),
            (None, Some((width, _))) => (words.as_str(), width.as_str()),
            (None, None) => continue,
        };
        let mut html = String::new();
        let attributes =
            [("src", &**dest_url), ("alt", alt), ("title", &**title), ("width", width)];
        push_tag(&mut html, "img", attributes.into_iter().filter(|(_, value)| !value.is_empty()));
        events[index..=end].iter_mut().for_each(|(event, _)| *event = Event::Text("".into()));
        events[index].0 = Event::InlineHtml(html.into());
        if let Some((_, rest)) = following {
            events[end + 1].0 = Event::Text(rest.into());
        }
    }
}

/// The width in the `{width=40}` or `{: width="40"}` that `text` starts with, and the text after it.
fn width_in_braces(text: &str) -> Option<(String, String)> {
    let (attributes, rest) = text.strip_prefix('{')?.split_once('}')?;
    let width = attributes.split_once("width=")?.1.split_whitespace().next()?;
    Some((width.trim_matches(['"', '\'']).into(), rest.into()))
}

/// Drops kramdown's lists of attributes, such as `{: .note}`. They are for a theme that is gone.
pub(super) fn drop_attribute_lists(events: &mut Events<'_>) {
    let mut is_code = false;
    for (event, _) in events {
        match event {
            Event::Start(Tag::CodeBlock(_)) => is_code = true,
            Event::End(TagEnd::CodeBlock) => is_code = false,
            Event::Text(text) if !is_code => {
                let list = text.strip_prefix("{:").and_then(|rest| rest.split_once('}'));
                if let Some((attributes, rest)) = list
                    && (attributes.trim_start().starts_with(['.', '#'])
                        || attributes.contains("=\""))
                {
                    *text = rest.to_owned().into();
                }
            }
            _ => {}
        }
    }
}

/// Drops each line break within Chinese or Japanese text, where a browser would show a space.
pub(super) fn join_unspaced_lines(events: &mut Events<'_>) {
    fn text<'a>((event, _): &'a (Event<'_>, std::ops::Range<usize>)) -> Option<&'a str> {
        match event {
            Event::Text(text) if text.is_empty() => None,
            Event::Text(text) => Some(text),
            Event::Start(_) | Event::End(_) => None,
            _ => Some(""),
        }
    }
    for index in 0..events.len() {
        if matches!(events[index].0, Event::SoftBreak)
            && events[..index]
                .iter()
                .rev()
                .find_map(text)
                .is_some_and(|before| before.ends_with(is_unspaced))
            && events[index + 1..]
                .iter()
                .find_map(text)
                .is_some_and(|after| after.starts_with(is_unspaced))
        {
            events[index].0 = Event::Text("".into());
        }
    }
}

/// The index of the event that ends the element which the one at `start` starts.
pub(super) fn end_of(events: &Events<'_>, start: usize) -> usize {
    let mut depth = 0;
    let length = events[start..].iter().position(|(event, _)| {
        depth +=
            i32::from(matches!(event, Event::Start(_))) - i32::from(matches!(event, Event::End(_)));
        depth == 0
    });
    start + length.expect("the parser ends all that it starts")
}

/// The text of `events`, on one line.
pub(super) fn words_in(events: &[(Event<'_>, std::ops::Range<usize>)]) -> String {
    let words = events.iter().map(|(event, _)| match event {
        Event::Text(text) | Event::Code(text) => &**text,
        Event::SoftBreak | Event::HardBreak => " ",
        _ => "",
    });
    words.collect()
}
