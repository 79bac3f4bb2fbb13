//! The files that go into the folder of an imported post.

use std::collections::HashSet;
use std::sync::Mutex;

use content::post::slugify;
use import::{Content, Notes, Reason, Tree, path};
use media::kind::Kind;
use vault::diagnostic::Diagnostic;
use vault::names::{extension, is_markdown};

use crate::importing::entry::Entry;
use crate::importing::static_files::without_location;
use crate::intake::input::Input;
use crate::intake::prepared::Prepared;
use crate::intake::preparing::Intake;
use crate::intake::video;

/// A clip is in memory several times over, and ffmpeg uses all cores by itself.
static ONE_CLIP_AT_A_TIME: Mutex<()> = Mutex::new(());

/// A file as it is to be stored.
pub(super) struct Cleaned {
    pub(super) file: Prepared,
    pub(super) is_clip: bool,
    pub(super) poster: Option<Prepared>,
}

/// The files of the export that `entry` needs copies of, each once. It notes those that it cannot have.
pub(super) fn files_of<'a>(
    entry: &'a Entry,
    is_static: impl Fn(&str) -> bool,
    notes: &mut Notes,
) -> Vec<&'a str> {
    let used: HashSet<_> = entry.item.files().collect();
    let mut seen = HashSet::new();
    let all = entry.item.files().chain(entry.item.bundled.iter().map(String::as_str));
    let mut files = Vec::new();
    for file in all.filter(|file| seen.insert(*file) && !is_static(file)) {
        if path::is_script(file) {
            notes.list(Reason::Script, file, "a post cannot have one among its files");
        } else if is_markdown(file) || extension(file) == "toml" {
            notes.list(Reason::Unsupported, file, "beside a post, it would be read as a source");
        } else if entry.is_sealed() && !used.contains(file) {
            notes.list(Reason::Unused, file, "its post neither shows it nor links to it");
        } else {
            files.push(file);
        }
    }
    files
}

/// Whether `file` is in the album of `entry`, and not only in its text.
pub(super) fn is_in_album(entry: &Entry, file: &str) -> bool {
    entry
        .item
        .parts
        .iter()
        .any(|part| matches!(&part.content, Content::Medium { file: own, .. } if own == file))
}

/// Reads `file`, and prepares a picture or a clip as `post` does. Any other file stays as it is.
pub(super) fn clean(
    intake: &Intake<'_>,
    tree: &Tree,
    file: &str,
    is_in_album: bool,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Cleaned, String> {
    let explain =
        |error: Diagnostic| format!("{}. {}", error.message(), error.advice().unwrap_or_default());
    let cleaned = |file, is_clip, poster| Cleaned { file, is_clip, poster };
    let _turn = path::is_clip(file).then(|| ONE_CLIP_AT_A_TIME.lock());
    let bytes = tree.read(file).map_err(|error| error.to_string())?;
    match Kind::of(&bytes) {
        Some(Kind::Clip) => {
            let input = Input::bytes(path::name(file), bytes);
            let clip = video::prepare(intake, &input, warnings).map_err(explain)?;
            // A build draws a plain poster for a clip that has none.
            let poster = is_in_album.then(|| intake.poster(&input).ok().flatten()).flatten();
            Ok(cleaned(clip, true, poster))
        }
        None if !path::is_picture(file)
            && !path::is_clip(file)
            && !path::is_sound(file)
            && is_in_album =>
        {
            Err("it is neither a photo nor a clip".into())
        }
        None if !path::is_picture(file) && !path::is_clip(file) => {
            if bytes.len() as u64 > intake.file_limit {
                return Err(format!(
                    "it is larger than the host's limit of {} MiB",
                    intake.file_limit >> 20
                ));
            }
            Ok(cleaned(
                Prepared::whole(without_location(bytes)?, &slugify(&extension(file))),
                false,
                None,
            ))
        }
        _ => Ok(cleaned(
            intake.photo(&Input::bytes(path::name(file), bytes)).map_err(explain)?,
            false,
            None,
        )),
    }
}
