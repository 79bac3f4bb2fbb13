//! Editing a source, sealed or not. The editor works on a copy outside the repository. An edit
//! that is interrupted or refused is *kept*: sealed on this machine, to go on with later.

use std::path::Path;

use signpost_generator::{Changes, Home, KeptEdit, Listed};

use crate::session::Session;
use crate::sink::Sink;

/// Why an edit was not stored.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The edited text was refused, and is kept.
    #[error("Your text is kept, sealed. Run the same command to go on with it.")]
    Refused(#[source] signpost_generator::Error),
    /// A change that needs no editor was refused. The post is as it was.
    #[error("Nothing was changed.")]
    NotChanged(#[source] signpost_generator::Error),
    /// The source could not be found or opened.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

/// An edit that is finished.
#[derive(Debug)]
pub struct Edited {
    /// The source, relative to the profile's folder.
    pub path: String,
    /// Whether the text differs from before.
    pub is_changed: bool,
}

/// Has `editor` change a copy of the source that `name` stands for, and stores the result. `name`
/// is a post's id, slug, title or path, or `private.toml`.
pub fn edit<E: From<Error>>(
    session: &Session,
    name: &str,
    editor: impl FnOnce(&Path) -> Result<(), E>,
) -> Result<Edited, E> {
    let editing = session.owner().begin_edit(name, session.home()).map_err(Error::Profile)?;
    let path = editing.path();
    if editing.is_resumed() {
        session.sink().note("Going on with your last edit of this file, which was not stored.");
    } else if kept(session)?.iter().any(|edit| edit.source().as_ref() == Some(&path)) {
        session.sink().note(
            "An edit of an older version of this file is kept. `signpost edit --kept` prints it.",
        );
    }
    if let Err(error) = editor(editing.file()) {
        editing.abandon().map_err(Error::Profile)?;
        return Err(error);
    }
    let finish = |warnings: &mut _| session.owner().finish_edit(editing, warnings);
    let is_changed = session.sink().warnings_of(finish).map_err(Error::Refused)?;
    Ok(Edited { path, is_changed })
}

/// Makes all of `changes` to the post that `name` stands for, or none. Returns the post, and whether
/// it differs now.
pub fn change(
    session: &Session,
    name: &str,
    mut changes: Changes,
) -> Result<(Listed, bool), Error> {
    changes.progress = session.sink().media_progress().file_started;
    let change =
        |warnings: &mut _| session.owner().change_post(name, &changes, session.now(), warnings);
    session.sink().warnings_of(change).map_err(Error::NotChanged)
}

/// Whether `changes` would show a new photo to everyone without saying so. A caller that can ask the
/// owner should do so first.
pub fn needs_consent(session: &Session, name: &str, changes: &Changes) -> Result<bool, Error> {
    let is_unstated = !changes.added.is_empty() && changes.audience.is_empty();
    Ok(is_unstated && session.owner().is_public_post(name)?)
}

/// The edits that this machine keeps.
pub fn kept(session: &Session) -> Result<Vec<KeptEdit>, Error> {
    Ok(session.owner().kept_edits(session.home())?)
}

/// Deletes the kept edits. Returns how many there were.
pub fn discard_kept(session: &Session) -> Result<usize, Error> {
    Ok(session.owner().discard_kept_edits(session.home())?.len())
}

/// Seals the copies that killed edits have left in the clear. `folder` is where the caller works.
pub fn seal_leftovers(folder: &Path, home: &Home, sink: &dyn Sink) {
    for warning in signpost_generator::put_away_edits(home, folder) {
        sink.diagnostic(&warning);
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::posts;
    use crate::sink::Event;
    use crate::testing::{TestProfile, post};

    fn replacing(old: &str, new: &str) -> impl FnOnce(&Path) -> Result<(), Error> {
        move |file| {
            fs::write(file, fs::read_to_string(file).unwrap().replace(old, new)).unwrap();
            Ok(())
        }
    }

    #[test]
    fn only_a_photo_that_becomes_public_unasked_needs_consent() {
        let alice = TestProfile::new();
        let added = vec![signpost_generator::NewItem::in_file("a.jpg".into())];
        let adding = Changes { added, ..Changes::default() };
        let stated = Changes { audience: vec!["public".into()], ..adding.clone() };
        let answers = [("public", &adding), ("public", &stated), ("family", &adding)].map(
            |(audience, changes)| {
                let id = posts::write(&alice.session, post("Picnic", audience)).unwrap().id;
                needs_consent(&alice.session, &id, changes).unwrap()
            },
        );
        assert_eq!(answers, [true, false, false]);
    }

    #[test]
    fn a_refused_edit_is_kept_and_the_next_one_goes_on_with_it() {
        let alice = TestProfile::new();
        let id = posts::write(&alice.session, post("Picnic", "family")).unwrap().id;
        let refused = edit(&alice.session, &id, replacing("family", "famly"));
        assert!(matches!(refused, Err(Error::Refused(_))));
        assert_eq!(kept(&alice.session).unwrap().len(), 1);

        assert!(edit(&alice.session, &id, replacing("famly", "friends")).unwrap().is_changed);
        assert!(
            matches!(&alice.sink.take()[..], [Event::Note(note)] if note.starts_with("Going on"))
        );
        assert_eq!(posts::list(&alice.session, None).unwrap()[0].audience, ["friends"]);
        assert_eq!(discard_kept(&alice.session).unwrap(), 0);
    }
}
