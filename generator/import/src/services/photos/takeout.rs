//! Google Photos' Takeout. Locked and deleted photos lie among the rest, and only a photo's
//! sidecar says which they are. A photo and its sidecar may be in different parts.

use std::collections::{HashMap, HashSet};

use serde_json::Value;
use vault::names::extension;

use crate::export::{Context, Export, Source};
use crate::files::path;
use crate::files::tree::Tree;
use crate::notes::{Notes, Reason};
use crate::services::json::{number, text};
use crate::services::photos::albums::{self, Album, Shot};
use crate::services::photos::sidecars;
use crate::when::When;

/// A larger JSON file describes neither a photo nor an album.
const LARGEST_SIDECAR: u64 = 256 << 10;

struct Sidecar {
    /// The photo's original name and its time, which all copies share.
    identity: String,
    second: i64,
    caption: Option<String>,
    left_out: Option<Reason>,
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
    let (shots, used) = shots(context, &files, &descriptions, &mut notes);
    let unused = descriptions.sidecars.iter().filter(|(_, sidecar)| {
        sidecar.left_out.is_none() && !used.contains(sidecar.identity.as_str())
    });
    // The clip of a Live Photo may have a sidecar too.
    for (name, _) in unused.filter(|(_, sidecar)| {
        !path::is_clip(sidecar.identity.split('\n').next().unwrap_or_default())
    }) {
        notes.list(Reason::MissingFile, name, "its photo is in a part that was not given");
    }
    let items = albums::items(shots, &mut notes);
    Some(Export::new(Source::Takeout, items, notes))
}

/// The shots that may be shown, and the identities of all that were found.
fn shots<'a>(
    context: Context<'_>,
    files: &[(String, &'a str)],
    descriptions: &'a Descriptions,
    notes: &mut Notes,
) -> (Vec<Shot<'a>>, HashSet<&'a str>) {
    // A crop may hide something, so the edited copy stands for its original, in every folder.
    let mut edited = HashMap::new();
    let mut sizes = HashMap::new();
    for (short, file) in files {
        sizes.insert(short.clone(), context.tree.size(file));
        edited.extend(descriptions.original_of(short).map(|original| (original, *file)));
    }
    let described = files.iter().map(|(short, file)| {
        let original = descriptions.original_of(short);
        let sidecar = descriptions.sidecar_of(original.as_ref().unwrap_or(short));
        let size = sizes
            .get(original.as_ref().unwrap_or(short))
            .or(sizes.get(short))
            .copied()
            .unwrap_or_default();
        (
            short,
            *file,
            original.is_some(),
            sidecar.map(|sidecar| (sidecar, format!("{}\n{size}", sidecar.identity))),
        )
    });
    let described: Vec<_> = described.filter(|(short, ..)| !edited.contains_key(*short)).collect();
    let edits: HashMap<_, _> = described
        .iter()
        .filter(|(_, _, is_edit, _)| *is_edit)
        .filter_map(|(_, file, _, found)| Some((found.as_ref()?.1.clone(), *file)))
        .collect();
    // One copy that is locked or deleted is enough to keep all of them out.
    let left_out: HashMap<_, _> = descriptions
        .sidecars
        .values()
        .filter_map(|sidecar| Some((&sidecar.identity, sidecar.left_out?)))
        .collect();

    let mut shots = Vec::new();
    let mut used = HashSet::new();
    for (short, file, _, found) in described {
        let Some((sidecar, id)) = found else {
            notes.list(
                Reason::NoSidecar,
                file,
                "no JSON file describes it; give all parts of the Takeout at once",
            );
            continue;
        };
        used.insert(sidecar.identity.as_str());
        let folder = path::parent(short);
        if let Some(reason) = left_out.get(&sidecar.identity).copied().or(reason_by_folder(folder))
        {
            notes.count(reason, 1);
        } else if let Some(when) = notes
            .check(file, When::from_seconds(sidecar.second, context.zone).ok_or("it has no date"))
        {
            let file = edits.get(&id).copied().unwrap_or(file);
            shots.push(Shot {
                file,
                id,
                when,
                caption: sidecar.caption.clone(),
                album: descriptions.albums.get(folder).cloned(),
            });
        }
    }
    (shots, used)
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

    fn sidecar_of(&self, short: &str) -> Option<&Sidecar> {
        let names = sidecars::names_for(path::name(short));
        names.iter().find_map(|name| self.sidecars.get(&path::join(path::parent(short), name)))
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
            identity: format!("{}\n{second}", text(&json["title"]).unwrap_or_default()),
            second,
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
