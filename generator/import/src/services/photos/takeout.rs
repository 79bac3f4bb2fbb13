//! Google Photos' Takeout. Locked and deleted photos lie among the rest, and only a photo's
//! sidecar says which they are. A photo and its sidecar may be in different parts.

use std::collections::{HashMap, HashSet};

use jiff::tz::TimeZone;
use serde_json::Value;
use vault::names::extension;

use crate::export::{Context, Export, Source};
use crate::files::path;
use crate::files::tree::Tree;
use crate::json::{number, text};
use crate::notes::{Notes, Reason};
use crate::services::photos::albums::{self, Album, Shot};
use crate::services::photos::sidecars;
use crate::when::When;

/// A larger JSON file describes neither a photo nor an album.
const LARGEST_SIDECAR: u64 = 256 << 10;

struct Sidecar {
    identity: Identity,
    caption: Option<String>,
    left_out: Option<Reason>,
}

/// What all copies of a photo share.
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    /// Its original name.
    title: String,
    second: i64,
}

/// A photo or a clip that has a sidecar.
struct Described<'a> {
    file: &'a str,
    folder: &'a str,
    sidecar: &'a Sidecar,
    /// Two photos may have one identity, but hardly one size too.
    id: String,
    is_edit: bool,
}

/// What the JSON files say. Since parts differ above it, a folder is known by its own name alone.
#[derive(Default)]
struct Descriptions {
    /// By folder and name.
    sidecars: HashMap<String, Sidecar>,
    albums: HashMap<String, Album>,
}

pub(crate) fn read(context: Context<'_>) -> Option<Export> {
    let tree = context.tree;
    let descriptions = Descriptions::read(tree);
    if descriptions.sidecars.is_empty()
        && !tree.paths().any(|file| path::is_within(file, &["Takeout", "Google Photos"]))
    {
        return None;
    }
    let mut notes = Notes::default();
    let mut files = Vec::new();
    for file in tree.paths() {
        if path::is_picture(file)
            || path::is_clip(file)
            || matches!(extension(file).as_str(), "mp" | "")
        {
            files.push((short_path(file), file));
        } else if !matches!(extension(file).as_str(), "json" | "html") {
            notes.list(Reason::Unsupported, file, "it is neither a photo nor a clip");
        }
    }
    albums::drop_motion_halves(&mut files, tree, &mut notes);
    let described = descriptions.describe(&files, tree, &mut notes);
    let found: HashSet<_> = described.iter().map(|photo| &photo.sidecar.identity).collect();
    for (name, Sidecar { identity, left_out, .. }) in &descriptions.sidecars {
        // The clip of a Live Photo may have a sidecar too.
        if left_out.is_none() && !found.contains(identity) && !path::is_clip(&identity.title) {
            notes.list(Reason::MissingFile, name, "its photo is in a part that was not given");
        }
    }
    let shots = shots(&described, &descriptions, context.zone, &mut notes);
    let items = albums::items(shots, &mut notes);
    Some(Export::new(Source::Takeout, items, notes))
}

/// Those of `described` that may be shown.
fn shots<'a>(
    described: &[Described<'a>],
    descriptions: &Descriptions,
    zone: &TimeZone,
    notes: &mut Notes,
) -> Vec<Shot<'a>> {
    // A crop may hide something, so the edited copy stands for its original, in every folder.
    let edits: HashMap<_, _> = described
        .iter()
        .filter(|photo| photo.is_edit)
        .map(|photo| (&photo.id, photo.file))
        .collect();
    // One copy that is locked or deleted is enough to keep all of them out.
    let left_out: HashMap<_, _> = descriptions
        .sidecars
        .values()
        .filter_map(|sidecar| Some((&sidecar.identity, sidecar.left_out?)))
        .collect();
    let shot = |Described { file, folder, sidecar, id, .. }: &Described<'a>| {
        if let Some(reason) = left_out.get(&sidecar.identity).copied().or(reason_by_folder(folder))
        {
            notes.count(reason, 1);
            return None;
        }
        Some(Shot {
            when: notes.check(
                file,
                When::from_seconds(sidecar.identity.second, zone).ok_or("it has no date"),
            )?,
            file: edits.get(id).unwrap_or(file),
            id: id.clone(),
            caption: sidecar.caption.clone(),
            album: descriptions.albums.get(*folder).cloned(),
        })
    };
    described.iter().filter_map(shot).collect()
}

impl Descriptions {
    fn read(tree: &Tree) -> Self {
        let mut descriptions = Self::default();
        for file in tree
            .paths()
            .filter(|file| extension(file) == "json" && tree.size(file) <= LARGEST_SIDECAR)
        {
            let Some(json) =
                tree.data(file).ok().and_then(|text| serde_json::from_str::<Value>(&text).ok())
            else {
                continue;
            };
            let short = short_path(file);
            if let Some(sidecar) = Sidecar::read(&json) {
                descriptions.sidecars.insert(short, sidecar);
            } else if let Some(album) =
                album(path::parent(&short), json.get("albumData").unwrap_or(&json))
            {
                descriptions.albums.insert(album.folder.clone(), album);
            }
        }
        descriptions
    }

    /// Finds the sidecar of each of `files`, but for the originals of edited copies.
    fn describe<'a>(
        &'a self,
        files: &'a [(String, &'a str)],
        tree: &Tree,
        notes: &mut Notes,
    ) -> Vec<Described<'a>> {
        let sizes: HashMap<_, _> =
            files.iter().map(|(short, file)| (short, tree.size(file))).collect();
        let edited: HashSet<_> =
            files.iter().filter_map(|(short, _)| self.original_of(short)).collect();
        let mut described = Vec::new();
        for (short, file) in files.iter().filter(|(short, _)| !edited.contains(short)) {
            let original = self.original_of(short);
            let is_edit = original.is_some();
            let original = original.as_ref().unwrap_or(short);
            let Some(sidecar) = self.sidecar_of(original) else {
                notes.list(
                    Reason::NoSidecar,
                    file,
                    "no JSON file describes it; give all parts of the Takeout at once",
                );
                continue;
            };
            let Identity { title, second } = &sidecar.identity;
            let size = sizes.get(original).copied().unwrap_or_else(|| tree.size(file));
            described.push(Described {
                file,
                folder: path::parent(short),
                sidecar,
                id: format!("{title} {second} {size}"),
                is_edit,
            });
        }
        described
    }

    fn sidecar_of(&self, short: &str) -> Option<&Sidecar> {
        let name = path::name(short);
        let candidates = sidecars::names_for(name).into_iter();
        let mut candidates = candidates
            .filter_map(|sidecar| self.sidecars.get(&path::join(path::parent(short), &sidecar)));
        candidates.find(|sidecar| sidecars::fits_title(name, &sidecar.identity.title))
    }

    /// The original of an edited copy. A photo that has a sidecar of its own is none.
    fn original_of(&self, short: &str) -> Option<String> {
        let original = path::join(path::parent(short), &sidecars::original_of(path::name(short))?);
        let is_own = |sidecar: &Sidecar| {
            self.sidecar_of(&original).is_none_or(|other| other.identity != sidecar.identity)
        };
        (!self.sidecar_of(short).is_some_and(is_own)).then_some(original)
    }
}

impl Sidecar {
    fn read(json: &Value) -> Option<Self> {
        let taken = number(&json.get("photoTakenTime")?["timestamp"]).filter(|second| *second != 0);
        let second = taken.or(number(&json["creationTime"]["timestamp"])).unwrap_or_default();
        let flags = [
            (&json["inLockedFolder"], Reason::Locked),
            (&json["trashed"], Reason::Trash),
            (&json["archived"], Reason::ArchivedPhoto),
            (&json["googlePhotosOrigin"]["fromPartnerSharing"], Reason::PartnersPhoto),
        ];
        Some(Self {
            identity: Identity { title: text(&json["title"]).unwrap_or_default().into(), second },
            caption: text(&json["description"]).map(String::from),
            left_out: flags
                .into_iter()
                .find(|(flag, _)| !flag.is_null() && **flag != false)
                .map(|(_, reason)| reason),
        })
    }
}

fn album(folder: &str, json: &Value) -> Option<Album> {
    let title = text(&json["title"]).filter(|title| !title.starts_with("Photos from "))?;
    let description = text(&json["description"]).map(String::from);
    Some(Album { folder: folder.into(), title: title.into(), description })
}

/// Older sidecars lack the flags.
fn reason_by_folder(folder: &str) -> Option<Reason> {
    match folder {
        "Locked Folder" => Some(Reason::Locked),
        "Trash" | "Bin" => Some(Reason::Trash),
        "Archive" => Some(Reason::ArchivedPhoto),
        _ => None,
    }
}

/// The name of `file` and that of its folder.
fn short_path(file: &str) -> String {
    path::join(path::name(path::parent(file)), path::name(file))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::{self, outline};

    fn sidecar(title: &str, flag: &str) -> String {
        json!({ "title": title, "description": title.strip_suffix(".png"), "photoTakenTime": { "timestamp": "1719050000" }, flag: true }).to_string()
    }

    #[test]
    fn locked_photo_does_not_take_the_sidecar_of_one_whose_name_is_cut_alike() {
        let start = "Screenshot_2024-01-05-10-00-00-123_com.android";
        let [open, locked] = [1, 2].map(|number| format!("{start}{number}.jpg"));
        let export = testing::read(&[
            (format!("{start}.json"), sidecar(&open, "favorited")),
            (format!("{start}(1).json"), sidecar(&locked, "inLockedFolder")),
            (open.clone(), "a".into()),
            (locked, "bb".into()),
        ]);
        assert_eq!(outline(&export), [format!("Restricted {open}")]);
        assert_eq!(export.notes.number(Reason::Locked), 1);
    }

    #[test]
    fn albums_come_once_and_what_is_or_may_be_locked_stays_out() {
        let export = testing::read(&[
            ("1/Lake/métadonnées.json", json!({ "title": "Lake / 2024" }).to_string()),
            ("1/Lake/a.jpg.json", sidecar("a.jpg", "favorited")),
            ("2/Lake/a.jpg", "a".into()),
            ("2/Lake/b.jpg", "b".into()),
            ("2/Lake/b.jpg.json", sidecar("b.jpg", "favorited")),
            ("2/2024/a.jpg", "a".into()),
            ("2/2024/a-bearbeitet.jpg", "cropped".into()),
            ("2/2024/a.jpg.json", sidecar("a.jpg", "favorited")),
            ("2/2024/b.jpg", "b".into()),
            ("2/2024/b.jpg.json", sidecar("b.jpg", "inLockedFolder")),
            ("2/2024/cat.png", "c".into()),
            ("2/2024/cat.mp4", "its motion".into()),
            ("2/2024/cat.png.supplemental-metadata.json", sidecar("cat.png", "favorited")),
            ("2/2024/d.jpg", "d".into()),
        ]);
        assert_eq!(
            outline(&export),
            ["Restricted Lake / 2024: a-bearbeitet.jpg", "Restricted cat.png: cat"]
        );
        let counts = [Reason::Locked, Reason::NoSidecar, Reason::Duplicate, Reason::Motion];
        assert_eq!(counts.map(|reason| export.notes.number(reason)), [2, 1, 1, 1]);
    }
}
