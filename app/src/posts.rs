//! Writing and listing the owner's posts.

use signpost_generator::{Listed, NewPost};

use crate::session::Session;

/// Why posts were not written or listed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A post has a mistake, or could not be stored. The profile is as it was.
    #[error("Nothing was posted.")]
    NotPosted(#[source] signpost_generator::Error),
    /// The profile's files could not be read.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

/// Writes all of `posts` or none, and returns them in the same order. A private one is sealed from
/// the start. Every new post of the owner's goes through here.
///
/// The profile is locked and read once for the whole batch. Its photos and videos are held in
/// memory meanwhile, so a large import comes in several batches.
pub fn write_all(session: &Session, mut posts: Vec<NewPost>) -> Result<Vec<Listed>, Error> {
    for post in &mut posts {
        post.progress = session.sink().media_progress().file_started;
    }
    let write = |warnings: &mut _| session.owner().post_all(&posts, session.now(), warnings);
    session.sink().warnings_of(write).map_err(Error::NotPosted)
}

/// Writes one post, as a batch of one.
pub fn write(session: &Session, post: NewPost) -> Result<Listed, Error> {
    Ok(write_all(session, vec![post])?.remove(0))
}

/// All posts, or those with every word of `search`, newest first. A broken one becomes a warning.
pub fn list(session: &Session, search: Option<&str>) -> Result<Vec<Listed>, Error> {
    let list = |warnings: &mut _| session.owner().list(search, session.now(), warnings);
    Ok(session.sink().warnings_of(list)?)
}

/// Whether `post` would show a photo or a video to everyone only because it names no audience.
/// A caller that can ask the owner should do so first.
pub fn needs_consent(session: &Session, post: &NewPost) -> Result<bool, Error> {
    Ok(post.has_media() && post.audience.is_empty() && session.settings()?.is_public_by_default())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{TestProfile, post};

    #[test]
    fn only_a_private_post_is_sealed() {
        let alice = TestProfile::new();
        assert!(!write(&alice.session, post("Hello", "public")).unwrap().sealed);
        assert!(write(&alice.session, post("Picnic", "family")).unwrap().sealed);
        let found = list(&alice.session, Some("picnic")).unwrap();
        assert_eq!(found.iter().map(|post| &post.title).collect::<Vec<_>>(), ["Picnic"]);
    }

    #[test]
    fn a_batch_keeps_its_order_and_gives_equal_posts_their_own_ids() {
        let alice = TestProfile::new();
        let batch = vec![post("Hello", "public"), post("Hello", "public"), post("Bye", "family")];
        let ids = |posts: Vec<Listed>| posts.into_iter().map(|post| post.id);
        let written: Vec<_> = ids(write_all(&alice.session, batch).unwrap()).collect();
        assert_ne!(written[0], written[1]);
        assert_eq!(ids(list(&alice.session, None).unwrap()).rev().collect::<Vec<_>>(), written);
    }

    #[test]
    fn one_mistake_in_a_batch_writes_none_of_it() {
        let alice = TestProfile::new();
        let batch = vec![post("Hello", "public"), post("Picnic", "famly")];
        assert!(matches!(write_all(&alice.session, batch), Err(Error::NotPosted(_))));
        assert!(list(&alice.session, None).unwrap().is_empty());
    }

    #[test]
    fn a_broken_post_is_a_warning_in_the_list() {
        let alice = TestProfile::new();
        alice.write("content/posts/broken.md", "---\ndate: someday\n---\nHello\n");
        list(&alice.session, None).unwrap();
        assert!(alice.warnings().concat().contains("content/posts/broken.md"));
    }

    #[test]
    fn only_media_without_a_stated_audience_need_consent() {
        let alice = TestProfile::new();
        let mut new = NewPost::default();
        assert!(!needs_consent(&alice.session, &new).unwrap());
        new.photos.push("beach.jpg".into());
        assert!(needs_consent(&alice.session, &new).unwrap());
        new.audience.push("public".into());
        assert!(!needs_consent(&alice.session, &new).unwrap());
    }
}
