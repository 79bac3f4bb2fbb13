//! A post as the owner's commands show it.

use serde::Serialize;
use spxp::Timestamp;
use vault::diagnostic::shorten;

/// A post in the owner's list.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Listed {
    /// What `edit` and `delete` take.
    pub id: String,
    /// The day that it states.
    pub day: Option<String>,
    /// The instant that it states.
    pub createts: Option<Timestamp>,
    /// `public`, or the names of its groups and readers.
    pub audience: Vec<String>,
    /// Whether a build publishes it.
    pub state: State,
    /// Its title, or else its first words.
    pub title: String,
    /// Its file, or the one that `unseal` would make of it.
    pub path: String,
    /// Whether that file is sealed.
    pub sealed: bool,
    /// For a private post, an address that holds no key, and shows the post to its readers only.
    pub address: Option<String>,
    /// The guest who wrote it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub author: Option<String>,
    /// For a comment or a reaction, the id of its post.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on: Option<String>,
}

/// Whether a build publishes a post.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum State {
    /// It does.
    Published,
    /// It will, once its date has come.
    Scheduled,
    /// It does not.
    Draft,
    /// It does not, since this is a post for a reader who is gone, or a comment whose post is
    /// gone, closed, or for other people.
    Withheld,
}

/// What stands in the list for a post with `text` and no title.
pub(crate) fn first_line(text: &str) -> String {
    shorten(text.lines().next().unwrap_or_default(), 60)
}
