//! A post as SPXP has it, once it is decrypted and verified.

use jiff::tz::TimeZone;
use serde::Deserialize;
use serde_json::{Value, json};
use spxp::json::Object;
use spxp::{Content, Post, Timestamp};
use vault::pulled::shown_at;
use vault::text::date;

use crate::export::entry::Heading;
use crate::export::markup;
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
    /// The page that a site serves as the document `html`.
    pub fn public_page(title: &str, html: &str) -> Self {
        let extension = json!({ "id": title, "title": title, "html": markup::article_in(html) });
        Self {
            post: Post::new(Content::text(title)),
            object: Object::from_iter([("signpost".into(), extension)]),
            author: None,
            is_private: false,
            is_page: true,
        }
    }

    /// One of the posts that a private page is served as.
    pub fn part_of_private_page(object: &Object) -> Option<Self> {
        // A page has no place in the timeline, and its date is only a stand-in.
        let mut post: Post = spxp::json::from_object("page", object).ok()?;
        post.seqts = None;
        post.createts = None;
        Some(Self { post, object: object.clone(), author: None, is_private: true, is_page: true })
    }

    /// What it has in common with the other parts of its album by the same author. Until a post from
    /// a phone is pulled, that is the moment at which it was signed.
    pub(super) fn album(&self) -> Option<&str> {
        self.text("/album/id").or(self.text("/version"))
    }

    pub(super) fn place_in_album(&self) -> Option<usize> {
        self.text("/album/index").or(self.text("/index"))?.parse().ok()
    }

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
            first_words: first_line(self.own_words()),
        }
    }

    /// Its message, without the link that a build puts after that of a long video.
    fn own_words(&self) -> &str {
        let message = self.post.content.message().unwrap_or_default();
        match self.extension("/video") {
            Some(_) => message.rsplit_once("\n\n").map_or("", |(words, _)| words),
            None => message,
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
