//! Sorting single photos and clips into posts.

use std::collections::{BTreeMap, HashSet};

use jiff::civil;
use media::description::Description;
use media::kind::Kind;
use media::live_photo::{LONGEST_MOTION, motion_halves};

use crate::files::path;
use crate::files::tree::Tree;
use crate::item::{Body, Content, Item, Mark, Part};
use crate::notes::{Notes, Reason};
use crate::text::plain;
use crate::when::When;

/// A larger album becomes several posts, since a reader's page loads a post whole.
const MOST_IN_A_POST: usize = 100;
/// No Live Photo's clip is larger, so a larger one need not be read to tell.
const LARGEST_MOTION: u64 = 30 << 20;

/// A photo or a clip.
pub(super) struct Shot<'a> {
    pub(super) file: &'a str,
    /// The same for each copy of it.
    pub(super) id: String,
    pub(super) when: When,
    pub(super) caption: Option<String>,
    pub(super) album: Option<Album>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Album {
    /// What tells it from another of the same title.
    pub(super) folder: String,
    pub(super) title: String,
    pub(super) description: Option<String>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    Album(Album),
    Day(civil::Date),
}

/// A post for each album, and one for each day's shots that are in no album.
pub(super) fn items(shots: Vec<Shot<'_>>, notes: &mut Notes) -> Vec<Item> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for mut shot in shots {
        let group = shot.album.take().map_or(Group::Day(shot.when.day), Group::Album);
        groups.entry(group).or_default().push(shot);
    }
    let mut placed = HashSet::new();
    let mut items = Vec::new();
    for (group, mut shots) in groups {
        shots.sort_by_key(|shot| (shot.when.instant, shot.file));
        let album = if let Group::Album(album) = &group { Some(album) } else { None };
        // A shot may be in several albums, but a day has only those that are in none. Days come last.
        let mut in_group = HashSet::new();
        let found = shots.len();
        shots.retain(|shot| {
            in_group.insert(shot.id.clone()) && (album.is_some() || !placed.contains(&shot.id))
        });
        notes.count(Reason::Duplicate, found - shots.len());
        placed.extend(in_group);
        let part = |Shot { file, id, when, caption, .. }: Shot<'_>| Part {
            mark: Mark::of(&["photo", &id, album.map_or("", |album| &album.title)]),
            when: Some(when),
            content: Content::Medium { file: file.into(), alt: caption },
        };
        let parts: Vec<_> = shots.into_iter().map(part).collect();
        items.extend(
            parts
                .chunks(MOST_IN_A_POST)
                .enumerate()
                .map(|(index, parts)| post(album, index, parts)),
        );
    }
    items
}

/// The post for `parts`, which follows `index` others of the same album or day.
fn post(album: Option<&Album>, index: usize, parts: &[Part]) -> Item {
    let description = album.filter(|_| index == 0).and_then(|album| {
        let description = album.description.as_ref()?;
        Some(Part {
            mark: Mark::of(&["album", &album.title, description]),
            when: parts.first()?.when.clone(),
            content: Content::Text(Body::new(plain::to_markdown(description))),
        })
    });
    let mut item = Item {
        title: album.map(|album| {
            if index == 0 {
                album.title.clone()
            } else {
                format!("{} ({})", album.title, index + 1)
            }
        }),
        parts: description.into_iter().chain(parts.iter().cloned()).collect(),
        ..Item::default()
    };
    let folder = item.files().next().map(path::parent).unwrap_or_default().into();
    item.file = folder;
    item
}

/// Takes the clips of Live Photos out of `files`, each of which comes with the name to compare.
pub(super) fn drop_motion_halves(files: &mut Vec<(String, &str)>, tree: &Tree, notes: &mut Notes) {
    let kind_of = |file| if path::is_picture(file) { Kind::Picture } else { Kind::Clip };
    let named: Vec<_> = files.iter().map(|(name, file)| (name.as_str(), kind_of(file))).collect();
    let is_short = |file: &&str| {
        let duration = || Description::of(&tree.read(file).ok()?).duration;
        tree.size(file) <= LARGEST_MOTION
            && duration().is_none_or(|duration| duration <= LONGEST_MOTION)
    };
    let halves: HashSet<_> =
        motion_halves(&named).into_iter().map(|index| files[index].1).filter(is_short).collect();
    notes.count(Reason::Motion, halves.len());
    files.retain(|(_, file)| !halves.contains(file));
}
