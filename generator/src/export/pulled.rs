//! What guests wrote and the owner replied, for the owner's export.

use std::collections::HashMap;

use jiff::tz::TimeZone;
use spxp::{Certificate, json};
use vault::ids::PostId;
use vault::keyring::Keyring;
use vault::pulled::{Guest, Pulled, Response};

use crate::export::entry::Answer;
use crate::export::seen::Seen;

/// The comments and reactions that no entry has taken yet, by the id of what they are about.
pub(super) struct Answers(HashMap<Option<PostId>, Vec<Answer>>);

impl Answers {
    /// All that were pulled, also those that no build shows. The owner's are signed with `name`.
    pub(super) fn of(pulled: &Pulled, name: &str, zone: &TimeZone) -> Self {
        let by_guests = pulled.guests.values().filter(|guest| guest.is_response());
        let by_guests = by_guests.filter_map(|guest| {
            let seen = as_seen(guest)?;
            let author = seen.author.as_deref().unwrap_or(name);
            let text = seen.post.content.message()?;
            Some((guest.on, Answer::new(author, text, seen.created()?, zone)))
        });
        let by_owner = pulled.replies.values().map(|reply| {
            let (Response::Comment(text) | Response::Reaction(text)) = &reply.response;
            (Some(reply.on), Answer::new(name, text, reply.createts, zone))
        });
        let mut answers = HashMap::<_, Vec<_>>::new();
        for (on, answer) in by_guests.chain(by_owner) {
            answers.entry(on).or_default().push(answer);
        }
        Self(answers)
    }

    /// Takes those about the post whose parts have these `ids`.
    pub(super) fn take(&mut self, ids: &[PostId]) -> Vec<Answer> {
        let of_part = |(id, place): (&PostId, usize)| {
            let answers = self.0.remove(&Some(*id)).into_iter().flatten();
            answers.map(move |answer| answer.on_photo(place))
        };
        ids.iter().zip(1..).flat_map(of_part).collect()
    }

    pub(super) fn into_rest(self) -> Vec<Answer> {
        self.0.into_values().flatten().collect()
    }
}

/// The posts that guests wrote on the timeline.
pub(super) fn guest_posts(pulled: &Pulled) -> Vec<(PostId, Seen)> {
    let posts = pulled.guests.values().filter(|guest| !guest.is_response());
    posts.filter_map(|guest| Some((guest.id, as_seen(guest)?))).collect()
}

/// Who wrote the post `id` with their link, unless it was the owner on a device.
pub(super) fn partner_who_wrote(id: PostId, pulled: &Pulled, keyring: &Keyring) -> Option<String> {
    let writer = keyring.writer(&pulled.link_posts.get(&id)?.reader)?;
    writer.device().is_none().then(|| writer.shown_name().into())
}

fn as_seen(guest: &Guest) -> Option<Seen> {
    let mut post: spxp::Post = json::from_object("post", &guest.post).ok()?;
    post.seqts = Some(guest.seqts);
    let certificate = guest.post.get("signature").map(|signature| signature["key"].clone());
    let certificate = certificate.and_then(|key| serde_json::from_value::<Certificate>(key).ok());
    let vouched = certificate.and_then(|certificate| certificate.author());
    Some(Seen {
        author: post.author.clone().map(|uri| vouched.map_or(uri, |author| author.name)),
        post,
        object: guest.post.clone(),
        is_private: guest.group.is_some(),
        is_page: false,
    })
}
