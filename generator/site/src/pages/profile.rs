//! The profile as templates see it.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;
use spxp::json::{self, Object};
use spxp::{Details, Friends, ProfileReference, Root};

use crate::pages::link::{Link, web_url};
use crate::pages::words::Words;

#[derive(Serialize)]
pub(super) struct Profile {
    name: String,
    short_info: Option<String>,
    about: Option<String>,
    photo: Option<String>,
    facts: Vec<Fact>,
    friends: Vec<Link>,
}

#[derive(Serialize)]
struct Fact {
    /// Its key in `profile.toml`, which is also that of its label among the words.
    key: &'static str,
    text: String,
    url: Option<String>,
}

impl Profile {
    pub(super) fn new(root: &Object, friends: &Object, words: &Words) -> Self {
        let root: Root = json::from_object("root", root).expect("the build made it from a Root");
        let friends: Friends = json::from_object("friends", friends).unwrap_or_default();
        Self {
            facts: facts(&root.details, words),
            name: root.name,
            short_info: root.details.short_info,
            about: root.details.about,
            photo: root
                .details
                .profile_photo
                .and_then(|photo| web_url(photo.uri()))
                .map(String::from),
            friends: friends.data.iter().filter_map(|friend| Link::profile(&friend.uri)).collect(),
        }
    }
}

fn facts(details: &Details, words: &Words) -> Vec<Fact> {
    let plain = |text: &String| (text.clone(), None);
    let linked = |link: Link| (link.text, Some(link.url));
    let place = |place: &ProfileReference| Link::profile(&place.uri).map(linked);
    let birthday = |text: &String| {
        let (day, month) = text.split_once('-')?;
        Some((words.date("day_and_month", "", month, day), None))
    };
    let position = details.coordinates.as_ref();
    let facts = [
        ("website", details.website.as_deref().and_then(Link::web).map(linked)),
        ("email", details.email.as_ref().map(|email| (email.clone(), Some(mailto(email))))),
        ("gender", details.gender.as_ref().map(plain)),
        ("birth_day_and_month", details.birth_day_and_month.as_ref().and_then(birthday)),
        ("birth_year", details.birth_year.as_ref().map(plain)),
        ("hometown", details.hometown.as_ref().and_then(place)),
        ("location", details.location.as_ref().and_then(place)),
        ("coordinates", position.map(|at| (format!("{}, {}", at.latitude, at.longitude), None))),
    ];
    let known = |(key, value): (_, Option<_>)| value.map(|(text, url)| Fact { key, text, url });
    facts.into_iter().filter_map(known).collect()
}

fn mailto(email: &str) -> String {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'@').remove(b'.').remove(b'-').remove(b'_');
    format!("mailto:{}", utf8_percent_encode(email, ESCAPED))
}
