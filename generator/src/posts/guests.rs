//! Guest posts and replies in the owner's list of posts.

use std::collections::HashMap;

use site::threads::{self, Topic};
use spxp::{Certificate, Post, Timestamp, json};
use vault::Vault;
use vault::diagnostic::Error;
use vault::ids::PostId;
use vault::keyring::Keyring;
use vault::pulled::{Guest, Reply, Response, shown_at};
use vault::settings::site::Settings;
use vault::text::date;

use crate::posts::listed::{Listed, State, first_line};

/// What the list shows of a guest post or of a reply.
struct Written {
    id: PostId,
    createts: Timestamp,
    text: String,
    author: Option<String>,
    on: Option<PostId>,
}

impl Written {
    fn by_guest(guest: &Guest) -> Option<Self> {
        let post: Post = json::from_object("post", &guest.post).ok()?;
        let certificate: Certificate =
            serde_json::from_value(guest.post["signature"]["key"].clone()).ok()?;
        Some(Self {
            id: guest.id,
            createts: shown_at(post.createts, guest.seqts),
            text: post.content.message().unwrap_or_default().into(),
            author: post.author.and(certificate.author()).map(|author| author.name),
            on: guest.on,
        })
    }

    fn by_owner(reply: &Reply) -> Self {
        let (Response::Comment(text) | Response::Reaction(text)) = reply.response.clone();
        Self { id: reply.id, createts: reply.createts, text, author: None, on: Some(reply.on) }
    }

    fn searched_text(&self) -> String {
        format!("{} {}", self.text, self.author.as_deref().unwrap_or_default())
    }
}

/// Those for whose text and author `is_match` holds. `topics` are the owner's published posts.
pub(crate) fn listed(
    vault: &Vault,
    topics: HashMap<PostId, Topic<'_>>,
    keyring: &Keyring,
    settings: &Settings,
    is_match: impl Fn(&str) -> bool,
) -> Result<Vec<Listed>, Error> {
    let pulled = vault.pulled()?;
    let audiences = threads::audiences(keyring, &pulled, topics);
    let list = |Written { id, createts, text, author, on }| {
        let audience = audiences.get(&id);
        let names = audience.map(|audience| audience.map(|group| group.name().to_owned()).names());
        let file = pulled.files.get(&id.to_string()).and_then(|files| files.first());
        Listed {
            id: id.to_string(),
            day: Some(date::day_of(createts, &settings.timezone)),
            createts: Some(createts),
            audience: names.unwrap_or_default(),
            state: if audience.is_some() { State::Published } else { State::Withheld },
            title: first_line(&text),
            path: format!("content/pulled/{}", file.map_or("", String::as_str)),
            sealed: true,
            address: None,
            author,
            on: on.map(|post| post.to_string()),
        }
    };
    let guests = pulled.guests.values().filter_map(Written::by_guest);
    let all = guests.chain(pulled.replies.values().map(Written::by_owner));
    Ok(all.filter(|written| is_match(&written.searched_text())).map(list).collect())
}
