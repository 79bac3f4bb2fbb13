//! Carrying out what the writer of a post by link has done to it since it was pulled.
//!
//! Only a source that states the id is touched, so no link reaches a post of the owner's own.
//! A workflow's log may be public, so the warnings about these posts are dropped.

use content::album::Item;
use content::catalogue::Content;
use content::index::Index;
use content::literal;
use content::post::Post;
use vault::Vault;
use vault::audience::Audience;
use vault::diagnostic::Error;
use vault::ids::PostId;
use vault::keyring::addressing;

use crate::editing::keys::with_keys;
use crate::editing::{changes, edit};
use crate::posts::album::{self, Slot};

/// New words for a post that came by link.
#[derive(Debug)]
pub struct Correction<'a> {
    /// The post's id.
    pub id: PostId,
    /// Whom its writer meant them for: a group's id, or `None` for everyone.
    pub group: Option<&'a str>,
    /// Plain text, which replaces all of the post's.
    pub text: &'a str,
    /// The caption of each part.
    pub captions: Vec<Option<String>>,
}

/// What has become of a [`Correction`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Corrected {
    /// The post has these words.
    Done,
    /// No source has the post's id.
    NoPost,
    /// The owner has given the post other readers, for whom the words were not meant.
    OtherReaders,
}

/// Corrects each source of the post, since two clones can have pulled it.
pub(crate) fn correct(vault: &Vault, correction: &Correction<'_>) -> Result<Corrected, Error> {
    let lock = vault.lock_to_change()?;
    let content = Content::without_mistakes(vault)?;
    let keyring = vault.keyring()?;
    let meant = correction.group.map_or(Audience::Public, Audience::only);
    let mut outcome = Corrected::NoPost;
    for origin in Index::of(vault, &lock, &content).stating(correction.id) {
        let old = changes::parse(&content, &origin, &content.sealed.read(&origin)?.1)?;
        let audience = addressing::of_published(&keyring, &old.visibility.audience)?;
        if audience.map(|group| group.id().as_str()) != meant {
            return Ok(Corrected::OtherReaders);
        }
        let recaptioned = with_captions(&old, &correction.captions)?;
        let head = &recaptioned[..recaptioned.len() - old.body().len()];
        let text = format!("{}\n\n{}\n", head.trim_end(), literal::markdown(correction.text));
        if text != old.source.text {
            edit::replace(vault, &lock, &content, &origin, text.as_bytes(), &[], &mut Vec::new())?;
        }
        outcome = Corrected::Done;
    }
    Ok(outcome)
}

/// The source of `post` with new `captions`. A photo that its owner has added keeps its own.
fn with_captions(post: &Post, captions: &[Option<String>]) -> Result<String, Error> {
    let recaptioned = |item: &Item| Slot {
        alt: captions.get(item.part).unwrap_or(&item.alt).clone(),
        ..Slot::of(item)
    };
    let slots: Vec<_> = post.album.iter().map(recaptioned).collect();
    if slots.iter().zip(&post.album).all(|(slot, item)| slot.alt == item.alt) {
        return Ok(post.source.text.clone());
    }
    Ok(with_keys(&post.source, &album::keys(&slots))?)
}

/// Deletes each source that states `id`.
pub(crate) fn delete(vault: &Vault, id: PostId) -> Result<(), Error> {
    // The lock is released after this line, since deleting takes it.
    let sources =
        Index::of(vault, &vault.lock_to_read()?, &Content::without_mistakes(vault)?).stating(id);
    for origin in sources {
        edit::delete(vault, &origin.path, &mut Vec::new())?;
    }
    Ok(())
}
