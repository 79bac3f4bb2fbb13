//! All that a reader found, and what it is given to find it.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Serialize;

use crate::files::tree::Tree;
use crate::item::Item;
use crate::notes::Notes;

/// Where an export comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Source {
    Hugo,
    Jekyll,
    Zola,
    Quartz,
    Obsidian,
    WordPress,
    Instagram,
    Facebook,
    X,
    Mastodon,
    Takeout,
    Photos,
}

impl Source {
    /// What it is, within a sentence.
    pub fn description(self) -> &'static str {
        match self {
            Self::Hugo => "a Hugo site",
            Self::Jekyll => "a Jekyll site",
            Self::Zola => "a Zola site",
            Self::Quartz => "a Quartz site",
            Self::Obsidian => "a vault of notes",
            Self::WordPress => "a WordPress export",
            Self::Instagram => "an Instagram export",
            Self::Facebook => "a Facebook export",
            Self::X => "an X archive",
            Self::Mastodon => "a Mastodon archive",
            Self::Takeout => "a Google Photos Takeout",
            Self::Photos => "a folder of photos",
        }
    }

    /// Whether it is the source of a site that a generator published for everyone.
    pub fn is_site(self) -> bool {
        matches!(self, Self::Hugo | Self::Jekyll | Self::Zola | Self::Quartz)
    }
}

/// What a reader is given.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub tree: &'a Tree,
    /// The profile's time zone, for a source that states none.
    pub zone: &'a TimeZone,
    pub now: Timestamp,
}

/// What a reader found.
#[derive(Debug)]
pub struct Export {
    pub source: Source,
    pub items: Vec<Item>,
    /// The files that a site published as they are, by their path in that site.
    pub static_files: BTreeMap<String, String>,
    pub notes: Notes,
}

impl Export {
    pub(crate) fn new(source: Source, items: Vec<Item>, notes: Notes) -> Self {
        Self { source, items, static_files: BTreeMap::new(), notes }
    }
}
