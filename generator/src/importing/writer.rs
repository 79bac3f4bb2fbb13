//! Making the files of one post, or one static file. They wait in the scratch folder, sealed
//! already if they are private, until their batch is stored.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use content::catalogue::Content;
use content::post::slugify;
use import::{Mark, Notes, Reason, Tree, path};
use rayon::prelude::*;
use vault::diagnostic::Diagnostic;
use vault::lock::Lock;
use vault::names::STATIC;
use vault::origin::Origin;
use vault::sealed::Kind;
use vault::{Vault, disk};

use crate::importing::entry::Entry;
use crate::importing::source::{self, Addresses, Destination};
use crate::importing::static_files::{StaticFile, without_location};
use crate::importing::{check, enclosed};
use crate::intake::prepared::Prepared;
use crate::intake::preparing::Intake;
use crate::intake::workspace::Workspace;
use crate::posts::album::Slot;

#[derive(Clone, Copy)]
pub(super) enum Task<'a> {
    Static(&'a StaticFile),
    Post(&'a Entry),
}

/// A file in the scratch folder, and where it belongs.
pub(super) struct Staged {
    pub(super) scratch: PathBuf,
    pub(super) origin: Origin,
}

/// What came of a task.
#[derive(Default)]
pub(super) struct Made<'a> {
    /// A post's source is last. If there are none, the task has failed or was not needed.
    pub(super) staged: Vec<Staged>,
    pub(super) marks: Vec<Mark>,
    /// The files of the export that are among them.
    pub(super) copied: Vec<&'a str>,
    pub(super) notes: Notes,
    pub(super) warnings: Vec<Diagnostic>,
}

pub(super) struct Writer<'a> {
    pub(super) vault: &'a Vault,
    pub(super) lock: &'a Lock,
    content: &'a Content,
    tree: &'a Tree,
    items: HashMap<Mark, Destination>,
    static_paths: HashMap<&'a str, &'a str>,
    staged_files: AtomicUsize,
}

impl<'a> Writer<'a> {
    pub(super) fn new(
        vault: &'a Vault,
        lock: &'a Lock,
        content: &'a Content,
        tree: &'a Tree,
        items: HashMap<Mark, Destination>,
        static_paths: HashMap<&'a str, &'a str>,
    ) -> Self {
        Self { vault, lock, content, tree, items, static_paths, staged_files: AtomicUsize::new(0) }
    }

    /// The files of the export that `task` reads.
    pub(super) fn files_of(&self, task: Task<'a>) -> Vec<&'a str> {
        match task {
            Task::Static(file) => vec![&file.file],
            // The plan has noted what is passed over here.
            Task::Post(entry) => enclosed::files_of(
                entry,
                |file| self.static_paths.contains_key(file),
                &mut Notes::default(),
            ),
        }
    }

    /// Calls `on_file` after each of the task's files. What is wrong with an item is noted, so only
    /// a fault of the disk is an error.
    pub(super) fn make(
        &self,
        task: Task<'a>,
        on_file: &(dyn Fn() + Sync),
    ) -> Result<Made<'a>, Diagnostic> {
        match task {
            Task::Static(file) => self.static_file(file).inspect(|_| on_file()),
            Task::Post(entry) => self.post(entry, on_file),
        }
    }

    fn static_file(
        &self,
        StaticFile { file, path, mark }: &'a StaticFile,
    ) -> Result<Made<'a>, Diagnostic> {
        let mut made = Made::default();
        let read = self.tree.read(file).map_err(|error| error.to_string());
        let Some(bytes) = made.notes.check(file, read.and_then(without_location)) else {
            return Ok(made);
        };
        let origin = Origin::clear(&self.vault.folder().content(), &format!("{STATIC}{path}"));
        let is_blocked =
            origin.file.is_dir() || origin.file.ancestors().skip(1).any(|folder| folder.is_file());
        match if is_blocked { Some(Vec::new()) } else { disk::read_if_present(&origin.file)? } {
            None => {
                made.staged.push(self.stage(origin, &bytes)?);
                made.copied.push(file);
            }
            Some(present) if present == bytes && !is_blocked => {}
            Some(_) => made.notes.list(
                Reason::Unsupported,
                file,
                format!("{} is there already, and differs", origin.shown()),
            ),
        }
        made.marks.push(*mark);
        Ok(made)
    }

    fn post(&self, entry: &'a Entry, on_file: &(dyn Fn() + Sync)) -> Result<Made<'a>, Diagnostic> {
        let files = self.files_of(Task::Post(entry));
        let stems = stems(entry, &files);
        let each = files
            .par_iter()
            .zip(&stems)
            .map(|(file, stem)| self.enclose(entry, file, stem).inspect(|_| on_file()));
        let mut made = Made::default();
        let mut own = HashMap::new();
        for (file, (slot, part)) in files.iter().zip(each.collect::<Result<Vec<_>, _>>()?) {
            own.extend(slot.map(|slot| (*file, slot)));
            made.staged.extend(part.staged);
            made.notes.absorb(part.notes);
            made.warnings.extend(part.warnings);
        }
        let copied = own.keys().copied().collect();
        let composed = source::compose(
            entry,
            &Addresses { items: &self.items, static_paths: &self.static_paths, own },
        );
        let origin = self.origin(entry, Kind::Text, &entry.path());
        let checked = composed.and_then(|(text, marks)| {
            Some((
                made.notes
                    .check(&entry.item.file, check::checked(self.content, entry, &origin, text))?,
                marks,
            ))
        });
        let Some((text, mut marks)) = checked else {
            made.staged
                .drain(..)
                .try_for_each(|file| disk::remove(&file.scratch, self.lock.scratch()))?;
            return Ok(made);
        };
        made.staged.push(self.stage(origin, text.as_bytes())?);
        marks.extend(entry.item.mark_of_copies);
        Ok(Made { marks, copied, ..made })
    }

    /// Stages a copy of `file` in the folder of `entry`, and says how the post names it.
    fn enclose(
        &self,
        entry: &Entry,
        file: &str,
        stem: &str,
    ) -> Result<(Option<Slot>, Made<'a>), Diagnostic> {
        let intake = Intake {
            repository: self.vault.folder().root(),
            keeps_original: false,
            file_limit: self.content.settings().limits().file_bytes,
            workspace: Some(if entry.is_sealed() {
                Workspace::Memory
            } else {
                Workspace::TemporaryFolder
            }),
        };
        let mut made = Made::default();
        let is_in_album = enclosed::is_in_album(entry, file);
        let cleaned = enclosed::clean(&intake, self.tree, file, is_in_album, &mut made.warnings);
        let Some(cleaned) = made.notes.check(file, cleaned) else { return Ok((None, made)) };
        let mut stage = |stem: &str, prepared: Prepared| {
            let (name, files) = prepared.into_files(stem);
            for (name, bytes) in files {
                let origin = self.origin(entry, Kind::Media, &format!("{}/{name}", entry.name));
                made.staged.push(self.stage(origin, &bytes.take()?)?);
            }
            Ok::<_, Diagnostic>(format!("{}/{name}", path::name(&entry.name)))
        };
        let name = stage(stem, cleaned.file)?;
        let poster = cleaned.poster.map(|poster| stage(&format!("{stem}-poster"), poster));
        let slot = Slot {
            file: name,
            is_clip: cleaned.is_clip,
            poster: poster.transpose()?,
            alt: None,
            part: None,
        };
        Ok((Some(slot), made))
    }

    fn origin(&self, entry: &Entry, kind: Kind, path: &str) -> Origin {
        if entry.is_sealed() {
            self.content.sealed.origin(kind, path)
        } else {
            Origin::clear(&self.vault.folder().content(), path)
        }
    }

    fn stage(&self, origin: Origin, bytes: &[u8]) -> Result<Staged, Diagnostic> {
        let scratch =
            self.lock.scratch().join(self.staged_files.fetch_add(1, Ordering::Relaxed).to_string());
        fs::write(&scratch, self.content.sealed.as_stored(&origin, bytes)?)
            .map_err(|error| Diagnostic::io("write", &scratch, &error))?;
        Ok(Staged { scratch, origin })
    }
}

/// A different name for each of `files`. Those of an album are numbered, since a camera's own names are not kept.
fn stems(entry: &Entry, files: &[&str]) -> Vec<String> {
    let mut taken = HashSet::new();
    let stem = |(file, number): (&&str, usize)| {
        let mut stem = if enclosed::is_in_album(entry, file) {
            number.to_string()
        } else {
            slugify(path::stem(file))
        };
        while !taken.insert(stem.clone()) {
            stem = format!("{stem}-{number}");
        }
        stem
    };
    files.iter().zip(1..).map(stem).collect()
}
