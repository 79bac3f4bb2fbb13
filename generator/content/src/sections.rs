//! What a folder's `index.md` or `_index.md` means for the other posts in it.
//!
//! In other generators, the files beside an `index.md` are parts of that page, and an `_index.md`
//! can hide its whole section. So a post in such a folder is never more public than the folder.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use vault::audience::Audience;
use vault::diagnostic::Report;
use vault::names::{PAGES, POSTS};
use vault::sealed::Sealed;
use vault::text::source::Source;

use crate::files::Files;
use crate::front_matter::FrontMatter;
use crate::post::Post;
use crate::visibility::{Hold, Visibility};

pub(crate) const INDEX_FILES: [&str; 6] =
    ["index.md", "index.markdown", "index.html", "_index.md", "_index.markdown", "_index.html"];

/// The keys of an `_index.md` that hide its section. Others, such as `render`, are only about the
/// section's own page.
const SECTION_KEYS: [&str; 5] = ["cascade", "audience", "draft", "private", "password"];

/// The folder that belongs to the post at `path`, with its last slash, if it is an `index.md`.
pub fn own_folder(path: &str) -> Option<&str> {
    let (folder, name) = path.split_at(path.rfind('/')? + 1);
    let is_index =
        matches!(name.to_ascii_lowercase().as_str(), "index.md" | "index.markdown" | "index.html");
    (is_index && folder != POSTS && folder != PAGES).then_some(folder)
}

/// Remembers for each folder whether its index holds back the posts in it. An index is read only
/// once another post in its folder is.
#[derive(Default)]
pub(crate) struct Sections(Mutex<HashMap<String, Option<Hold>>>);

impl Sections {
    /// Holds `post` back if a folder above it is a draft, or is private while the post names no audience.
    pub(crate) fn hold_back(
        &self,
        post: &mut Post,
        files: &Files,
        sealed: &Sealed,
        report: &mut Report,
    ) {
        let path = &post.source.origin.path;
        let strictest = path
            .match_indices('/')
            .map(|(end, _)| &path[..=end])
            .filter(|folder| own_folder(path) != Some(folder))
            .filter_map(|folder| self.hold_of(folder, files, sealed))
            .filter(|hold| *hold == Hold::Draft || post.visibility.line.is_none())
            .max();
        let Some(hold) = strictest else { return };
        if hold == Hold::Private {
            let warning = post
                .source
                .at(1, "the post is in a folder whose index is private, and is left out");
            report.warn(warning.fix("Give it an `audience` of its own."));
        }
        post.visibility.hold = post.visibility.hold.max(Some((hold, 1)));
    }

    fn hold_of(&self, folder: &str, files: &Files, sealed: &Sealed) -> Option<Hold> {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(hold) = known().get(folder) {
            return *hold;
        }
        let indexes = INDEX_FILES.iter().map(|name| format!("{folder}{name}"));
        let hold = indexes.filter_map(|path| hold_by_index(&path, files, sealed)).max();
        known().insert(folder.into(), hold);
        hold
    }
}

/// How the index at `path`, if there is one, holds back the other posts in its folder.
fn hold_by_index(path: &str, files: &Files, sealed: &Sealed) -> Option<Hold> {
    let is_section = vault::names::is_section(path);
    // `posts/index.md` is an ordinary post.
    if !is_section && own_folder(path).is_none() {
        return None;
    }
    let origin = files.text_at(path, sealed)?;
    if !is_section && !origin.is_sealed && vault::names::is_html(path) && !files.is_post(path) {
        return None;
    }
    let (_, bytes) = sealed.read(&origin).ok()?;
    let source = Source::decode(origin, &bytes, &mut Report::default())?;
    let mut front = FrontMatter::parse(&source).ok()?;
    if is_section {
        front.entries.retain(|entry| SECTION_KEYS.contains(&entry.name.as_str()));
        front.end = source.text.len();
    }
    // Only what the index states counts: the default audience applies to the other posts anyway.
    match Visibility::of(&source, &front, &Audience::Public) {
        Ok(visibility) if !visibility.is_private() => visibility.hold.map(|(hold, _)| hold),
        _ => Some(Hold::Private),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    /// The hold on a post with `keys`, beside the file `index` with `index_keys`.
    fn hold(index: &str, index_keys: &str, keys: &str) -> Option<Hold> {
        let index_text = format!("---\n{index_keys}\n---\nText");
        let (_folder, content) = testing::content(&[(index, &index_text)]);
        let source =
            Source::sample("posts/trip/2024-06-22-a.md", &format!("---\n{keys}\n---\nText"));
        let post = content.parse_post(source, &mut Report::default()).unwrap();
        post.visibility.hold.map(|(hold, _)| hold)
    }

    #[test]
    fn private_index_holds_back_a_post_unless_it_names_an_audience() {
        let index = "posts/trip/index.md";
        assert_eq!(hold(index, "audience: family", "title: A"), Some(Hold::Private));
        assert_eq!(hold(index, "audience: family", "audience: public"), None);
    }

    #[test]
    fn draft_section_holds_back_every_post_below_it() {
        assert_eq!(hold("posts/_index.md", "draft: true", "audience: public"), Some(Hold::Draft));
    }

    #[test]
    fn what_concerns_only_the_index_holds_nothing_back() {
        assert_eq!(hold("posts/trip/_index.md", "render: false", "title: A"), None);
        assert_eq!(hold("posts/index.md", "audience: family", "title: A"), None);
    }
}
