//! The folder of one post in an export. Its files are named after it, so that each still tells its
//! day and its title once it has been copied into a photo library.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use content::post::slugify;
use media::format::Format;
use media::kind::Kind;
use vault::diagnostic::Diagnostic;
use vault::names;

use crate::export::entry::Heading;

/// In bytes. A name stands twice in a path, and Windows takes 260 characters for a whole one.
const LONGEST_NAME: usize = 60;

pub(super) struct Place {
    pub(super) heading: Heading,
    /// Below the export's folder: `posts/2024-06-22-picnic`.
    pub(super) path: String,
    folder: PathBuf,
    /// How many photos and clips were saved.
    pub(super) pictures: usize,
    file_names: HashSet<String>,
}

impl Place {
    /// A place in `root` whose path is not yet among those that are `taken`.
    pub(super) fn new(root: &Path, heading: Heading, taken: &mut HashSet<String>) -> Self {
        let words = short_slug(heading.label());
        let stem = match (heading.is_page, heading.day) {
            (true, _) => format!("pages/{}", words.as_deref().unwrap_or("page")),
            (false, day) => {
                let day = day.map_or("undated".into(), |day| day.to_string());
                format!("posts/{day}-{}", words.as_deref().unwrap_or("post"))
            }
        };
        let path = take_name(taken, &stem, "");
        Self { heading, folder: root.join(&path), path, pictures: 0, file_names: HashSet::new() }
    }

    pub(super) fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }

    /// Saves a photo or a clip under the next number, and any other file under what it was `called`.
    /// Returns its name.
    pub(super) fn save(&mut self, called: &str, bytes: &[u8]) -> Result<String, Diagnostic> {
        let ending = if Kind::of(bytes).is_some() {
            self.pictures += 1;
            format!("{:02}", self.pictures)
        } else {
            let stem = Path::new(called).file_stem().unwrap_or_default().to_string_lossy();
            short_slug(&stem).unwrap_or("file".into())
        };
        self.save_as(&ending, called, bytes)
    }

    /// Saves a long video under the next number, as one file. It is written chunk by chunk, and
    /// removed again if one of them is `None`. Returns its name if it is whole.
    pub(super) fn save_joined(
        &mut self,
        mut chunks: impl Iterator<Item = Option<Vec<u8>>>,
    ) -> Result<Option<String>, Diagnostic> {
        let Some(header) = chunks.next().flatten() else { return Ok(None) };
        let name = self.save("", &header)?;
        let path = self.folder.join(&name);
        let append = || {
            let mut file = File::options().append(true).open(&path)?;
            for chunk in chunks {
                let Some(chunk) = chunk else {
                    drop(file);
                    return fs::remove_file(&path).map(|()| None);
                };
                file.write_all(&chunk)?;
            }
            let _ = self.date().map(|time| file.set_modified(time));
            Ok(Some(name))
        };
        append().map_err(|error| Diagnostic::io("write", &path, &error))
    }

    /// Saves the poster of the clip that was saved last.
    pub(super) fn save_poster(&mut self, bytes: &[u8]) -> Result<String, Diagnostic> {
        self.save_as(&format!("{:02}-poster", self.pictures), "", bytes)
    }

    fn save_as(&mut self, ending: &str, called: &str, bytes: &[u8]) -> Result<String, Diagnostic> {
        let stem = format!("{}-{ending}", self.name());
        let name =
            take_name(&mut self.file_names, &stem, &format!(".{}", extension(called, bytes)));
        self.write(&name, bytes).map(|()| name)
    }

    /// The file gets the post's date, by which photo libraries sort a picture that has no Exif.
    pub(super) fn write(&self, name: &str, bytes: &[u8]) -> Result<(), Diagnostic> {
        write(&self.folder.join(name), bytes, self.date())
    }

    fn date(&self) -> Option<SystemTime> {
        let millis = self.heading.created?.millis().try_into().ok()?;
        Some(SystemTime::UNIX_EPOCH + Duration::from_millis(millis))
    }
}

/// Writes a file of the export, and the folders above it.
pub(super) fn write(
    path: &Path,
    bytes: &[u8],
    modified: Option<SystemTime>,
) -> Result<(), Diagnostic> {
    let write = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut file = File::create(path)?;
        file.write_all(bytes)?;
        // Not every drive can store every date, and the name has it too.
        let _ = modified.map(|time| file.set_modified(time));
        Ok(())
    };
    write().map_err(|error| Diagnostic::io("write", path, &error))
}

fn short_slug(words: &str) -> Option<String> {
    let slug = words.contains(char::is_alphanumeric).then(|| slugify(words))?;
    let cut = &slug[..slug.floor_char_boundary(LONGEST_NAME)];
    let whole_words = cut.rsplit_once('-').filter(|_| cut.len() < slug.len());
    Some(whole_words.map_or(cut, |(words, _)| words).into())
}

fn take_name(taken: &mut HashSet<String>, stem: &str, extension: &str) -> String {
    let mut name = format!("{stem}{extension}");
    let mut number = 1;
    while !taken.insert(name.clone()) {
        number += 1;
        name = format!("{stem}-{number}{extension}");
    }
    name
}

/// A picture's bytes decide its extension. Any other file keeps its own, if that is a plain one.
fn extension(called: &str, bytes: &[u8]) -> String {
    let stated = names::extension(called);
    let is_plain =
        (1..=8).contains(&stated.len()) && stated.bytes().all(|byte| byte.is_ascii_alphanumeric());
    match (Kind::of(bytes), Format::of(bytes)) {
        (Some(Kind::Picture), Ok(format)) => format.extension().into(),
        _ if is_plain => stated,
        (Some(Kind::Clip), _) => "mp4".into(),
        _ => "bin".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heading(title: &str) -> Heading {
        let day = "2024-06-22".parse().ok();
        Heading { is_page: false, day, created: None, title: None, first_words: title.into() }
    }

    #[test]
    fn no_title_leads_out_of_the_export_or_into_another_post() {
        let mut taken = HashSet::new();
        let paths = ["../../Picnic", "PICNIC", "🎉", &"long word ".repeat(20)]
            .map(|title| Place::new(Path::new(""), heading(title), &mut taken).path);
        assert_eq!(
            paths[..3],
            ["posts/2024-06-22-picnic", "posts/2024-06-22-picnic-2", "posts/2024-06-22-post"]
        );
        assert!(paths[3].len() < 80 && paths[3].ends_with("word"), "{}", paths[3]);
    }

    #[test]
    fn files_are_named_by_date_and_title_whatever_they_were_called() {
        let root = tempfile::tempdir().unwrap();
        let mut place = Place::new(root.path(), heading("Picnic"), &mut HashSet::new());
        let files: [(_, &[u8]); 4] = [
            ("a.exe", b"\xff\xd8\xff"),
            ("", b"\0\0\0\x14ftypisom"),
            ("../../The Menu.PDF", b"%PDF"),
            ("the menu.pdf", b"%PDF"),
        ];
        let names = files.map(|(called, bytes)| place.save(called, bytes).unwrap());
        let endings = ["01.jpg", "02.mp4", "the-menu.pdf", "the-menu-2.pdf"];
        assert_eq!(names, endings.map(|ending| format!("2024-06-22-picnic-{ending}")));
    }
}
