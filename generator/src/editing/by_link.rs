//! Carrying out what the writer of a post by link has done to it since it was pulled.
//!
//! Only a source that states the id is touched, so no link reaches a post of the owner's own.
//! A workflow's log may be public, so the warnings about these posts are dropped.

use content::catalogue::Content;
use content::literal;
use content::post::Post;
use vault::Vault;
use vault::diagnostic::{Error, Report};
use vault::ids::PostId;
use vault::origin::Origin;

use crate::editing::keys::with_keys;
use crate::editing::{changes, edit};
use crate::posts::album::{self, Slot};

/// New words for a post that came by link.
#[derive(Debug)]
pub struct Correction<'a> {
    /// The post's id.
    pub id: PostId,
    /// The source to prefer, if two clones have each pulled the post.
    pub path: Option<&'a str>,
    /// Plain text, which replaces all of the post's.
    pub text: &'a str,
    /// The caption of each part, by its id.
    pub captions: Vec<(PostId, Option<String>)>,
}

/// Returns the path of the post, or `None` if no source has its id.
pub(crate) fn correct(vault: &Vault, correction: &Correction<'_>) -> Result<Option<String>, Error> {
    let lock = vault.lock_to_change()?;
    let content = Content::without_mistakes(vault)?;
    let is_another = |origin: &Origin| correction.path != Some(origin.shown().as_str());
    let Some(origin) = sources(&content, correction.id).into_iter().min_by_key(is_another) else {
        return Ok(None);
    };
    let old = changes::parse(&content, &origin, &content.sealed.read(&origin)?.1)?;
    let recaptioned = with_captions(vault, &old, correction)?;
    let head = &recaptioned[..recaptioned.len() - old.body().len()];
    let text = format!("{}\n\n{}\n", head.trim_end(), literal::markdown(correction.text));
    if text != old.source.text {
        edit::replace(vault, &lock, &content, &origin, text.as_bytes(), &[], &mut Vec::new())?;
    }
    Ok(Some(origin.shown()))
}

/// The source of `post` with the new captions. A photo that its owner has added keeps its own.
fn with_captions(vault: &Vault, post: &Post, correction: &Correction<'_>) -> Result<String, Error> {
    let mut slots: Vec<_> = post.album.iter().map(Slot::of).collect();
    let mut is_changed = false;
    for (slot, id) in slots.iter_mut().zip(post.part_ids(vault.secret())) {
        if let Some((_, caption)) = correction.captions.iter().find(|(part, _)| *part == id) {
            is_changed |= slot.alt != *caption;
            slot.alt.clone_from(caption);
        }
    }
    if !is_changed {
        return Ok(post.source.text.clone());
    }
    Ok(with_keys(&post.source, &album::keys(&slots))?)
}

/// Deletes each source that states `id`.
pub(crate) fn delete(vault: &Vault, id: PostId) -> Result<(), Error> {
    for origin in sources(&Content::without_mistakes(vault)?, id) {
        edit::delete(vault, &origin.path, &mut Vec::new())?;
    }
    Ok(())
}

fn sources(content: &Content, id: PostId) -> Vec<Origin> {
    content.posts(&mut Report::default(), |post, _| {
        (post.stated_id == Some(id)).then_some(post.source.origin)
    })
}
