//! From a post that was served to an entry, with its files on the disk.

use std::collections::HashMap;

use content::chunks::is_playlist;
use hosting::playlist::{self, Chunk, Playlist};
use serde::Deserialize;
use serde_json::json;
use spxp::{Content, Resource};
use url::Url;
use vault::diagnostic::Diagnostic;

use crate::export::entry::{Entry, Heading, Shown};
use crate::export::markup::{self, Reference};
use crate::export::place::Place;
use crate::export::seen::Seen;
use crate::posts::{album, yaml};

/// Downloads and decrypts a file. It gives `None` for one that is not the profile's own, and the
/// reason if it fails.
pub type Fetch<'a> = &'a (dyn Fn(&Resource) -> Result<Option<Vec<u8>>, String> + Sync);

/// Saves the files of the post with these `parts`. Returns it, and a warning for each that failed.
pub(super) fn save(
    parts: &[&Seen],
    place: &mut Place,
    fetch: Fetch<'_>,
) -> Result<(Entry, Vec<Diagnostic>), Diagnostic> {
    let first = parts[0];
    let mut files =
        Files { place, fetch, saved: HashMap::new(), failures: Vec::new(), fatal: None };
    let album: Vec<_> = parts.iter().filter_map(|part| files.shown(part)).collect();
    let html = match first.owners("/id") {
        Some(_) => markup::localise(first.text("/html").unwrap_or_default(), |reference| {
            files.in_text(first, &reference)
        }),
        None => markup::plain(first.post.content.message().unwrap_or_default()),
    };
    let Files { failures, fatal, .. } = files;
    fatal.map_or(Ok(()), Err)?;

    // A guest's photo on another site is not fetched, so the page links to it.
    let elsewhere = first.post.content.resources().pop().filter(|_| album.is_empty());
    let link = match (&first.post.content, elsewhere) {
        (Content::Web { link, .. }, _) => Some(link),
        (_, Some(Resource::Clear(address))) if first.author.is_some() => Some(address),
        _ => None,
    };
    let is_on_the_web =
        |link: &&String| Url::parse(link).is_ok_and(|url| matches!(url.scheme(), "http" | "https"));
    let mut entry = Entry {
        extension: "md".into(),
        html,
        author: first.author.clone(),
        marks: first.is_private.then(|| "private".into()).into_iter().collect(),
        link: link.filter(is_on_the_web).cloned(),
        album,
        ..Entry::default()
    };
    entry.source = source(&place.heading, &entry, first.is_private);
    Ok((entry, failures))
}

/// A reader does not learn the names of groups. `private` keeps the post from being published if
/// someone puts it into a profile of their own.
fn source(heading: &Heading, entry: &Entry, is_private: bool) -> String {
    let slots: Vec<_> = entry.album.iter().map(Shown::slot).collect();
    let keys = [
        ("title", heading.title.as_ref().map(|title| json!(title))),
        ("date", heading.created.map(|created| json!(format!("{created}Z")))),
        ("author", entry.author.as_ref().map(|author| json!(author))),
        ("private", is_private.then_some(json!(true))),
        ("link", entry.link.as_ref().map(|link| json!(link))),
    ];
    let keys = keys.into_iter().chain(album::keys(&slots));
    let front_matter: String =
        keys.filter_map(|(key, value)| Some(yaml::entry(key, &value?))).collect();
    format!("---\n{front_matter}---\n\n{}\n", markup::to_markdown(&entry.html))
}

/// Whether an export is incomplete without a file.
#[derive(Clone, Copy)]
enum Need {
    Always,
    /// A guest or a text may as well name one on another site.
    IfOnTheSite,
    /// It is only the target of a link, which may have been dead for years.
    No,
}

/// Fetches and saves the files of one post, each once.
struct Files<'a> {
    place: &'a mut Place,
    fetch: Fetch<'a>,
    /// Their names on the disk, by their addresses.
    saved: HashMap<String, String>,
    /// The downloads that failed. The export goes on without them.
    failures: Vec<Diagnostic>,
    /// A failure to write, which ends the export.
    fatal: Option<Diagnostic>,
}

impl Files<'_> {
    fn shown(&mut self, part: &Seen) -> Option<Shown> {
        let playlist = part.extension("/video").filter(|_| part.author.is_none());
        let playlist = playlist.and_then(|video| Resource::deserialize(video).ok());
        let (file, poster) = match &part.post.content {
            _ if part.extension("/inline") == Some(&json!(true)) => return None,
            Content::Photo { small, .. } if let Some(playlist) = &playlist => {
                (playlist, Some(small))
            }
            Content::Photo { small, full, .. } => (full.as_ref().unwrap_or(small), None),
            Content::Video { preview, media, .. } => (media, Some(preview)),
            _ => return None,
        };
        let need = if part.author.is_none() { Need::Always } else { Need::IfOnTheSite };
        Some(Shown {
            file: match playlist {
                Some(_) => self.save_long_video(file)?,
                None => self.save(file, need, |place, bytes| place.save("", bytes))?,
            },
            is_clip: poster.is_some(),
            poster: poster.and_then(|poster| self.save(poster, need, Place::save_poster)),
            alt: part.text("/alt").map(String::from),
        })
    }

    fn in_text(&mut self, post: &Seen, reference: &Reference) -> Option<String> {
        let at = |pointer: String| Resource::deserialize(post.extension(&pointer)?).ok();
        let (resource, called) = match reference {
            Reference::Image(index) => (at(format!("/images/{index}/full"))?, ""),
            Reference::File(index) => (
                at(format!("/files/{index}/file"))?,
                post.text(&format!("/files/{index}/name")).unwrap_or_default(),
            ),
            Reference::Address(address) => {
                // The address of a page ends in a slash, or goes on with `#`.
                let name = address.rsplit('/').next().filter(|name| !name.contains('#'))?;
                (Resource::Clear(address.clone()), Some(name).filter(|name| name.contains('.'))?)
            }
        };
        let need = match &resource {
            Resource::Encrypted(_) => Need::Always,
            Resource::Clear(address) if address.contains("/media/") => Need::IfOnTheSite,
            Resource::Clear(_) => Need::No,
        };
        let is_long_video = match reference {
            Reference::File(index) => {
                post.text(&format!("/files/{index}/type")) == Some(playlist::MEDIA_TYPE)
            }
            _ => matches!(need, Need::IfOnTheSite) && is_playlist(called),
        };
        if is_long_video {
            return self.save_long_video(&resource);
        }
        self.save(&resource, need, |place, bytes| place.save(called, bytes))
    }

    /// Saves the chunks that `playlist` names, as one file.
    fn save_long_video(&mut self, playlist: &Resource) -> Option<String> {
        if let Some(name) = self.saved.get(playlist.uri()) {
            return Some(name.clone());
        }
        let bytes = self.download(playlist, Need::Always)?;
        let parsed = Playlist::parse(&bytes).map_err(|flaw| self.fail(&flaw.to_string())).ok()?;
        let mut reason = None;
        let download = |chunk: &Chunk| {
            match (self.fetch)(&chunk.file) {
                Ok(Some(bytes)) if chunk.is(&bytes) => return Some(bytes),
                Ok(_) => reason = Some("a part of the video is not what its post says".into()),
                Err(error) => reason = Some(error),
            }
            None
        };
        let saved = self.place.save_joined(parsed.chunks.iter().map(download));
        if let Some(reason) = reason {
            self.fail(&reason);
        }
        let name = saved.map_err(|error| self.fatal = Some(error)).ok()??;
        self.saved.insert(playlist.uri().into(), name.clone());
        Some(name)
    }

    fn save(
        &mut self,
        resource: &Resource,
        need: Need,
        store: impl FnOnce(&mut Place, &[u8]) -> Result<String, Diagnostic>,
    ) -> Option<String> {
        if let Some(name) = self.saved.get(resource.uri()) {
            return Some(name.clone());
        }
        let bytes = self.download(resource, need)?;
        let name = store(self.place, &bytes).map_err(|error| self.fatal = Some(error)).ok()?;
        self.saved.insert(resource.uri().into(), name.clone());
        Some(name)
    }

    fn download(&mut self, resource: &Resource, need: Need) -> Option<Vec<u8>> {
        match ((self.fetch)(resource), need) {
            (Ok(Some(bytes)), _) => return Some(bytes),
            (_, Need::No) | (Ok(None), Need::IfOnTheSite) => {}
            (Ok(None), _) => {
                self.fail("it is at another address than the link. Ask for a new link")
            }
            (Err(reason), _) => self.fail(&reason),
        }
        None
    }

    fn fail(&mut self, reason: &str) {
        let message = format!("a file of {} was not saved: {reason}", self.place.path);
        self.failures.push(Diagnostic::new(message));
    }
}
