//! Deleting anything on the owner's timeline: a post of theirs, a guest post or a comment.

use signpost_client::Channel;
use signpost_generator::{Listed, Settings};
use vault::ids::{PostId, stands_for};
use vault::inbox;

use crate::session::Session;
use crate::{link_posts, live, pull};

/// Why something was not deleted, or not everywhere.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The ids of several posts start like this.
    #[error("\"{0}\" fits several posts; give more of the id")]
    AmbiguousId(String),
    /// The repository has the deletion, and the edge was not told.
    #[error("the post is deleted here, but your edge still serves it; run this again")]
    StillServed(#[source] live::Error),
    /// There is no such post, or the profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

/// What was deleted.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Deleted {
    /// One of the owner's posts. It stays live until the next deploy.
    Post {
        /// The file that it was.
        path: String,
    },
    /// A guest post, or a response of the owner's. The edge stops serving it at once.
    GuestPost {
        /// Its whole id.
        id: PostId,
    },
}

/// Deletes what `name` stands for: a post's id, slug or path, or the id of a guest post or a comment.
pub fn delete(session: &Session, name: &str) -> Result<Deleted, Error> {
    let settings = session.settings()?;
    if let Some(id) = find_guest_post(session, name)? {
        return delete_guest_post(session, &settings, id);
    }
    match session.sink().warnings_of(|warnings| session.owner().delete(name, warnings)) {
        Ok(path) => Ok(Deleted::Post { path }),
        Err(error) if name.bytes().all(|digit| digit.is_ascii_hexdigit()) => {
            delete_at_edge(session, &settings, name)?.ok_or(error.into())
        }
        Err(error) => Err(error.into()),
    }
}

/// Deletes the post or the comment with the id `name`, if the edge has it and the repository does not.
fn delete_at_edge(
    session: &Session,
    settings: &Settings,
    name: &str,
) -> Result<Option<Deleted>, Error> {
    if !live::has_edge(settings) {
        return Ok(None);
    }
    // An edge that cannot be reached is reported by the pull.
    let discard = |edge: &Channel<'_>| link_posts::delete(session, edge, name);
    if let Ok(Some(id)) = live::with_edge(session, settings, discard) {
        return Ok(Some(Deleted::GuestPost { id }));
    }
    pull::try_guest_posts(session);
    find_guest_post(session, name)?.map(|id| delete_guest_post(session, settings, id)).transpose()
}

/// Finds deleted ones too, so that repeating the command tells an edge that was down.
fn find_guest_post(session: &Session, name: &str) -> Result<Option<PostId>, Error> {
    let mut fitting = inbox::guest_post_ids(session.vault())?;
    fitting.retain(|id| stands_for(name, &id.to_string()));
    let Some(id) = fitting.pop() else { return Ok(None) };
    let listed = session.owner().list(None, session.now(), &mut Vec::new())?;
    let fits_too = |post: &Listed| post.id != id.to_string() && stands_for(name, &post.id);
    if !fitting.is_empty() || listed.iter().any(fits_too) {
        return Err(Error::AmbiguousId(name.into()));
    }
    Ok(Some(id))
}

fn delete_guest_post(session: &Session, settings: &Settings, id: PostId) -> Result<Deleted, Error> {
    inbox::delete_guest_post(session.vault(), id)?;
    if live::has_edge(settings) {
        live::update_edge(session, settings).map_err(Error::StillServed)?;
    }
    Ok(Deleted::GuestPost { id })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::respond::{self, Responded};
    use crate::testing::{TestProfile, post};

    #[test]
    fn deleted_comment_can_be_deleted_again() {
        let TestProfile { session, .. } = &TestProfile::new();
        let post = crate::posts::write(session, post("Hello", "public")).unwrap();
        let comment = respond::comment("Nice").unwrap();
        let Ok(Responded::Stored { id, .. }) = respond::respond(session, &post.id, &comment) else {
            panic!("a comment on the owner's post is stored");
        };
        for _ in 0..2 {
            assert_eq!(delete(session, &id.to_string()[..8]).unwrap(), Deleted::GuestPost { id });
        }
        assert!(session.vault().pulled().unwrap().replies.is_empty());
    }
}
