//! One of the owner's posts in an export: its files under their new names, and its text to match.

use std::collections::HashMap;
use std::path::PathBuf;

use content::catalogue::Content;
use content::html::{self, Image};
use content::markdown::Markdown;
use content::post::Post;
use content::uses::{Role, Use, is_elsewhere};
use percent_encoding::percent_decode_str;
use vault::diagnostic::{Diagnostic, Report};
use vault::ids::PostId;
use vault::names;
use vault::origin::Origin;

use crate::export::entry::{Entry, Shown};
use crate::export::markup;
use crate::export::place::Place;

pub(super) struct OwnPost<'a> {
    content: &'a Content,
    post: &'a Post,
    html: String,
    /// The name of each file in the export, by where it is stored.
    saved: HashMap<PathBuf, String>,
    /// The same names, by what the post calls each file.
    new_names: HashMap<String, String>,
}

impl<'a> OwnPost<'a> {
    /// Saves the files that `post` names, and renders its text. Only a failure to write is an error.
    pub(super) fn save(
        content: &'a Content,
        post: &'a Post,
        id: PostId,
        place: &mut Place,
        report: &mut Report,
    ) -> Result<Self, Diagnostic> {
        let html = markup::plain(post.body());
        let mut own =
            Self { content, post, html, saved: HashMap::new(), new_names: HashMap::new() };
        let Some(markdown) = report.check(Markdown::parse(post)) else { return Ok(own) };
        for file in content.uses(post, &markdown, report) {
            if let Some(origin) = &file.origin {
                own.save_file(&file, origin, place)?;
            }
        }
        own.html = own.render(&markdown, id);
        Ok(own)
    }

    /// A file that cannot be read is passed over here, and reported with those that no post has.
    fn save_file(
        &mut self,
        file: &Use,
        origin: &Origin,
        place: &mut Place,
    ) -> Result<(), Diagnostic> {
        if !self.saved.contains_key(&origin.file) {
            let Ok((_, bytes)) = self.content.sealed.read(origin) else { return Ok(()) };
            let name = match file.role {
                Role::Poster => place.save_poster(&bytes)?,
                _ => place.save(&origin.path, &bytes)?,
            };
            self.saved.insert(origin.file.clone(), name);
        }
        self.new_names.insert(file.name.text.clone(), self.saved[&origin.file].clone());
        Ok(())
    }

    fn render(&self, markdown: &Markdown<'_>, id: PostId) -> String {
        let decoded = |address: &str| percent_decode_str(address).decode_utf8_lossy().into_owned();
        let files: HashMap<_, _> =
            self.new_names.iter().map(|(old, new)| (decoded(old), new)).collect();
        let link = |address: &str| match files.get(&decoded(address)) {
            Some(name) => Some((*name).clone()),
            None if address.starts_with("data:") => None,
            None if is_elsewhere(address) && !address.starts_with("//") => Some(address.into()),
            None => self.content.settings().url().resolve(address).map(String::from),
        };
        let image = |address: &str| match files.get(&decoded(address)) {
            Some(name) => Image::Shown(vec![("src", (*name).clone())]),
            None => link(address).map_or(Image::Missing, Image::Link),
        };
        html::render(markdown, id, &link, &image)
    }

    /// Completes `entry`, and returns it with the stored files that it has taken in.
    pub(super) fn into_entry(self, entry: Entry) -> (Entry, Vec<PathBuf>) {
        let Self { content, post, html, saved, new_names } = self;
        let new_name = |name: &String| new_names.get(name).cloned();
        let album = post.album.iter().filter_map(|item| {
            Some(Shown {
                file: new_name(&item.file.text)?,
                is_clip: item.is_clip,
                poster: item.poster.as_ref().and_then(|poster| new_name(&poster.text)),
                alt: item.alt.clone(),
            })
        });
        let url = content.settings().url();
        let entry = Entry {
            source: with_new_names(&post.source.text, &new_names),
            extension: names::extension(&post.source.origin.path),
            html,
            link: post.link.as_deref().and_then(|link| url.resolve(link)).map(String::from),
            album: album.collect(),
            ..entry
        };
        (entry, saved.into_keys().chain([post.source.origin.file.clone()]).collect())
    }
}

/// `text` with each whole name of a file replaced, in front matter, Markdown and HTML alike.
fn with_new_names(text: &str, new_names: &HashMap<String, String>) -> String {
    let is_boundary = |letter: Option<char>| {
        letter.is_none_or(|letter| letter.is_whitespace() || "()[]{}<>\"',=|".contains(letter))
    };
    let places = new_names.iter().filter(|(old, _)| !old.is_empty()).flat_map(|(old, new)| {
        text.match_indices(old.as_str()).map(move |(start, old)| (start..start + old.len(), new))
    });
    let mut places: Vec<_> = places
        .filter(|(span, _)| is_boundary(text[..span.start].chars().next_back()))
        .filter(|(span, _)| is_boundary(text[span.end..].chars().next()))
        .collect();
    // Of `my photo.jpg` and `photo.jpg`, the one that starts first and is longer counts.
    places.sort_by_key(|(span, _)| (span.start, std::cmp::Reverse(span.end)));
    let mut renamed = String::new();
    let mut copied = 0;
    for (span, new) in places {
        if let Some(between) = text.get(copied..span.start) {
            renamed.extend([between, new]);
            copied = span.end;
        }
    }
    renamed + &text[copied..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_names_are_replaced_and_each_once() {
        let new_names = [("1.jpg", "2.jpg"), ("2.jpg", "3.jpg"), ("my 1.jpg", "4.jpg")];
        let new_names = new_names.map(|(old, new)| (old.into(), new.into())).into();
        assert_eq!(
            with_new_names("photos: [1.jpg,2.jpg]\n![](<my 1.jpg>) 11.jpg a/1.jpg", &new_names),
            "photos: [2.jpg,3.jpg]\n![](<4.jpg>) 11.jpg a/1.jpg"
        );
    }
}
