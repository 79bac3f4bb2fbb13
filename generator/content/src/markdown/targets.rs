//! The addresses in a body, and what each is there for.

use pulldown_cmark::{Event, LinkType, Tag};
use serde::{Deserialize, Serialize};
use vault::names;

use super::inlines::{end_of, words_in};
use super::working_text::WorkingText;
use crate::playable::Playable;
use crate::reference::Reference;
use crate::role::Role;
use crate::tokens::{StartTag, Token, attribute, tokens};

/// An address in the body.
#[derive(Clone, Serialize, Deserialize)]
pub struct Target {
    pub role: Role,
    pub address: String,
    pub alt: Option<String>,
    /// Where it is in the source.
    pub offset: usize,
}

/// Those of all images and links, in HTML too. The body starts at the byte `start` of its source.
pub(super) fn all(text: &WorkingText<'_>, start: usize) -> Vec<Target> {
    let mut targets = Vec::new();
    let mut add = |role, address: &str, alt: Option<String>, offset| {
        let alt = alt.filter(|alt| !alt.is_empty());
        targets.push(Target {
            role,
            address: address.into(),
            alt,
            offset: start + text.original(offset),
        })
    };
    for (index, (event, range)) in text.events.iter().enumerate() {
        match event {
            Event::Start(Tag::Link { link_type: LinkType::Email, .. }) => {}
            Event::Start(Tag::Link { dest_url, .. }) => {
                add(Role::Attachment, dest_url, None, range.start)
            }
            Event::Start(Tag::Image { dest_url, .. }) => {
                let alt = words_in(&text.events[index..end_of(&text.events, index)]);
                add(role_of_image(dest_url), dest_url, Some(alt), range.start)
            }
            Event::Html(html) | Event::InlineHtml(html) => {
                for token in tokens(html) {
                    let Token::StartTag(tag) = token else { continue };
                    let offset = (range.start + tag.span.start).min(range.end);
                    for name in ["src", "poster", "href"] {
                        let Some(address) = attribute(&tag, name) else { continue };
                        add(
                            role_in_html(&tag, name, &address),
                            &address,
                            attribute(&tag, "alt"),
                            offset,
                        );
                    }
                }
            }
            _ => {}
        }
    }
    targets
}

/// Another post that is written as an image is linked to.
fn role_of_image(address: &str) -> Role {
    let path = Reference::parse(address).path;
    if names::is_markdown(&path) { Role::Attachment } else { Role::Inline }
}

fn role_in_html(tag: &StartTag, attribute: &str, address: &str) -> Role {
    match (tag.name.as_slice(), attribute) {
        (b"img", "src") => role_of_image(address),
        (b"video" | b"audio" | b"source", "src")
            if Playable::of(&names::extension(&Reference::parse(address).path)).is_some() =>
        {
            Role::Inline
        }
        (b"a", "href") | (b"iframe" | b"video" | b"audio" | b"source", "src") => Role::Attachment,
        _ => Role::Unshown,
    }
}
