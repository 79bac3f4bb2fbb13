//! Changing a post's title, audience and album without an editor. No clear copy of it is made.

use std::collections::BTreeSet;
use std::path::Path;

use content::catalogue::Content;
use content::chunks::PLAYLIST_EXTENSION;
use content::post::Post;
use media::format::Format;
use serde_json::json;
use spxp::Timestamp;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::ids::PostId;
use vault::keyring::Keyring;
use vault::lock::Lock;
use vault::names::{PRIVATE, normalise};
use vault::origin::Origin;
use vault::sealed::Kind;
use vault::text::source::Source;
use vault::{Vault, loose, random};

use crate::editing::keys::{Setting, with_keys};
use crate::editing::{edit, leftovers};
use crate::intake::input::NewItem;
use crate::intake::payload::NamedFiles;
use crate::posts::album::{self, Slot};
use crate::posts::enclosed::Enclosed;
use crate::posts::listed::Listed;
use crate::posts::listing::{listed, locate};
use crate::posts::new_post::NewPost;
use crate::posts::writing::stated_audience;
use crate::posts::yaml;
use crate::sealing::seal_source;

/// What is to change in a post.
#[derive(Debug, Clone, Default)]
pub struct Changes {
    /// Its new title. An empty one removes the title.
    pub title: Option<String>,
    /// Its new audience, unless this is empty.
    pub audience: Vec<String>,
    /// The places of the photos and clips that go, counted from 1 before any change.
    pub removed: BTreeSet<usize>,
    /// What goes at the end of its album.
    pub added: Vec<NewItem>,
    /// What the added photos and clips show, in their order.
    pub alts: Vec<String>,
    /// Told of each added photo or clip, from any thread, as work on it starts.
    pub progress: Option<fn(&Path)>,
}

/// Makes all of `changes` to the post called `name`, or none. Returns the post, and whether it differs now.
pub(crate) fn change_post(
    vault: &Vault,
    name: &str,
    changes: &Changes,
    now: Timestamp,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Listed, bool), Error> {
    let lock = vault.lock_to_change()?.staging_only_its_own();
    let content = Content::for_few_posts(vault)?;
    let origin = locate(vault, &lock, &content, name)?;
    let old = parse(&content, &origin, &content.sealed.read(&origin)?.1)?;

    let mut settings = plain_settings(changes, &vault.keyring()?)?;
    let mut slots = remaining(&old, &changes.removed)?;
    let (added_slots, files) = prepare_added(vault, &content, &old, changes, warnings)?;
    if !changes.removed.is_empty() || !added_slots.is_empty() {
        append(&mut slots, added_slots);
        settings.extend(album::keys(&slots));
    }
    let text = with_keys(&old.source, &settings)?;
    let new = parse(&content, &origin, text.as_bytes())?;
    refuse_empty(&new)?;

    let mut post = listed(vault, &new, content.settings().url(), now);
    if text == old.source.text {
        return Ok((post, false));
    }
    if old.visibility.is_private() && content.settings().seals && !changes.removed.is_empty() {
        // Once no private post names a clear photo, nothing keeps it out of git.
        seal_source(vault, &lock, &content, Some(&origin.path), warnings)?;
    }
    post.sealed = store(vault, &lock, &new, &files, warnings)?;
    warnings.extend(removed_but_kept(&content, &old, &changes.removed));
    warnings.extend(hidden_answers(vault, &old, &new)?);
    Ok((post, true))
}

/// Stores `post` in place of the source at its path, and the `files` that were added to it. Returns
/// whether they are sealed.
fn store(
    vault: &Vault,
    lock: &Lock,
    post: &Post,
    files: &NamedFiles,
    warnings: &mut Vec<Diagnostic>,
) -> Result<bool, Error> {
    let content = Content::for_few_posts(vault)?;
    let origin = content.text_at(&post.source.origin.path).unwrap_or(post.source.origin.clone());
    let is_sealed = origin.is_sealed || (post.visibility.is_private() && content.settings().seals);
    let place = |(name, _): &(String, _)| {
        let path = format!("{}{name}", folder_of(&origin));
        if is_sealed {
            content.sealed.origin(Kind::Media, &path)
        } else {
            Origin::clear(&vault.folder().content(), &path)
        }
    };
    let added: Vec<_> = files.iter().map(place).collect();
    loose::tie_to_version(vault.folder(), lock, &origin, &[], &added)?;
    let mut write = || {
        for (file, (_, bytes)) in added.iter().zip(files) {
            content.sealed.write(lock, file, &bytes.take()?)?;
        }
        let content = Content::for_few_posts(vault)?;
        edit::replace(vault, lock, &content, &origin, post.source.text.as_bytes(), &added, warnings)
    };
    let written = write();
    warnings.extend(loose::settle(vault.folder(), lock).err());
    written.map(|()| is_sealed)
}

/// Whether anyone can see the post called `name`, or will once its date has come.
pub(crate) fn is_public(vault: &Vault, name: &str) -> Result<bool, Error> {
    let lock = vault.lock_to_read()?;
    let content = Content::for_few_posts(vault)?;
    Ok(edit::is_public(&content, &locate(vault, &lock, &content, name)?))
}

/// Fails on any mistake, since an album that was read in part would be written back in part.
pub(super) fn parse(content: &Content, origin: &Origin, bytes: &[u8]) -> Result<Post, Error> {
    if origin.path == PRIVATE {
        let error = origin.place(Diagnostic::new("this is not a post"));
        return Err(error.fix("Run `signpost edit private.toml` with no other option.").into());
    }
    let mut report = Report::default();
    let post = Source::decode(origin.clone(), bytes, &mut report)
        .and_then(|source| content.parse_post(source, &mut report));
    report.finish(&mut Vec::new())?;
    Ok(post.expect("a post that does not parse has a mistake"))
}

/// The keys for a new title and a new audience.
fn plain_settings(
    changes: &Changes,
    keyring: &Keyring,
) -> Result<Vec<Setting<'static>>, Diagnostic> {
    let mut settings = Vec::new();
    if let Some(title) = &changes.title {
        let words: Vec<_> = title.split_whitespace().collect();
        settings.push(("title", (!words.is_empty()).then(|| json!(words.join(" ")))));
    }
    if !changes.audience.is_empty() {
        let names = stated_audience(keyring, &changes.audience)?.names();
        settings.push(("audience", Some(yaml::one_or_list(&names))));
    }
    Ok(settings)
}

/// The album of `post` without the places that are `removed`.
fn remaining(post: &Post, removed: &BTreeSet<usize>) -> Result<Vec<Slot>, Diagnostic> {
    let count = post.album.len();
    if let Some(place) = removed.iter().find(|place| !(1..=count).contains(*place)) {
        let fix = match count {
            0 => "It has no album. To remove a picture from its text, edit the text.".into(),
            _ => format!("Count its photos and clips from 1 to {count}."),
        };
        return Err(Diagnostic::new(format!("the post has no photo {place}")).fix(fix));
    }
    let kept = post.album.iter().zip(1..).filter(|(_, place)| !removed.contains(place));
    Ok(kept.map(|(item, _)| Slot::of(item)).collect())
}

/// Puts `added` after `slots`. Their parts start at a random number, so that none takes over the
/// id, and with it the comments, of a photo that was removed at some time.
fn append(slots: &mut Vec<Slot>, mut added: Vec<Slot>) {
    if let Some(first) = added.first_mut() {
        let [high, middle, low] = random::bytes();
        first.part = Some(u32::from_be_bytes([1, high, middle, low]) as usize);
    }
    slots.extend(added);
}

/// The slots of the added photos and clips, and their files by the names that the post will use.
fn prepare_added(
    vault: &Vault,
    content: &Content,
    post: &Post,
    changes: &Changes,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Vec<Slot>, NamedFiles), Error> {
    let media = NewPost {
        album: changes.added.clone(),
        alts: changes.alts.clone(),
        progress: changes.progress,
        ..NewPost::default()
    };
    let enclosed = Enclosed::prepare(&media, vault.folder().root(), content.settings(), warnings)?;
    let origin = &post.source.origin;
    let stem = Path::new(&origin.path).file_stem().unwrap_or_default().to_string_lossy();
    // An index has its folder to itself. Any other post gets one of its own name, as from `post`.
    let prefix =
        if stem.eq_ignore_ascii_case("index") { String::new() } else { format!("{stem}/") };
    let is_taken = |number: usize| {
        let stems = [number.to_string(), format!("poster{number}")];
        stems.iter().any(|stem| {
            Format::EXTENSIONS.iter().chain(&["mp4", PLAYLIST_EXTENSION]).any(|extension| {
                let path = format!("{}{prefix}{stem}.{extension}", folder_of(origin));
                content.sealed.media(&path).is_some()
                    || vault.folder().content().join(path).exists()
            })
        })
    };
    // It starts at 2 or more, so that even a lone clip is named by its number.
    let mut first = post.album.len().max(1) + 1;
    while let Some(taken) = (first..first + changes.added.len()).rfind(|number| is_taken(*number)) {
        first = taken + 1;
    }
    Ok(enclosed.name_files(&prefix, first))
}

/// The folder that a source is in, with its slash.
fn folder_of(origin: &Origin) -> &str {
    &origin.path[..origin.path.rfind('/').map_or(0, |slash| slash + 1)]
}

fn refuse_empty(post: &Post) -> Result<(), Diagnostic> {
    let has_words = post.title.is_some() || !post.body().trim().is_empty();
    if has_words || post.link.is_some() || !post.album.is_empty() {
        return Ok(());
    }
    Err(Diagnostic::new("nothing would be left of the post").fix("`signpost delete` removes it."))
}

/// A clear file may be its owner's only copy, so it is not deleted.
fn removed_but_kept(content: &Content, post: &Post, removed: &BTreeSet<usize>) -> Vec<Diagnostic> {
    let items = removed.iter().map(|place| &post.album[place - 1]);
    let names = items.flat_map(|item| [&item.file].into_iter().chain(&item.poster));
    let paths = names.filter_map(|name| normalise(folder_of(&post.source.origin), &name.text));
    let warn = |file: &Origin| {
        file.place(Diagnostic::new("the post no longer shows this file"))
            .fix(leftovers::how_to_delete(file))
    };
    let files = paths.filter_map(|path| content.files.get(&path));
    files.filter(|origin| origin.file.exists()).map(warn).collect()
}

/// Warns of the comments and reactions on the parts that `old` has and `new` lacks.
fn hidden_answers(vault: &Vault, old: &Post, new: &Post) -> Result<Option<Diagnostic>, Error> {
    let kept = new.part_ids(vault.secret());
    let mut gone = old.part_ids(vault.secret());
    gone.retain(|id| !kept.contains(id));
    if gone.is_empty() {
        return Ok(None);
    }
    let pulled = vault.pulled()?;
    let by_guests = pulled.guests.values().filter_map(|guest| guest.on);
    let targets = by_guests.chain(pulled.replies.values().map(|reply| reply.on));
    let count = targets.filter(|on: &PostId| gone.contains(on)).count();
    Ok((count > 0).then(|| {
        Diagnostic::new(format!(
            "comments and reactions on its photos that are no longer shown: {count}"
        ))
        .fix("`signpost list` still has them, and `signpost export` saves them.")
    }))
}

#[cfg(test)]
mod tests;
