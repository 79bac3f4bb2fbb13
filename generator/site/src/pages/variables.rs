//! The variable `post`. Themes rely on these names.

use minijinja::Value;
use serde::Serialize;

use crate::pages::guest::{Author, Thread};
use crate::pages::link::Link;

#[derive(Default, Serialize)]
pub(super) struct Variables<'a> {
    pub(super) path: String,
    pub(super) title: Option<&'a str>,
    pub(super) label: &'a str,
    pub(super) date: &'a str,
    pub(super) day: &'a str,
    pub(super) instant: String,
    pub(super) html: Option<Value>,
    pub(super) summary: &'a str,
    pub(super) is_long: bool,
    pub(super) link: Option<Link>,
    pub(super) place: Option<Link>,
    pub(super) photos: Vec<Picture<'a>>,
    pub(super) videos: Vec<Picture<'a>>,
    /// The first of `videos`.
    pub(super) video: Option<Picture<'a>>,
    pub(super) author: Option<Author>,
    pub(super) thread: Thread,
    pub(super) tags: Vec<Link>,
    pub(super) description: Option<&'a str>,
    pub(super) updated: Option<Updated>,
    pub(super) lang: Option<&'a str>,
    pub(super) dir: Option<&'a str>,
}

/// When a post says that it was last changed.
#[derive(Serialize)]
pub(super) struct Updated {
    pub(super) date: String,
    pub(super) day: String,
    pub(super) instant: String,
}

/// A photo, or a video with its poster for `small`.
#[derive(Serialize)]
pub(super) struct Picture<'a> {
    pub(super) small: &'a str,
    pub(super) full: &'a str,
    pub(super) alt: Option<&'a str>,
    pub(super) width: Option<&'a str>,
    pub(super) height: Option<&'a str>,
}
