//! One of the owner's posts in an export: its files under their new names, and its text to match.

use std::collections::HashMap;
use std::path::PathBuf;

use content::catalogue::Content;
use content::html;
use content::linking::{Addresses, Destination, Embed, Link};
use content::markdown::Markdown;
use content::playable::Playable;
use content::post::Post;
use content::reference::Reference;
use content::uses::{Role, Use, is_elsewhere};
use hosting::playlist::{Chunk, Playlist};
use percent_encoding::percent_decode_str;
use vault::diagnostic::{Diagnostic, Report};
use vault::ids::PostId;
use vault::names;
use vault::origin::Origin;
use vault::settings::site_url::SiteUrl;

use crate::export::entry::{Entry, Shown};
use crate::export::markup;
use crate::export::neighbours::Neighbours;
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
        neighbours: &Neighbours<'_>,
        place: &mut Place,
        report: &mut Report,
    ) -> Result<Self, Diagnostic> {
        let html = markup::plain(post.body());
        let mut own =
            Self { content, post, html, saved: HashMap::new(), new_names: HashMap::new() };
        let Some(markdown) = report.check(Markdown::parse(post)) else { return Ok(own) };
        for file in content.uses(post, &markdown, report) {
            if let Some(origin) = file.origin.as_ref().filter(|_| file.role != Role::Chunk) {
                own.save_file(&file, origin, place)?;
            }
        }
        own.html = own.render(&markdown, id, neighbours);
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
                _ if !file.chunks.is_empty() => match self.save_long_video(file, &bytes, place)? {
                    Some(name) => name,
                    None => return Ok(()),
                },
                _ => place.save(&origin.path, &bytes)?,
            };
            self.saved.insert(origin.file.clone(), name);
        }
        self.new_names.insert(file.name.text.clone(), self.saved[&origin.file].clone());
        Ok(())
    }

    /// Joins the chunks of `file`, whose own bytes are `playlist`. If they are not all there and
    /// whole, they are left to be copied as they are.
    fn save_long_video(
        &mut self,
        file: &Use,
        playlist: &[u8],
        place: &mut Place,
    ) -> Result<Option<String>, Diagnostic> {
        let Ok(playlist) = Playlist::parse(playlist) else { return Ok(None) };
        let read = |(number, chunk): (usize, &Chunk)| {
            let (_, bytes) = self.content.sealed.read(file.chunks.get(number)?).ok()?;
            chunk.is(&bytes).then_some(bytes)
        };
        let name = place.save_joined(playlist.chunks.iter().enumerate().map(read))?;
        if let Some(name) = &name {
            let joined = &file.chunks[..playlist.chunks.len()];
            self.saved.extend(joined.iter().map(|chunk| (chunk.file.clone(), name.clone())));
        }
        Ok(name)
    }

    fn render(&self, markdown: &Markdown<'_>, id: PostId, neighbours: &Neighbours<'_>) -> String {
        let names = self.new_names.iter().map(|(old, new)| (decoded(old), new.as_str())).collect();
        let url = self.content.settings().url();
        html::render(markdown, id, &SavedFiles { names, url, post: self.post, neighbours })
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

/// What the addresses in a post stand for in an export.
struct SavedFiles<'a> {
    /// The name of each file in the export, by what the post calls it, [`decoded`].
    names: HashMap<String, &'a str>,
    url: &'a SiteUrl,
    post: &'a Post,
    neighbours: &'a Neighbours<'a>,
}

impl Addresses for SavedFiles<'_> {
    fn link(&self, address: &str) -> Link {
        let unnamed = Link::broken(address);
        let destination = match self.names.get(&decoded(address)) {
            Some(name) => Destination::Address((*name).into()),
            None if let Some(anchor) = address.strip_prefix('#') => {
                Destination::Anchor(anchor.into())
            }
            None if let Some(link) = self.neighbours.link(self.post, address) => return link,
            None if is_elsewhere(address) && !address.starts_with("//") => {
                Destination::Address(address.into())
            }
            None if Reference::parse(address).is_source() => Destination::Nowhere,
            None => self
                .url
                .resolve(address)
                .map(|url| Destination::Address(url.into()))
                .unwrap_or_default(),
        };
        if address.starts_with("data:") { unnamed } else { Link { destination, ..unnamed } }
    }

    fn embed(&self, address: &str) -> Embed {
        let Some(name) = self.names.get(&decoded(address)) else {
            return Embed::Link(self.link(address));
        };
        let playable = Playable::of(&names::extension(name));
        let mut attributes = vec![("src", (*name).into())];
        attributes.extend(playable.map(|_| ("controls", String::new())));
        Embed::Shown { element: playable.map_or("img", Playable::element), attributes, size: None }
    }
}

fn decoded(address: &str) -> String {
    percent_decode_str(address).decode_utf8_lossy().into()
}

/// `text` with each whole name of a file replaced, in front matter, Markdown and HTML alike.
fn with_new_names(text: &str, new_names: &HashMap<String, String>) -> String {
    let is_boundary = |letter: Option<char>| {
        letter.is_none_or(|letter| letter.is_whitespace() || "()[]{}<>\"',=|".contains(letter))
    };
    let places = new_names.iter().filter(|(old, _)| !old.is_empty()).flat_map(|(old, new)| {
        let old = Reference::as_written(old);
        let spans = text.match_indices(&old).map(|(start, old)| (start..start + old.len(), new));
        spans.collect::<Vec<_>>()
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
