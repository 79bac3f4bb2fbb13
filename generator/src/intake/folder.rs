//! A folder of photos and clips as an album: in the order taken, and with their captions.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use jiff::tz::{Offset, TimeZone};
use media::description::Description;
use media::kind::Kind;
use media::live_photo::{LONGEST_MOTION, motion_halves};
use media::taken::Taken;
use rayon::prelude::*;
use serde::Serialize;
use spxp::Timestamp;
use vault::diagnostic::{Diagnostic, Error};
use vault::names::is_clutter;

use crate::intake::input::{Input, NewItem};

/// More than a holiday brings, and far fewer than a whole library that was named by mistake.
const MAX_FILES: usize = 2000;

/// What a folder has for a post.
#[derive(Debug)]
pub struct PhotoFolder {
    /// In the order taken. Those that state no time come last, in the order of their names.
    pub items: Vec<NewItem>,
    /// When the first photo was taken, and how a post spells that. A clip counts only if no photo says.
    pub first_taken: Option<(Timestamp, String)>,
    /// All else, in the order of their names, but for what operating systems leave behind.
    pub skipped: Vec<Skipped>,
}

/// A file that is not posted.
#[derive(Debug, Serialize)]
pub struct Skipped {
    /// Its path.
    pub file: String,
    /// Why not.
    pub reason: SkipReason,
}

/// Why a file is not posted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SkipReason {
    /// It is the clip of a Live Photo, whose picture is posted.
    LivePhoto,
    /// It is no picture or clip that Signpost reads.
    NotMedia,
    /// Its name starts with a dot, as those in Android's trash do.
    Hidden,
    /// It is a folder. Its owner may have moved there what is not to be seen.
    Folder,
}

/// A picture or a clip in the folder.
struct Found {
    file: PathBuf,
    name: String,
    kind: Kind,
    description: Description,
}

impl PhotoFolder {
    /// Reads the metadata of all in `folder`. `zone` is the profile's.
    pub fn read(folder: &Path, zone: &TimeZone) -> Result<Self, Error> {
        let examined = files_in(folder)?.into_par_iter().map(examine);
        let mut found = Vec::new();
        let mut skipped = Vec::new();
        for outcome in examined.collect::<Result<Vec<_>, _>>()? {
            match outcome {
                Ok(media) => found.push(media),
                Err(other) => skipped.push(other),
            }
        }
        skipped.extend(take_motion_halves(&mut found));
        skipped.sort_by(|left, right| left.file.cmp(&right.file));

        // A camera that names no zone was most likely in that of the phone which was with it.
        let stated = found.iter().find_map(|media| media.description.taken?.offset());
        let zone_there = stated.map_or_else(|| zone.clone(), Offset::to_time_zone);
        found.sort_by_cached_key(|media| {
            let instant = media.description.taken.and_then(|taken| taken.instant(&zone_there));
            (instant.is_none(), instant)
        });
        let first_of = |kind| {
            let mut of_kind = found.iter().filter(|media| media.kind == kind);
            of_kind.find_map(|media| media.description.taken)
        };
        let first = first_of(Kind::Picture).or_else(|| first_of(Kind::Clip));
        let date = |taken: Taken| {
            let instant = Timestamp::from_millis(taken.instant(&zone_there)?.as_millisecond());
            Some((instant, taken.spelling(&zone_there)?))
        };
        let item = |media: Found| NewItem {
            poster: None,
            input: Input::File(media.file),
            alt: media.description.caption,
        };
        Ok(Self {
            first_taken: first.and_then(date),
            items: found.into_iter().map(item).collect(),
            skipped,
        })
    }
}

/// What is in `folder`, by name, with `2.jpg` before `10.jpg`.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let list =
        || fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>();
    let mut files = list().map_err(|error| Diagnostic::io("list", folder, &error))?;
    files.retain(|file| !is_clutter(&name_of(file)));
    if files.len() > MAX_FILES {
        let message = format!("{} has more than the limit of {MAX_FILES} files", folder.display());
        return Err(Diagnostic::new(message).fix("Split it into a folder for each post."));
    }
    files.sort_by_cached_key(|file| (with_padded_numbers(&name_of(file)), file.clone()));
    Ok(files)
}

fn name_of(file: &Path) -> String {
    file.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn with_padded_numbers(name: &str) -> Vec<u8> {
    let name = name.to_lowercase().into_bytes();
    let runs = name.chunk_by(|left, right| left.is_ascii_digit() == right.is_ascii_digit());
    let padded = |run: &[u8]| {
        let zeros = if run[0].is_ascii_digit() { 20_usize.saturating_sub(run.len()) } else { 0 };
        [&vec![b'0'; zeros], run].concat()
    };
    runs.flat_map(padded).collect()
}

/// Fails if the file cannot be read, since it may be a photo that the owner would miss.
fn examine(file: PathBuf) -> Result<Result<Found, Skipped>, Diagnostic> {
    let name = name_of(&file);
    let reason = if file.is_dir() {
        SkipReason::Folder
    } else if name.starts_with('.') {
        SkipReason::Hidden
    } else if file.is_file()
        && let Some((kind, description)) = File::open(&file)
            .and_then(Description::read)
            .map_err(|error| Diagnostic::io("read", &file, &error))?
    {
        return Ok(Ok(Found { file, name, kind, description }));
    } else {
        SkipReason::NotMedia
    };
    Ok(Err(Skipped { file: file.display().to_string(), reason }))
}

fn take_motion_halves(found: &mut Vec<Found>) -> Vec<Skipped> {
    let names: Vec<_> = found.iter().map(|media| (media.name.as_str(), media.kind)).collect();
    let mut halves = motion_halves(&names);
    halves.retain(|index| {
        found[*index].description.duration.is_none_or(|duration| duration <= LONGEST_MOTION)
    });
    let skip = |index| Skipped {
        file: found.remove(index).file.display().to_string(),
        reason: SkipReason::LivePhoto,
    };
    halves.into_iter().rev().map(skip).collect()
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::*;

    fn photo(taken: &str) -> Vec<u8> {
        let xmp = format!("<rdf:RDF><a exif:DateTimeOriginal='{taken}'/></rdf:RDF>");
        [b"\xff\xd8\xff", xmp.as_bytes()].concat()
    }

    /// A clip that was taken at midnight UTC as 22 June 2024 began.
    fn clip(seconds: u32) -> Vec<u8> {
        let header = [0, 3_801_859_200, 0, 1, seconds].map(u32::to_be_bytes);
        [b"\0\0\0\x0cftypqt  \0\0\0\x24moov\0\0\0\x1cmvhd", header.as_flattened()].concat()
    }

    fn read(files: &[(&str, Vec<u8>)]) -> PhotoFolder {
        let folder = TempDir::new().unwrap();
        for (name, bytes) in files {
            let file = folder.path().join(name);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, bytes).unwrap();
        }
        PhotoFolder::read(folder.path(), &TimeZone::UTC).unwrap()
    }

    fn names(folder: &PhotoFolder) -> Vec<String> {
        folder.items.iter().map(|item| name_of(item.input.name().as_ref())).collect()
    }

    #[test]
    fn order_is_that_of_taking_across_cameras_and_then_that_of_the_names() {
        let folder = read(&[
            ("10.jpg", photo("")),
            ("2.jpg", photo("")),
            ("a-phone.jpg", photo("2024-06-22T09:30:00+09:00")),
            ("b-clip.mov", clip(20)),
            ("c-camera.jpg", photo("2024-06-22T08:00:00")),
        ]);
        assert_eq!(
            names(&folder),
            ["c-camera.jpg", "b-clip.mov", "a-phone.jpg", "2.jpg", "10.jpg"]
        );
        assert_eq!(folder.first_taken.unwrap().1, "2024-06-22T08:00:00+09:00");
    }

    #[test]
    fn live_photo_counts_once_and_all_that_is_skipped_has_a_reason() {
        let folder = read(&[
            (".DS_Store", Vec::new()),
            (".trashed-1.jpg", photo("")),
            ("IMG_1.AAE", b"<?xml version='1.0'?><plist/>".into()),
            ("IMG_1.JPG", photo("")),
            ("IMG_1.MOV", clip(3)),
            ("beach.jpg", photo("")),
            ("beach.mov", clip(40)),
            ("rejects/a.jpg", photo("")),
        ]);
        assert_eq!(names(&folder), ["beach.mov", "beach.jpg", "IMG_1.JPG"]);
        let reasons: Vec<_> = folder.skipped.iter().map(|skipped| skipped.reason).collect();
        assert_eq!(
            reasons,
            [SkipReason::Hidden, SkipReason::NotMedia, SkipReason::LivePhoto, SkipReason::Folder]
        );
    }
}
