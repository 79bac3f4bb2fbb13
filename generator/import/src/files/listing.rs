//! Listing what one folder or archive holds. Here each name is checked, before anything is read.

use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::UNIX_EPOCH;

use jiff::civil;
use jiff::tz::TimeZone;
use unicode_normalization::UnicodeNormalization;
use vault::names::is_clutter;
use walkdir::WalkDir;
use zip::ZipArchive;

use crate::files::entry::{Entry, Place};
use crate::files::gzip::Gzip;
use crate::files::shared_file::SharedFile;
use crate::notes::{Notes, Reason};

const MAX_FILES: usize = 1_000_000;
const MAX_PATH_BYTES: usize = 1024;
/// A tar's long names are read into memory whole, so this limits all between two files.
const MAX_HEADER_BYTES: u64 = 1 << 20;
/// How many times its packed size a file may have, and how many bytes more. No export shrinks so much.
const MAX_EXPANSION: u64 = 200;
const FREE_EXPANSION: u64 = 8 << 20;
/// A `.tar.gz` is slow to seek in, so files up to this size are kept as they pass.
const SMALL_FILE: u64 = 4096;
const MAX_KEPT_BYTES: u64 = 64 << 20;

/// The files of one folder or archive, by their paths in it.
pub(super) struct Listing<'a> {
    /// What the folder or archive is called in notes.
    name: &'a str,
    pub(super) files: Vec<(String, Entry)>,
    notes: &'a mut Notes,
}

/// A kind of archive.
#[derive(Clone, Copy)]
pub(super) enum Packing {
    Zip,
    Tar,
    GzippedTar,
}

impl Packing {
    /// Tells it from the file's first bytes.
    pub(super) fn of(path: &Path) -> io::Result<Option<Self>> {
        let mut head = Vec::new();
        std::fs::File::open(path)?.take(262).read_to_end(&mut head)?;
        Ok(match head.as_slice() {
            [b'P', b'K', 3 | 5, ..] => Some(Self::Zip),
            [0x1f, 0x8b, ..] => Some(Self::GzippedTar),
            _ => (head.get(257..) == Some(b"ustar")).then_some(Self::Tar),
        })
    }
}

impl<'a> Listing<'a> {
    pub(super) fn new(name: &'a str, notes: &'a mut Notes) -> Self {
        Self { name, files: Vec::new(), notes }
    }

    /// Adds all below `root`, which is canonical, but for the folder `except`.
    pub(super) fn add_folder(&mut self, root: &Path, except: &Path) -> io::Result<()> {
        let is_wanted = |entry: &walkdir::DirEntry| {
            entry.path() != except
                && ![".git", "node_modules"].iter().any(|name| entry.file_name() == *name)
        };
        for found in WalkDir::new(root).min_depth(1).into_iter().filter_entry(is_wanted) {
            let Some(found) = self.notes.check(self.name, found) else { continue };
            let path = found.path().strip_prefix(root).unwrap_or(found.path()).to_string_lossy();
            if found.file_type().is_file() {
                self.add_file(&path, found.path())?;
            } else if found.file_type().is_symlink() {
                let target = vault::disk::absolute(found.path()).unwrap_or_default();
                if target.starts_with(root) && !target.starts_with(except) && target.is_file() {
                    self.add_file(&path, &target)?;
                } else {
                    self.refuse(&path, "it is a link to a folder, or leads out of the export");
                }
            }
        }
        Ok(())
    }

    pub(super) fn add_file(&mut self, path: &str, file: &Path) -> io::Result<()> {
        let metadata = file.metadata()?;
        let age = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        let modified = age.map(|age| age.as_secs().cast_signed());
        self.add(path, Entry { size: metadata.len(), modified, place: Place::Disk(file.into()) })
    }

    pub(super) fn add_archive(&mut self, path: &Path, packing: Packing) -> io::Result<()> {
        let file = SharedFile::open(path)?;
        match packing {
            Packing::Zip => self.add_zip(&ZipArchive::new(file)?),
            Packing::Tar => {
                self.add_tar(file.clone(), file.length, |offset| Place::Tar(file.at(offset)))
            }
            Packing::GzippedTar => {
                let checkpoints = Arc::new(OnceLock::new());
                let place = |offset| Place::GzippedTar {
                    file: file.clone(),
                    checkpoints: Arc::clone(&checkpoints),
                    offset,
                };
                let mut gzip = Gzip::from_start(&file)?;
                self.add_tar(&mut gzip, file.length * MAX_EXPANSION + FREE_EXPANSION, place)?;
                checkpoints.get_or_init(|| gzip.checkpoints);
                Ok(())
            }
        }
    }

    fn add_zip(&mut self, archive: &ZipArchive<SharedFile>) -> io::Result<()> {
        for index in 0..archive.len() {
            let stated = archive.by_index_data(index)?;
            // Many programs write UTF-8 without the flag that says so.
            let path = match std::str::from_utf8(stated.name_raw()) {
                Ok(path) => path.into(),
                Err(_) => stated.name()?,
            };
            if stated.is_symlink() {
                self.refuse(&path, "it is a link");
            } else if stated.encrypted() {
                self.refuse(&path, "it has a password; unpack the archive, and name its folder");
            } else if stated.size()
                > stated
                    .compressed_size()
                    .saturating_mul(MAX_EXPANSION)
                    .saturating_add(FREE_EXPANSION)
            {
                self.refuse(
                    &path,
                    &format!("it expands past the limit of {MAX_EXPANSION} times its size"),
                );
            } else if !stated.is_dir() {
                let modified = stated.last_modified().and_then(unix_seconds);
                let place = Place::Zip { archive: archive.clone(), index };
                self.add(&path, Entry { size: stated.size(), modified, place })?;
            }
        }
        Ok(())
    }

    /// `place` says where the file at an offset is. The files may reach up to `limit`.
    fn add_tar(
        &mut self,
        reader: impl Read,
        limit: u64,
        place: impl Fn(u64) -> Place,
    ) -> io::Result<()> {
        let allowed = std::cell::Cell::new(MAX_HEADER_BYTES);
        let mut archive = tar::Archive::new(Metered { reader, allowed: &allowed });
        let mut kept_bytes = 0;
        for stated in archive.entries()? {
            let mut stated = stated?;
            let path = String::from_utf8_lossy(&stated.path_bytes()).into_owned();
            let size = stated.size();
            let offset = stated.raw_file_position();
            if offset.saturating_add(size) > limit {
                return Err(io::Error::other(format!(
                    "it is cut off, or expands past the limit of {MAX_EXPANSION} times its size"
                )));
            }
            allowed.set(size + MAX_HEADER_BYTES);
            let kind = stated.header().entry_type();
            if kind.is_file() {
                let modified = stated.header().mtime().ok().map(u64::cast_signed);
                let mut entry = Entry { size, modified, place: place(offset) };
                if size <= SMALL_FILE && kept_bytes < MAX_KEPT_BYTES {
                    let mut bytes = Vec::new();
                    stated.read_to_end(&mut bytes)?;
                    kept_bytes += size;
                    entry.place = Place::Memory(bytes);
                }
                self.add(&path, entry)?;
            } else if !kind.is_dir() && !kind.is_pax_global_extensions() {
                self.refuse(&path, "it is a link or a device");
            }
        }
        Ok(())
    }

    fn add(&mut self, stated: &str, entry: Entry) -> io::Result<()> {
        let is_absolute = stated.starts_with(['/', '\\'])
            || stated.get(1..3).is_some_and(|drive| matches!(drive, ":/" | ":\\"));
        let names = stated.split(['/', '\\']).filter(|name| !matches!(*name, "" | "."));
        let names: Vec<_> = names.collect();
        if self.files.len() == MAX_FILES {
            return Err(io::Error::other(format!(
                "it has more than the limit of {MAX_FILES} files"
            )));
        } else if is_absolute || names.is_empty() || names.contains(&"..") {
            self.refuse(stated, "it points outside the archive");
        } else if stated.len() > MAX_PATH_BYTES || stated.contains('\0') {
            self.refuse(
                stated,
                &format!("its name is broken, or past the limit of {MAX_PATH_BYTES} bytes"),
            );
        } else if !names.iter().any(|name| is_clutter(name) && *name != ".gitignore") {
            self.files.push((names.join("/").nfc().collect(), entry));
        }
        Ok(())
    }

    fn refuse(&mut self, path: &str, why: &str) {
        let file = format!("{}/{}", self.name, vault::diagnostic::shorten(path, 200));
        self.notes.list(Reason::Refused, &file, why);
    }
}

/// Fails once more is read than is allowed at present.
struct Metered<'a, R> {
    reader: R,
    allowed: &'a std::cell::Cell<u64>,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.reader.read(buffer)?;
        let left = self.allowed.get().checked_sub(length as u64);
        self.allowed
            .set(left.ok_or_else(|| io::Error::other("a header is past the limit of 1 MiB"))?);
        Ok(length)
    }
}

/// A zip has no time zone, so this may be some hours off.
fn unix_seconds(time: zip::DateTime) -> Option<i64> {
    let [month, day, hour, minute] =
        [time.month(), time.day(), time.hour(), time.minute()].map(u8::cast_signed);
    let time =
        civil::DateTime::new(time.year().cast_signed(), month, day, hour, minute, 0, 0).ok()?;
    Some(TimeZone::UTC.to_timestamp(time).ok()?.as_second())
}
