//! Changing and deleting one source, whether it is sealed or not.

use std::path::Path;

use super::working_copy::{KeptEdit, WorkingCopy};
use super::{exclusive_media, holdings, leftovers, loose};
use crate::content::Content;
use crate::content::markdown::Markdown;
use crate::content::post::Post;
use crate::content::profile::{self, PRIVATE};
use crate::content::sealed::Kind;
use crate::content::source::{Origin, Source};
use crate::diagnostic::Report;
use crate::site::{copies_may_remain, groups_of};
use crate::{Diagnostic, Error, Home, Keyring, Owner, disk, git};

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

impl Owner {
    /// Makes a working copy of the post called `name`, or of `private.toml`, under `home`.
    pub fn begin_edit(&self, name: &str, home: &Home) -> Result<Editing, Error> {
        self.project.refuse_home_inside(home)?;
        let _lock = self.lock_to_change()?;
        let content = self.sound_content()?;
        let origin = match self.locate(&content, name) {
            Err(_)
                if name.trim_start_matches("content/") == PRIVATE && content.settings().seals =>
            {
                content.sealed.origin(Kind::Text, PRIVATE)
            }
            Err(_) if name.trim_start_matches("content/") == PRIVATE => {
                Origin::clear(&self.project.content(), PRIVATE)
            }
            found => found?,
        };
        let original = stored(&content, &origin)?;
        let bytes = original.as_deref().unwrap_or_default();
        // An edit of an older version of the file would undo what has changed since.
        let mut kept = self.kept_edits(home)?.into_iter();
        let kept = kept.find(|edit| edit.path == origin.path && edit.starts_from(bytes));
        let fresh = KeptEdit::of(&origin.path, bytes);
        let copy = WorkingCopy::of(kept.as_ref().unwrap_or(&fresh), home, &self.secret)?;
        kept.iter().try_for_each(|edit| edit.discard(home, &self.secret))?;
        Ok(Editing { origin, original, copy, is_resumed: kept.is_some() })
    }

    /// Stores the working copy, sealed if it is private, and returns whether it had changed.
    /// If it has mistakes, the source stays as it was and the copy is kept for the next edit.
    pub fn finish_edit(
        &self,
        editing: Editing,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<bool, Error> {
        let stored = self.store_edit(&editing, warnings);
        match stored {
            Ok(true) => editing.copy.remove()?,
            Ok(false) => editing.abandon()?,
            Err(_) => warnings.extend(editing.copy.put_away().err()),
        }
        stored
    }

    fn store_edit(&self, editing: &Editing, warnings: &mut Vec<Diagnostic>) -> Result<bool, Error> {
        let (origin, bytes) = (&editing.origin, disk::read(editing.file())?);
        if bytes == editing.original.as_deref().unwrap_or_default() {
            return Ok(false);
        }
        let lock = self.lock_to_change()?;
        let (content, keyring) = (self.sound_content()?, self.keyring()?);
        if stored(&content, origin)? != editing.original {
            let error = origin
                .place(Diagnostic::new("something else changed this file while you edited it"));
            return Err(error.fix("`signpost edit --kept` prints your text.").into());
        }
        let is_private = if origin.path == PRIVATE {
            check_private(&keyring, origin.clone(), &bytes, warnings).map(|()| true)?
        } else {
            check_post(&content, &keyring, origin.clone(), &bytes, warnings)?
                .visibility
                .is_private()
        };
        if is_private && is_public(&content, origin) {
            warnings.push(copies_may_remain(1));
        } else if !is_private && origin.is_sealed && !is_public(&content, origin) {
            let warning = origin.place(Diagnostic::new("this post's audience is now public"));
            warnings
                .push(warning.fix("If you did not mean that, edit it again before you deploy."));
        }
        let needs_sealing = is_private && content.settings().seals;
        if needs_sealing && !origin.is_sealed {
            // It is in the clear for a moment, or for longer if this command is killed.
            git::hook::require(&self.project)?;
        }
        let dropped = leftovers::after_edit(&content, origin, &bytes);
        warnings.extend(dropped.iter().map(|file| {
            file.place(Diagnostic::new("no post uses this file now, so it is deleted"))
                .fix("If it was committed, git's history still has it, sealed.")
        }));
        loose::tie_to_version(&self.project, &lock, origin, &dropped)?;
        remove_twin(&content, origin, &self.project.content())?;
        content.sealed.write(&lock, origin, &bytes)?;
        loose::settle(&self.project, &lock)?;
        if needs_sealing {
            self.seal_source(&lock, &self.sound_content()?, Some(&origin.path), warnings)?;
        }
        Ok(true)
    }

    /// Deletes the post called `name`, and the sealed media that only it uses. Returns its path.
    pub fn delete(&self, name: &str, warnings: &mut Vec<Diagnostic>) -> Result<String, Error> {
        let lock = self.lock_to_change()?;
        let content = self.sound_content()?;
        let origin = self.locate(&content, name)?;
        let mut unread = Report::default();
        let holdings = holdings(&content, &mut unread);
        let media = exclusive_media(&holdings, |holding| holding.origin.path == origin.path);
        if is_public(&content, &origin) {
            warnings.push(copies_may_remain(1));
        }
        let folder = disk::absolute(&self.project.content())?;
        let (sealed, clear): (Vec<_>, Vec<_>) = media.into_iter().partition(|file| file.is_sealed);
        // A post that does not parse may use them too.
        if !unread.has_errors() {
            let unused = leftovers::of_post(&content, &holdings, &origin);
            loose::tie(&self.project, &lock, &origin, sealed.into_iter().chain(&unused))?;
        }
        remove_twin(&content, &origin, &folder)?;
        origin.remove(&folder)?;
        loose::settle(&self.project, &lock)?;
        warnings.extend(clear.into_iter().map(|file| {
            file.place(Diagnostic::new("no post uses this file now"))
                .fix("Delete it, if you do not want it in git.")
        }));
        Ok(origin.shown())
    }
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

fn is_public(content: &Content, origin: &Origin) -> bool {
    let mut unheard = Report::default();
    let source = content
        .sealed
        .read(origin)
        .ok()
        .and_then(|(_, bytes)| Source::decode(origin.clone(), &bytes, &mut unheard));
    let post = source
        .filter(|_| origin.path != PRIVATE)
        .and_then(|source| content.parse_post(source, &mut unheard));
    post.is_some_and(|post| !post.visibility.is_private() && post.visibility.hold.is_none())
}

/// Checks a post as a build would, before it is stored.
pub(super) fn check_post(
    content: &Content,
    keyring: &Keyring,
    origin: Origin,
    bytes: &[u8],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Post, Error> {
    let mut report = Report::default();
    let post = Source::decode(origin, bytes, &mut report)
        .and_then(|source| content.parse_post(source, &mut report));
    if let Some(post) = &post {
        groups_of(post, keyring, &mut report);
        if let Some(markdown) = report.check(Markdown::parse(post)) {
            content.uses(post, &markdown, &mut report);
        }
    }
    report.finish(warnings)?;
    Ok(post.expect("a post that does not parse has a mistake"))
}

fn check_private(
    keyring: &Keyring,
    origin: Origin,
    bytes: &[u8],
    warnings: &mut Vec<Diagnostic>,
) -> Result<(), Error> {
    let mut report = Report::default();
    if let Some(source) = Source::decode(origin, bytes, &mut report) {
        for section in profile::sections(&source, &mut report) {
            report.check(
                keyring.group(&section.group).map_err(|error| source.place(section.line, error)),
            );
        }
    }
    report.finish(warnings)
}
