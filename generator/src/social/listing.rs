//! Guest posts and replies in the owner's list of posts.

use std::collections::HashMap;

use spxp::{Certificate, Post, Timestamp, json};

use super::{Response, Social};
use crate::content::date;
use crate::diagnostic::shorten;
use crate::site::threads::{self, Host};
use crate::{Error, Listed, PostId, Settings, State};

impl Social<'_> {
    /// Those whose text or author `is_match` says yes to, given who reads each of the owner's posts.
    pub(crate) fn listed(
        self,
        own: HashMap<PostId, Host<'_>>,
        keyring: &crate::Keyring,
        settings: &Settings,
        is_match: impl Fn(&str) -> bool,
    ) -> Result<Vec<Listed>, Error> {
        let pulled = self.owner.pulled()?;
        let audiences = threads::audiences(keyring, &pulled, own);
        let entry = |id: PostId,
                     createts: Timestamp,
                     text: &str,
                     author: Option<String>,
                     on: Option<&String>| {
            let words = format!("{text} {}", author.as_deref().unwrap_or_default());
            let groups = audiences.get(&id);
            let file = pulled.files.get(&id.to_string()).and_then(|files| files.first());
            is_match(&words).then(|| Listed {
                id: id.to_string(),
                day: Some(date::day_of(createts, &settings.timezone)),
                createts: Some(createts),
                audience: match groups.map(Vec::as_slice) {
                    Some([]) => vec!["public".into()],
                    groups => groups.into_iter().flatten().map(|it| it.name().into()).collect(),
                },
                state: if groups.is_some() { State::Published } else { State::Withheld },
                title: shorten(text.lines().next().unwrap_or_default(), 60),
                path: format!("content/pulled/{}", file.map_or("", String::as_str)),
                sealed: true,
                address: None,
                author,
                on: on.cloned(),
            })
        };
        let guests = pulled.guests.iter().filter_map(|(id, guest)| {
            let post: Post = json::from_object("post", &guest.post).ok()?;
            let certificate: Certificate =
                serde_json::from_value(guest.post["signature"]["key"].clone()).ok()?;
            let author = post.author.and(certificate.author()).map(|author| author.name);
            let createts = crate::pulled::shown_at(post.createts, guest.seqts);
            entry(
                *id,
                createts,
                post.content.message().unwrap_or_default(),
                author,
                guest.on.as_ref(),
            )
        });
        let replies = pulled.replies.iter().filter_map(|(id, reply)| {
            let (Response::Comment(text) | Response::Reaction(text)) = &reply.response;
            entry(*id, reply.createts, text, None, Some(&reply.on))
        });
        Ok(guests.chain(replies).collect())
    }
}
