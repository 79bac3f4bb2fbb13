//! What an import will bring, or has brought.

use std::collections::{BTreeMap, HashSet};

use import::{Note, Notes, Reason, Source};
use serde::Serialize;

use crate::importing::entry::Entry;

/// How many things of each kind come in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[doc(hidden)]
pub struct ImportCounts {
    /// With the drafts among them.
    pub posts: usize,
    pub pages: usize,
    /// The posts and pages that everyone may read.
    pub public: usize,
    /// Those that the group may read.
    pub private: usize,
    /// Those that nobody may read yet.
    pub drafts: usize,
    pub pictures: usize,
    pub clips: usize,
    /// Those that go into `content/static/`, and the other files of posts.
    pub files: usize,
    pub old_addresses: usize,
}

impl ImportCounts {
    /// Counts `entry`, without its files.
    pub(super) fn add_entry(&mut self, entry: &Entry) {
        *if entry.name.starts_with(vault::names::PAGES) {
            &mut self.pages
        } else {
            &mut self.posts
        } += 1;
        if entry.item.reach.is_draft() {
            self.drafts += 1;
        } else if entry.audience.is_public() {
            self.public += 1;
            self.old_addresses += entry.item.aliases.len();
        } else {
            self.private += 1;
        }
    }

    /// Counts the files of the export at `paths`, each once.
    pub(super) fn add_files<'a>(&mut self, paths: impl IntoIterator<Item = &'a str>) {
        for path in HashSet::<_>::from_iter(paths) {
            if import::path::is_picture(path) {
                self.pictures += 1;
            } else if import::path::is_clip(path) {
                self.clips += 1;
            } else {
                self.files += 1;
            }
        }
    }
}

/// All that there is to say of an import, before it or after.
#[derive(Debug, Clone, Serialize)]
#[doc(hidden)]
pub struct ImportSummary {
    pub source: Source,
    /// The groups that get what is not public.
    pub to: Vec<String>,
    #[serde(flatten)]
    pub counts: ImportCounts,
    /// How many items an earlier import has brought.
    pub already_imported: usize,
    pub left_out: BTreeMap<Reason, usize>,
    /// What comes in, but needs a look.
    pub to_check: BTreeMap<Reason, usize>,
    /// The places of both, but for messages and the like, which are only counted.
    pub notes: Vec<Note>,
}

impl ImportSummary {
    pub(super) fn new(source: Source, to: Vec<String>, already_imported: usize) -> Self {
        Self {
            source,
            to,
            counts: ImportCounts::default(),
            already_imported,
            left_out: BTreeMap::new(),
            to_check: BTreeMap::new(),
            notes: Vec::new(),
        }
    }

    pub(super) fn add_notes(&mut self, notes: Notes) {
        for (reason, number) in notes.counts {
            let counts = if reason.is_left_out() { &mut self.left_out } else { &mut self.to_check };
            *counts.entry(reason).or_default() += number;
        }
        self.notes.extend(notes.listed);
        self.notes.sort();
    }

    /// Whether it brings nothing.
    pub fn is_empty(&self) -> bool {
        self.counts == ImportCounts::default()
    }
}
