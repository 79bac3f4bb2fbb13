//! The variable `post`. Themes rely on these names.

use minijinja::Value;
use minijinja::value::serializing_for_value;
use serde::{Deserialize, Serialize, Serializer};

use crate::pages::guest::{Author, Thread};
use crate::pages::link::Link;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Variables {
    pub(super) path: String,
    pub(super) title: Option<String>,
    pub(super) label: String,
    pub(super) date: String,
    pub(super) day: String,
    pub(super) instant: String,
    pub(super) html: Option<Markup>,
    pub(super) summary: String,
    pub(super) is_long: bool,
    pub(super) link: Option<Link>,
    pub(super) place: Option<Link>,
    pub(super) photos: Vec<Picture>,
    pub(super) videos: Vec<Picture>,
    /// The first of `videos`.
    pub(super) video: Option<Picture>,
    pub(super) author: Option<Author>,
    pub(super) thread: Thread,
    pub(super) tags: Vec<Link>,
    pub(super) description: Option<String>,
    pub(super) updated: Option<Updated>,
    pub(super) lang: Option<String>,
    pub(super) dir: Option<String>,
}

/// When a post says that it was last changed.
#[derive(Serialize, Deserialize)]
pub(super) struct Updated {
    pub(super) date: String,
    pub(super) day: String,
    pub(super) instant: String,
}

/// A photo, or a video with its poster for `small`.
#[derive(Serialize, Deserialize)]
pub(super) struct Picture {
    pub(super) small: String,
    pub(super) full: String,
    pub(super) alt: Option<String>,
    pub(super) width: Option<String>,
    pub(super) height: Option<String>,
}

/// HTML, which a template writes as it is.
#[derive(Deserialize)]
pub(super) struct Markup(pub(super) String);

impl Serialize for Markup {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializing_for_value() {
            Value::from_safe_string(self.0.clone()).serialize(serializer)
        } else {
            serializer.serialize_str(&self.0)
        }
    }
}
