//! The folder of an export: a folder for each post and page, and an index of them all.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::json;
use spxp::Timestamp;
use vault::diagnostic::Diagnostic;
use vault::disk;

use crate::export::destination::{self, UNFINISHED};
use crate::export::entry::{Answer, Entry, Heading};
use crate::export::pages::{Pages, STYLE};
use crate::export::place::{self, Place};

const COMMENTS: &str = "comments.txt";
/// The folder for what belongs to no post.
const OTHER: &str = "other";

/// What an export holds.
#[derive(Debug, Default, Serialize)]
pub struct Exported {
    /// The page to open.
    pub index: PathBuf,
    /// An album counts once.
    pub posts: usize,
    /// Pages such as "About".
    pub pages: usize,
    /// Photos and clips.
    pub photos: usize,
    /// Comments and reactions.
    pub comments: usize,
    /// How many things could not be read. A warning has named each.
    pub missing: usize,
}

/// An entry in the index.
#[derive(Serialize)]
pub(super) struct Row {
    /// The heading that it stands under: its year, as a rule.
    section: String,
    path: String,
    label: String,
    day: Option<String>,
    /// Its day, its author and its marks.
    notes: Vec<String>,
    picture: Option<String>,
    is_page: bool,
    created: Option<Timestamp>,
    photos: usize,
    comments: usize,
}

pub(super) struct Archive {
    root: PathBuf,
    pages: Pages,
    paths: HashSet<String>,
}

/// Fails unless an export may be written to `folder`. It writes nothing.
pub fn check_export_folder(folder: &Path) -> Result<(), vault::diagnostic::Error> {
    Ok(destination::check(folder).map(drop)?)
}

impl Archive {
    /// Begins the export of the profile called `name`. A new folder is closed to other users.
    pub(super) fn create(folder: &Path, name: &str) -> Result<Self, Diagnostic> {
        let root = destination::check(folder)?;
        disk::create_private_folder(&root)?;
        let notice = "This export is not whole. Run the same command again to complete it.\n";
        place::write(&root.join(UNFINISHED), notice.as_bytes(), None)?;
        Ok(Self { root, pages: Pages::new(name), paths: HashSet::new() })
    }

    /// Names the folder of an entry. Of two with one name, the first keeps it.
    pub(super) fn place(&mut self, heading: Heading) -> Place {
        Place::new(&self.root, heading, &mut self.paths)
    }

    /// Writes the source, the page and the comments of an entry, whose other files are saved already.
    pub(super) fn write(&self, place: &Place, mut entry: Entry) -> Result<Row, Diagnostic> {
        entry.answers.sort_by_key(|answer| answer.created);
        let row = Row::of(place, &entry);
        let variables = json!({ "row": row, "title": place.heading.title, "entry": entry });
        place.write("index.html", self.pages.render("entry.html", &variables).as_bytes())?;
        // A page that is called "index" must not take the place of the one above.
        let stem = if place.name() == "index" { "source" } else { place.name() };
        place.write(&format!("{stem}.{}", entry.extension), entry.source.as_bytes())?;
        if !entry.answers.is_empty() {
            place.write(COMMENTS, Answer::as_text(&entry.answers).as_bytes())?;
        }
        Ok(row)
    }

    /// Saves a file that belongs to no post. `path` must not lead upwards.
    pub(super) fn save_other(&self, path: &str, bytes: &[u8]) -> Result<(), Diagnostic> {
        place::write(&self.root.join(OTHER).join(path), bytes, None)
    }

    /// Writes the index, and the answers whose post is gone. With anything `missing`, the export
    /// stays marked as unfinished.
    pub(super) fn finish(
        self,
        about: Option<&str>,
        mut rows: Vec<Row>,
        mut strays: Vec<Answer>,
        missing: usize,
    ) -> Result<Exported, Diagnostic> {
        if !strays.is_empty() {
            strays.sort_by_key(|answer| answer.created);
            self.save_other(COMMENTS, Answer::as_text(&strays).as_bytes())?;
        }
        rows.sort_by_key(|row| Reverse((row.is_page, row.day.clone(), row.created)));
        let index = self.root.join("index.html");
        let page = self.pages.render("index.html", &json!({ "about": about, "rows": rows }));
        place::write(&self.root.join("style.css"), STYLE.as_bytes(), None)?;
        place::write(&index, page.as_bytes(), None)?;
        if missing == 0 {
            disk::remove(&self.root.join(UNFINISHED), &self.root)?;
        }
        let pages = rows.iter().filter(|row| row.is_page).count();
        Ok(Exported {
            index,
            posts: rows.len() - pages,
            pages,
            photos: rows.iter().map(|row| row.photos).sum(),
            comments: rows.iter().map(|row| row.comments).sum::<usize>() + strays.len(),
            missing,
        })
    }
}

impl Row {
    fn of(place: &Place, entry: &Entry) -> Self {
        let Heading { is_page, day, created, .. } = place.heading;
        let section = match day {
            _ if is_page => "Pages".into(),
            Some(day) => day.year().to_string(),
            None => "Without a date".into(),
        };
        let day = day.filter(|_| !is_page).map(|day| day.to_string());
        let picture = entry.album.iter().find_map(|item| {
            if item.is_clip { item.poster.clone() } else { Some(item.file.clone()) }
        });
        Self {
            section,
            path: place.path.clone(),
            label: place.heading.label().into(),
            notes: day.iter().chain(&entry.author).chain(&entry.marks).cloned().collect(),
            day,
            picture,
            is_page,
            created,
            photos: place.pictures,
            comments: entry.answers.len(),
        }
    }
}
