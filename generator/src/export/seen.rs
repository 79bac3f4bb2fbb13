//! A post as SPXP has it, once it is decrypted and verified.

use jiff::tz::TimeZone;
use serde::Deserialize;
use serde_json::Value;
use spxp::json::Object;
use spxp::{Post, Timestamp};
use vault::pulled::shown_at;
use vault::text::date;

use crate::export::entry::Heading;
use crate::posts::listed::first_line;

/// One SPXP post.
pub struct Seen {
    /// Its members that SPXP defines.
    pub post: Post,
    /// All its members, decrypted.
    pub object: Object,
    /// The name of the guest who wrote it.
    pub author: Option<String>,
    /// Whether it was encrypted.
    pub is_private: bool,
    /// Whether it stands for a page, and is in no timeline.
    pub is_page: bool,
}

impl Seen {
    /// A member of Signpost's extension, by a pointer such as `/album/id`.
    pub(super) fn extension(&self, pointer: &str) -> Option<&Value> {
        self.object.get("signpost")?.pointer(pointer)
    }

    pub(super) fn text(&self, pointer: &str) -> Option<&str> {
        self.extension(pointer)?.as_str()
    }

    /// Like [`Self::text`], for what only the owner may state.
    pub(super) fn owners(&self, pointer: &str) -> Option<&str> {
        self.text(pointer).filter(|_| self.author.is_none())
    }

    pub(super) fn created(&self) -> Option<Timestamp> {
        match (&self.author, self.post.seqts) {
            (Some(_), Some(seqts)) => Some(shown_at(self.post.createts, seqts)),
            _ => self.post.createts.or(self.post.seqts),
        }
    }

    pub(super) fn heading(&self, zone: &TimeZone) -> Heading {
        let stated = self.owners("/day").and_then(|day| day.parse().ok());
        Heading {
            is_page: self.is_page,
            day: stated.or_else(|| date::day_of(self.created()?, zone).parse().ok()),
            created: self.created(),
            title: self.owners("/title").map(String::from),
            first_words: first_line(self.post.content.message().unwrap_or_default()),
        }
    }

    /// What a comment may name it by: its id, its place, and the places that it has left.
    pub(super) fn names(&self) -> impl Iterator<Item = String> {
        let former = self.extension("/formerly").filter(|_| self.author.is_none());
        let former = former.and_then(|places| Vec::<String>::deserialize(places).ok());
        let id = self.owners("/id").map(String::from);
        former.into_iter().flatten().chain(id).chain(self.post.seqts.map(String::from))
    }
}
