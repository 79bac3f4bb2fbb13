//! A plain folder of photos. Each folder within it is an album, and the rest go by their day.

use media::description::Description;
use media::kind::Kind;
use sha2::{Digest, Sha256};

use crate::export::{Context, Export, Source};
use crate::files::path;
use crate::notes::{Notes, Reason};
use crate::services::photos::albums::{self, Album, Shot};
use crate::when::When;

/// A JPEG has its metadata within this many bytes, and they tell one picture from another.
const HEAD: u64 = 256 << 10;
/// What cameras and phones call the folders that they fill by themselves.
const CAMERA_FOLDERS: [&str; 5] = ["dcim", "camera", "camera roll", "photos", "pictures"];
/// Where programs keep previews, and what the owner has deleted or hidden.
const SET_ASIDE: [&str; 9] = [
    "@eadir",
    "#recycle",
    "$recycle.bin",
    "trash",
    "bin",
    "recently deleted",
    "hidden",
    "locked folder",
    "thumbnails",
];

pub(crate) fn read(context: Context<'_>) -> Option<Export> {
    let tree = context.tree;
    let mut notes = Notes::default();
    let mut files = Vec::new();
    for file in tree.paths() {
        let inner = file.split_once('/').map_or(file, |(_, inner)| inner);
        if path::is_hidden(inner) || path::is_within(&inner.to_lowercase(), &SET_ASIDE) {
            notes.list(Reason::Ignored, file, "it is hidden, or in the trash");
        } else if path::is_picture(file) || path::is_clip(file) {
            files.push((String::from(file), file));
        } else {
            notes.list(Reason::Unsupported, file, "it is neither a photo nor a clip");
        }
    }
    files.first()?;
    albums::drop_motion_halves(&mut files, tree, &mut notes);
    let shots =
        files.into_iter().filter_map(|(_, file)| notes.check(file, shot(context, file))).collect();
    let items = albums::items(shots, &mut notes);
    Some(Export::new(Source::Photos, items, notes))
}

/// It is dated by its metadata, or else by its name, or else by when the file was last changed.
fn shot<'a>(Context { tree, zone, now }: Context<'_>, file: &'a str) -> std::io::Result<Shot<'a>> {
    let head = tree.head(file, HEAD)?;
    let mut description = Description::of(&head);
    let is_jpeg = head.starts_with(b"\xff\xd8");
    if description.taken.is_none()
        && !is_jpeg
        && tree.size(file) > HEAD
        && Kind::of(&head).is_some()
    {
        description = Description::of(&tree.read(file)?);
    }
    let taken = description.taken.and_then(|taken| {
        let zone_there =
            taken.offset().map_or_else(|| zone.clone(), |offset| offset.to_time_zone());
        When::at(taken.instant(zone)?, &zone_there)
    });
    let when = taken
        .or_else(|| When::in_path(file, zone))
        .or_else(|| When::from_seconds(tree.modified(file)?, zone))
        .or_else(|| When::at(now, zone))
        .ok_or_else(|| std::io::Error::other("it has no date"))?;
    let id = format!("{} {}", tree.size(file), hex::encode(Sha256::digest(&head)));
    Ok(Shot { file, id, when, caption: description.caption, album: album_of(file) })
}

/// A folder is an album if a person has named it.
fn album_of(file: &str) -> Option<Album> {
    let folder = path::parent(file);
    let (_, title) = folder.rsplit_once('/')?;
    let is_number = !title.contains(char::is_alphabetic);
    let is_numbered_by_camera = title.len() == 8
        && title.bytes().take(3).all(|byte| byte.is_ascii_digit())
        && !title.contains(|letter: char| letter.is_lowercase() || letter == ' ');
    let is_named = !is_number
        && !is_numbered_by_camera
        && !CAMERA_FOLDERS.contains(&title.to_lowercase().as_str());
    is_named.then(|| Album { folder: folder.into(), title: title.into(), description: None })
}

#[cfg(test)]
mod tests {
    use crate::notes::Reason;
    use crate::testing::{self, outline};

    #[test]
    fn named_folder_is_an_album_and_other_photos_go_by_their_day() {
        let export = testing::read(&[
            ("Lake/2024-06-23.jpg", "b"),
            ("Lake/2024-06-22.jpg", "a"),
            ("Lake/2024-06-22.mov", "its motion"),
            ("copy-2024-06-22.jpg", "a"),
            ("DCIM/100APPLE/IMG_20240701_1.jpg", "c"),
            ("IMG_20240701_2.jpg", "d"),
            ("IMG_20240702_1.jpg", "e"),
            (".trashed-IMG_20240702_2.jpg", "f"),
        ]);
        assert_eq!(
            outline(&export),
            [
                "Restricted Lake: 2024-06-22.jpg | 2024-06-23.jpg",
                "Restricted IMG_20240701_1.jpg | IMG_20240701_2.jpg",
                "Restricted IMG_20240702_1.jpg",
            ]
        );
        let counts = [Reason::Motion, Reason::Duplicate, Reason::Ignored];
        assert_eq!(counts.map(|reason| export.notes.number(reason)), [1, 1, 1]);
    }
}
