//! The files and folders that the owner names for an album, as its photos and clips.

use std::path::PathBuf;

use signpost_generator::{NewItem, PhotoFolder, SkipReason, Skipped};

use crate::session::Session;
use crate::wording::count;

/// Why no album was gathered.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A folder has nothing to post.
    #[error(
        "{} has no photos or clips\n  ╰─ Name the folder that they are in. Those inside it are not searched.",
        .0.display()
    )]
    Empty(PathBuf),
    /// A folder or the profile's settings could not be read.
    #[error("{0}")]
    Unreadable(#[from] signpost_generator::Error),
}

/// What is to go into an album.
#[derive(Debug, Default)]
pub struct Album {
    /// The files in the order in which they were named, and those of a folder in the order taken.
    pub items: Vec<NewItem>,
    /// When the first photo of the folders was taken, as a post states it.
    pub date: Option<String>,
    /// What else the folders have. The sink has been told of each.
    pub skipped: Vec<Skipped>,
}

/// Only the photos of a folder bring their captions and their date. One that is named by itself
/// is posted with no more than its pixels.
pub fn gather(session: &Session, paths: impl IntoIterator<Item = PathBuf>) -> Result<Album, Error> {
    let mut album = Album::default();
    let mut dates = Vec::new();
    for path in paths {
        if !path.is_dir() {
            album.items.push(NewItem::in_file(path));
            continue;
        }
        let folder = PhotoFolder::read(&path, &session.settings()?.timezone)?;
        for skipped in &folder.skipped {
            session.sink().note(&format!("Skipped {}: {}", skipped.file, explain(skipped.reason)));
        }
        if folder.items.is_empty() {
            return Err(Error::Empty(path));
        }
        let captions = folder.items.iter().filter(|item| item.alt.is_some()).count();
        if captions > 0 {
            session.sink().note(&format!("Found {} in the files", count(captions, "caption")));
        }
        album.items.extend(folder.items);
        album.skipped.extend(folder.skipped);
        dates.extend(folder.first_taken);
    }
    // A camera whose clock is ahead must not hold the post back.
    let first = dates.into_iter().min().filter(|(instant, _)| *instant <= session.now());
    album.date = first.map(|(_, spelling)| spelling);
    Ok(album)
}

fn explain(reason: SkipReason) -> &'static str {
    match reason {
        SkipReason::LivePhoto => "it is the moving half of a Live Photo",
        SkipReason::NotMedia => "it is no picture or clip that Signpost reads",
        SkipReason::Hidden => "it is hidden",
        SkipReason::Folder => "it is a folder",
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::testing::TestProfile;

    /// The date of an album from a folder with one photo, whose XMP has `taken`.
    fn date_for(taken: &str) -> Option<String> {
        let folder = tempfile::tempdir().unwrap();
        let xmp = format!("<rdf:RDF><a exif:DateTimeOriginal='{taken}'/></rdf:RDF>");
        fs::write(folder.path().join("a.jpg"), [b"\xff\xd8\xff", xmp.as_bytes()].concat()).unwrap();
        gather(&TestProfile::new().session, [folder.path().into()]).unwrap().date
    }

    #[test]
    fn folder_gives_its_date_unless_that_is_still_to_come() {
        assert_eq!(date_for("2024-06-22T10:00:00+02:00").unwrap(), "2024-06-22T10:00:00+02:00");
        assert_eq!(date_for("2999-06-22T10:00:00"), None);
    }

    #[test]
    fn folder_without_photos_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let gathered = gather(&TestProfile::new().session, [folder.path().into()]);
        assert!(matches!(gathered, Err(Error::Empty(_))));
    }
}
