//! Media that come and go with their post.
//!
//! A post and its media are several files, which cannot change at once. So a note first says which
//! media belong to which post. Whoever finds that note, be it the next command, deletes those media
//! if the post is not there, or not in the version that uses them.

use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::diagnostic::Diagnostic;
use crate::disk;
use crate::folder::Folder;
use crate::lock::Lock;
use crate::origin::Origin;

/// Files below `content/`. A sealed one is there under its opaque name.
#[derive(Serialize, Deserialize)]
struct Note {
    post: PathBuf,
    media: Vec<PathBuf>,
    /// The checksum of the post's file, if the media belong to that version of it only.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    checksum: Option<u32>,
    /// The media that only the next version uses.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    added: Vec<PathBuf>,
}

fn note_file(project: &Folder) -> PathBuf {
    project.local().join("loose.json")
}

/// Notes that `media` are to go, unless `post` is there at the next [`settle`].
pub fn tie<'a>(
    project: &Folder,
    lock: &Lock,
    post: &Origin,
    media: impl IntoIterator<Item = &'a Origin>,
) -> Result<(), Diagnostic> {
    write_note(project, lock, post, media, &[], None)
}

/// Notes what is to go at the next [`settle`]: the `dropped` media if the file of `post` has changed
/// by then, and the `added` ones if it has not.
pub fn tie_to_version(
    project: &Folder,
    lock: &Lock,
    post: &Origin,
    dropped: &[Origin],
    added: &[Origin],
) -> Result<(), Diagnostic> {
    write_note(project, lock, post, dropped, added, checksum_of(&post.file)?)
}

fn checksum_of(file: &Path) -> Result<Option<u32>, Diagnostic> {
    Ok(disk::read_if_present(file)?.map(|bytes| crc32fast::hash(&bytes)))
}

fn write_note<'a>(
    project: &Folder,
    lock: &Lock,
    post: &Origin,
    media: impl IntoIterator<Item = &'a Origin>,
    added: &[Origin],
    checksum: Option<u32>,
) -> Result<(), Diagnostic> {
    let content = project.content();
    let resolved = disk::absolute(&project.content())?;
    let below = |Origin { file, .. }: &Origin| {
        file.strip_prefix(&content).or_else(|_| file.strip_prefix(&resolved)).unwrap_or(file).into()
    };
    let note = Note {
        post: below(post),
        media: media.into_iter().map(below).collect(),
        checksum,
        added: added.iter().map(below).collect(),
    };
    if note.media.is_empty() && note.added.is_empty() {
        return Ok(());
    }
    let file = note_file(project);
    let bytes =
        serde_json::to_vec(&note).map_err(|error| Diagnostic::io("write", &file, &error.into()))?;
    lock.write(&file, &bytes)
}

/// Acts on the note, if there is one.
pub fn settle(project: &Folder, _: &Lock) -> Result<(), Diagnostic> {
    let file = note_file(project);
    let content = project.content();
    let Some(bytes) = disk::read_if_present(&file)? else { return Ok(()) };
    if let Ok(Note { post, media, checksum, added }) = serde_json::from_slice(&bytes) {
        let is_gone_or_changed = checksum_of(&content.join(post))?
            .is_none_or(|now| checksum.is_some_and(|then| then != now));
        let unused = if is_gone_or_changed { media } else { added };
        for path in unused.iter().filter(|path| stays_below(path)) {
            disk::remove(&content.join(path), &content.join("posts"))?;
        }
    }
    disk::remove(&file, &project.local())
}

fn stays_below(path: &Path) -> bool {
    path.components().all(|part| matches!(part, Component::Normal(_)))
}
