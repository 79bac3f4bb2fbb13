//! Changing and deleting one source, whether it is sealed or not.

use std::path::Path;

use content::catalogue::Content;
use content::chunks::is_chunk;
use content::holdings::{exclusive_media, holdings};
use content::index::Index;
use site::copies_may_remain;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::home::Home;
use vault::ids::PostId;
use vault::lock::Lock;
use vault::names::PRIVATE;
use vault::origin::Origin;
use vault::sealed::Kind;
use vault::text::source::Source;
use vault::{Vault, disk, git, inbox, loose};

use crate::checks::{check_post, check_private};
use crate::editing::leftovers;
use crate::editing::working_copy::{KeptEdit, WorkingCopy, kept_edits};
use crate::posts::listing::locate;
use crate::sealing::seal_source;

/// A source that is out for editing. Its working copy is outside the repository.
#[derive(Debug)]
pub struct Editing {
    origin: Origin,
    /// `None` for a `private.toml` that is still to be made.
    original: Option<Vec<u8>>,
    copy: WorkingCopy,
    is_resumed: bool,
}

impl Editing {
    /// The file to open in an editor.
    pub fn file(&self) -> &Path {
        &self.copy.file
    }

    /// Whether that file holds an earlier edit that was never stored.
    pub fn is_resumed(&self) -> bool {
        self.is_resumed
    }

    /// The source's path.
    pub fn path(&self) -> String {
        self.origin.shown()
    }

    /// Removes the working copy. Its changes are sealed, and kept for the next edit.
    pub fn abandon(self) -> Result<(), Error> {
        Ok(self.copy.put_away()?)
    }
}

/// Makes a working copy of the post called `name`, or of `private.toml`, under `home`.
pub(crate) fn begin_edit(vault: &Vault, name: &str, home: &Home) -> Result<Editing, Error> {
    home.refuse_inside(vault.folder())?;
    let lock = vault.lock_to_change()?.staging_only_its_own();
    let content = Content::for_few_posts(vault)?;
    let origin = match locate(vault, &lock, &content, name) {
        Err(_) if name.trim_start_matches("content/") == PRIVATE && content.settings().seals => {
            content.sealed.origin(Kind::Text, PRIVATE)
        }
        Err(_) if name.trim_start_matches("content/") == PRIVATE => {
            Origin::clear(&vault.folder().content(), PRIVATE)
        }
        found => found?,
    };
    let original = stored(&content, &origin)?;
    let bytes = original.as_deref().unwrap_or_default();
    // An edit of an older version of the file would undo what has changed since.
    let mut kept = kept_edits(vault, home)?.into_iter();
    let kept = kept.find(|edit| edit.path == origin.path && edit.starts_from(bytes));
    let fresh = KeptEdit::of(&origin.path, bytes);
    let copy = WorkingCopy::of(kept.as_ref().unwrap_or(&fresh), home, vault.secret())?;
    kept.iter().try_for_each(|edit| edit.discard(home, vault.secret()))?;
    Ok(Editing { origin, original, copy, is_resumed: kept.is_some() })
}

/// Stores the working copy, sealed if it is private, and returns whether it had changed.
/// If it has mistakes, the source stays as it was and the copy is kept for the next edit.
pub(crate) fn finish_edit(
    vault: &Vault,
    editing: Editing,
    warnings: &mut Vec<Diagnostic>,
) -> Result<bool, Error> {
    let stored = store_edit(vault, &editing, warnings);
    match stored {
        Ok(true) => editing.copy.remove()?,
        Ok(false) => editing.abandon()?,
        Err(_) => warnings.extend(editing.copy.put_away().err()),
    }
    stored
}

fn store_edit(
    vault: &Vault,
    editing: &Editing,
    warnings: &mut Vec<Diagnostic>,
) -> Result<bool, Error> {
    let origin = &editing.origin;
    let bytes = disk::read(editing.file())?;
    if bytes == editing.original.as_deref().unwrap_or_default() {
        return Ok(false);
    }
    let lock = vault.lock_to_change()?.staging_only_its_own();
    let content = Content::for_few_posts(vault)?;
    if stored(&content, origin)? != editing.original {
        let error =
            origin.place(Diagnostic::new("something else changed this file while you edited it"));
        return Err(error.fix("`signpost edit --kept` prints your text.").into());
    }
    replace(vault, &lock, &content, origin, &bytes, &[], warnings).map(|()| true)
}

/// Checks `bytes` and makes them the source at `origin`, sealed if it is private. The media that
/// were `added` for it are stored already, and the sealed ones that it drops are deleted.
pub(super) fn replace(
    vault: &Vault,
    lock: &Lock,
    content: &Content,
    origin: &Origin,
    bytes: &[u8],
    added: &[Origin],
    warnings: &mut Vec<Diagnostic>,
) -> Result<(), Error> {
    let keyring = vault.keyring()?;
    let is_private = if origin.path == PRIVATE {
        check_private(&keyring, origin.clone(), bytes, warnings).map(|()| true)?
    } else {
        check_post(content, &keyring, origin.clone(), bytes, warnings)?.visibility.is_private()
    };
    if is_private && is_public(content, origin) {
        warnings.push(copies_may_remain(1));
    } else if !is_private && origin.is_sealed && !is_public(content, origin) {
        let warning = origin.place(Diagnostic::new("this post's audience is now public"));
        warnings.push(warning.fix("If you did not mean that, edit it again before you deploy."));
    }
    let needs_sealing = is_private && content.settings().seals;
    if needs_sealing && !origin.is_sealed {
        // It is in the clear for a moment, or for longer if this command is killed.
        git::hook::require(vault.folder())?;
    }
    let dropped = leftovers::after_edit(content, origin, bytes);
    warnings.extend(dropped.iter().filter(|file| !is_chunk(&file.path)).map(|file| {
        file.place(Diagnostic::new("no post uses this file now, so it is deleted"))
            .fix("If it was committed, git's history still has it, sealed.")
    }));
    loose::tie_to_version(vault.folder(), lock, origin, &dropped, added)?;
    remove_twin(content, origin, &vault.folder().content())?;
    content.sealed.write(lock, origin, bytes)?;
    loose::settle(vault.folder(), lock)?;
    if needs_sealing {
        seal_source(vault, lock, &Content::for_few_posts(vault)?, Some(&origin.path), warnings)?;
    }
    Ok(())
}

/// Deletes the post called `name`, and the sealed media that only it uses. Returns its path.
pub(crate) fn delete(
    vault: &Vault,
    name: &str,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String, Error> {
    let lock = vault.lock_to_change()?;
    let content = Content::without_mistakes(vault)?;
    let origin = locate(vault, &lock, &content, name)?;
    if let Some(parts) = parts_if_last_copy(vault, &lock, &content, &origin) {
        inbox::note_deleted(vault, &lock, parts)?;
    }
    let mut unread = Report::default();
    let holdings = holdings(&content, &mut unread);
    let media = exclusive_media(&holdings, |holding| holding.origin.path == origin.path);
    if is_public(&content, &origin) {
        warnings.push(copies_may_remain(1));
    }
    let folder = disk::absolute(&vault.folder().content())?;
    let (sealed, clear): (Vec<_>, Vec<_>) = media.into_iter().partition(|file| file.is_sealed);
    // A post that does not parse may use them too.
    if !unread.has_errors() {
        let unused = leftovers::of_post(&content, &holdings, &origin);
        loose::tie(vault.folder(), &lock, &origin, sealed.into_iter().chain(&unused))?;
    }
    remove_twin(&content, &origin, &folder)?;
    origin.remove(&folder)?;
    loose::settle(vault.folder(), &lock)?;
    warnings.extend(clear.into_iter().filter(|file| !is_chunk(&file.path)).map(|file| {
        file.place(Diagnostic::new("no post uses this file now"))
            .fix(leftovers::how_to_delete(file))
    }));
    Ok(origin.shown())
}

/// The ids of the parts of the post at `origin`, if that came by link and has no other source.
fn parts_if_last_copy(
    vault: &Vault,
    lock: &Lock,
    content: &Content,
    origin: &Origin,
) -> Option<Vec<PostId>> {
    let post = content.post_at(origin, &mut Report::default())?;
    let id = post.stated_id?;
    let is_last = Index::of(vault, lock, content).stating(id).len() == 1;
    is_last.then(|| post.part_ids(vault.secret()))
}

fn stored(content: &Content, origin: &Origin) -> Result<Option<Vec<u8>>, Diagnostic> {
    origin.file.exists().then(|| Ok(content.sealed.read(origin)?.1)).transpose()
}

/// Removes the sealed copy that a killed `seal` leaves beside a clear file.
fn remove_twin(content: &Content, origin: &Origin, folder: &Path) -> Result<(), Diagnostic> {
    let twin = content.sealed.origin(Kind::Text, &origin.path);
    if !origin.is_sealed && stored(content, &twin)? == stored(content, origin)? {
        twin.remove(folder)?;
    }
    Ok(())
}

pub(super) fn is_public(content: &Content, origin: &Origin) -> bool {
    let mut ignored = Report::default();
    let source = content
        .sealed
        .read(origin)
        .ok()
        .and_then(|(_, bytes)| Source::decode(origin.clone(), &bytes, &mut ignored));
    let post = source
        .filter(|_| origin.path != PRIVATE)
        .and_then(|source| content.parse_post(source, &mut ignored));
    post.is_some_and(|post| !post.visibility.is_private() && post.visibility.hold.is_none())
}
