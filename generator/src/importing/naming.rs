//! The names of imported posts and pages. They follow from the items alone, so a run that carries
//! on after a kill gives the same.

use std::collections::HashSet;
use std::path::PathBuf;

use content::address::is_reserved;
use content::post::{Post, slugify};
use content::sections::own_folder;
use import::Item;
use vault::disk;
use vault::names::{PAGES, POSTS, is_post};
use vault::text::date::strip_from_name;

use crate::posts::writing::first_words;

/// A folder of one of these names would hold back the pages in it.
const HIDING_FOLDERS: [&str; 4] = ["draft", "drafts", "private", "trash"];

pub(super) struct Names {
    content: PathBuf,
    taken: HashSet<String>,
}

impl Names {
    pub(super) fn new(content: PathBuf, taken: HashSet<String>) -> Self {
        Self { content, taken }
    }

    /// The names that `post` rules out: that of its file, and the one that would give its id or address.
    pub(super) fn taken_by(post: &Post) -> [String; 2] {
        let path = &post.source.origin.path;
        let file = own_folder(path)
            .map_or(import::path::without_extension(path), |folder| folder.trim_end_matches('/'));
        let by_slug = match post.date.filter(|_| !post.is_page()) {
            Some(date) => format!("{POSTS}{}-{}", date.day, post.slug),
            None => format!("{}/{}", import::path::parent(file), post.slug),
        };
        [file.into(), by_slug]
    }

    /// A free path for `item` below `content/`, without an extension.
    pub(super) fn take(&mut self, item: &Item, is_sealed: bool) -> String {
        let text =
            || item.title.as_deref().or(item.bodies().next().map(|body| body.markdown.as_str()));
        let slug = item
            .slug
            .clone()
            .unwrap_or_else(|| text().map_or_else(|| "photos".into(), first_words));
        let mut stem = match item.when().filter(|_| !item.is_page) {
            Some(when) => format!("{POSTS}{}-{}", when.day, slugify(&slug)),
            None if !item.is_page && item.reach.is_draft() => format!("{POSTS}{}", slugify(&slug)),
            None => format!("{PAGES}{}", page_name(&slug)),
        };
        // So no public post has to step aside for a private one, which would give that away.
        if let Some(mark) = item.mark().filter(|_| is_sealed) {
            stem = format!("{stem}-{}", &mark.to_hex()[..6]);
        }
        let mut number = 0;
        loop {
            number += 1;
            let name = if number == 1 { stem.clone() } else { format!("{stem}-{number}") };
            if self.taken.insert(name.clone()) && !self.has_files_called(&name) {
                return name;
            }
        }
    }

    /// A page's folder may hold other pages, but no files that the import's could replace.
    fn has_files_called(&self, name: &str) -> bool {
        let folder = self.content.join(name);
        let is_media =
            |file: &String| !is_post(&format!("{name}/{file}")) && folder.join(file).is_file();
        self.content.join(format!("{name}.md")).exists()
            || disk::names(&folder).is_ok_and(|files| files.iter().any(is_media))
    }
}

/// `slug` may have folders, as the page's old address had.
fn page_name(slug: &str) -> String {
    let parts: Vec<_> = slug
        .split('/')
        .filter(|part| !part.is_empty())
        .map(|part| slugify(strip_from_name(part)))
        .collect();
    let is_usable = |part: &String| !HIDING_FOLDERS.contains(&part.as_str()) && part != "index";
    match parts.as_slice() {
        [first, ..] if !is_reserved(first) && parts.iter().all(is_usable) && parts.len() <= 4 => {
            parts.join("/")
        }
        [_, _, ..] => slugify(strip_from_name(&parts.join("-"))),
        _ => format!("{}-page", parts.first().map_or("untitled", String::as_str)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn page_keeps_its_folders_unless_they_mean_something_to_signpost() {
        for (slug, name) in [
            ("docs/Set up", "docs/set-up"),
            ("search", "search-page"),
            ("private/a", "private-a"),
            ("tags/a", "tags-a"),
        ] {
            assert_eq!(page_name(slug), name);
        }
    }
}
