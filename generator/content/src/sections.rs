//! What a folder's `index.md` or `_index.md` means for the other posts in it.
//!
//! In other generators, the files beside an `index.md` are parts of that page, and an `_index.md`
//! can hide its whole section. So a post in such a folder is never more public than the folder.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use vault::audience::Audience;
use vault::diagnostic::Report;
use vault::sealed::Kind;
use vault::text::source::Source;

use crate::catalogue::Content;
use crate::front_matter::FrontMatter;
use crate::post::Post;
use crate::visibility::{Hold, Visibility};

const INDEX_FILES: [&str; 4] = ["index.md", "index.markdown", "_index.md", "_index.markdown"];

/// Other keys of an `_index.md`, such as `render`, are about the section's own page.
const SECTION_KEYS: [&str; 5] = ["cascade", "audience", "draft", "private", "password"];

/// The hold of each folder that was asked about. An index is read only if other posts are beside it.
#[derive(Default)]
pub(crate) struct Sections(Mutex<HashMap<String, Option<Hold>>>);

/// The folder that belongs to the post at `path`, with its last slash, if it is an `index.md`.
pub fn own_folder(path: &str) -> Option<&str> {
    let (folder, name) = path.split_at(path.rfind('/')? + 1);
    (INDEX_FILES[..2].contains(&name.to_ascii_lowercase().as_str())
        && folder != vault::names::POSTS)
        .then_some(folder)
}

impl Content {
    /// Holds `post` back if a folder above it is a draft, or is private while the post names no audience.
    pub(super) fn apply_sections(&self, post: &mut Post, report: &mut Report) {
        let path = &post.source.origin.path;
        let folders = path
            .match_indices('/')
            .map(|(end, _)| &path[..=end])
            .filter(|folder| own_folder(path) != Some(folder));
        let holds = folders.filter_map(|folder| self.hold_of(folder));
        let Some(hold) =
            holds.filter(|hold| *hold == Hold::Draft || post.visibility.line.is_none()).max()
        else {
            return;
        };
        if hold == Hold::Private {
            let warning = post
                .source
                .at(1, "the post is in a folder whose index is private, and is left out");
            report.warn(warning.fix("Give it an `audience` of its own."));
        }
        post.visibility.hold = post.visibility.hold.max(Some((hold, 1)));
    }

    fn hold_of(&self, folder: &str) -> Option<Hold> {
        let known = || self.sections.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(hold) = known().get(folder) {
            return *hold;
        }
        let hold =
            INDEX_FILES.iter().filter_map(|name| self.hold_in(&format!("{folder}{name}"))).max();
        known().insert(folder.into(), hold);
        hold
    }

    fn hold_in(&self, path: &str) -> Option<Hold> {
        // `posts/index.md` is an ordinary post.
        own_folder(path).or(path.contains("/_index.").then_some(path))?;
        let sealed =
            Some(self.sealed.origin(Kind::Text, path)).filter(|origin| origin.file.exists());
        let origin = self.files.get(path).cloned().or(sealed)?;
        let source = Source::decode(
            origin.clone(),
            &self.sealed.read(&origin).ok()?.1,
            &mut Report::default(),
        )?;
        let mut front = FrontMatter::parse(&source).ok()?;
        if path.contains("/_index.") {
            front.entries.retain(|entry| SECTION_KEYS.contains(&entry.name.as_str()));
            front.end = source.text.len();
        }
        // The default audience is the other posts' own already.
        match Visibility::of(&source, &front, &Audience::Public) {
            Ok(visibility) if !visibility.is_private() => visibility.hold.map(|(hold, _)| hold),
            _ => Some(Hold::Private),
        }
    }
}
