//! Posts that a device or a partner wrote with a link, on their way from the edge into the repository.
//!
//! `authenticate` decides whether one is what it claims to be, and `files` fetches its photos and
//! clips. It is then written like any post of the owner's. One that cannot be taken stays at the edge.
//!
//! Each step can be repeated, and the record that a version is pulled comes last. Only that record, in
//! a deploy, lets the edge forget the post. So a pull that is killed loses and doubles nothing.

mod authenticate;
mod failure;
mod files;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use hosting::contacts;
use hosting::link_posts::{Discard, Waiting, part_id};
use hosting::manage::Assignments;
use signpost_client::Channel;
use signpost_generator::{Corrected, Correction, NewPost};
use vault::ids::{PostId, stands_for};
use vault::inbox;
use vault::pulled::{LinkPost, Pulled};

use self::authenticate::{Genuine, authenticate};
use self::failure::{Failure, Flaw};
use self::files::Fetch;
use crate::live::Error;
use crate::session::Session;

/// The posts and corrections at the edge that the repository does not have, oldest first.
pub(crate) fn unpulled(session: &Session, edge: &Channel<'_>) -> Result<Vec<Waiting>, Error> {
    let pulled = session.vault().pulled()?;
    let mut waiting = edge.link_posts()?;
    waiting.retain(|post| !is_pulled(&pulled, post));
    waiting.sort_by_key(|post| post.version);
    Ok(waiting)
}

/// The text of each genuine post that is [`unpulled`], by the id of each of its parts.
pub(crate) fn unpulled_texts(
    session: &Session,
    edge: &Channel<'_>,
) -> Result<BTreeMap<String, String>, Error> {
    let keyring = session.keyring()?;
    let mut texts = BTreeMap::new();
    for post in unpulled(session, edge)? {
        let Ok(Genuine { text, .. }) = authenticate(&keyring, &post) else { continue };
        texts.extend(part_ids(&post).iter().map(|id| (id.to_string(), text.clone())));
    }
    Ok(texts)
}

fn is_pulled(pulled: &Pulled, post: &Waiting) -> bool {
    let record = PostId::parse(&post.id).and_then(|id| pulled.link_posts.get(&id));
    record.is_some_and(|record| record.version >= post.version)
}

/// Takes in all that are [`unpulled`]. Returns how many it took.
pub(crate) fn pull(session: &Session, edge: &Channel<'_>) -> Result<usize, Error> {
    take_all(session, &unpulled(session, edge)?, &|name| edge.upload(name))
}

/// Deletes the one unpulled post whose id starts like `name`. Returns its id, if there is one.
pub(crate) fn delete(
    session: &Session,
    edge: &Channel<'_>,
    name: &str,
) -> Result<Option<PostId>, Error> {
    let mut fitting = unpulled(session, edge)?;
    fitting.retain(|post| stands_for(name, &post.id));
    let [post] = fitting.as_slice() else { return Ok(None) };
    let parts = part_ids(post);
    note_deleted(session, parts.clone())?;
    edge.discard_link_posts(&Discard { posts: vec![post.id.clone()], ..Discard::default() })?;
    // A deploy from another clone may have an earlier version.
    let posts = parts.iter().map(ToString::to_string).collect();
    edge.discard(&contacts::Discard { posts, ..contacts::Discard::default() })?;
    Ok(parts.first().copied())
}

pub(crate) fn part_ids(post: &Waiting) -> Vec<PostId> {
    (0..post.parts.len()).filter_map(|index| PostId::parse(&part_id(&post.id, index))).collect()
}

/// Sees to it that these `parts` are not published, even if another clone has pulled them.
pub(crate) fn note_deleted(session: &Session, parts: Vec<PostId>) -> Result<(), Error> {
    let lock = session.vault().lock_to_change().map_err(signpost_generator::Error::from)?;
    Ok(inbox::note_deleted(session.vault(), &lock, parts)?)
}

fn take_all(session: &Session, waiting: &[Waiting], fetch: Fetch<'_>) -> Result<usize, Error> {
    let keyring = session.keyring()?;
    let mut taken = 0;
    for post in waiting {
        let genuine = authenticate(&keyring, post).map_err(Failure::from);
        match genuine.and_then(|genuine| take(session, post, &genuine, fetch)) {
            Ok(()) => taken += 1,
            Err(Failure::Pull(error)) => return Err(error),
            Err(Failure::Post(flaw)) => session.sink().warn(&format!(
                "the post {id} is left at the edge: {flaw}\n  \
                 ╰─ If another clone knows more, run `git pull` and pull again. `signpost delete {id}` discards it.",
                id = post.id
            )),
        }
    }
    Ok(taken)
}

fn take(
    session: &Session,
    post: &Waiting,
    genuine: &Genuine,
    fetch: Fetch<'_>,
) -> Result<(), Failure> {
    let owner = session.owner();
    let places = post.parts.iter().enumerate();
    let assigned = places.map(|(index, (place, _))| (part_id(&post.id, index), *place)).collect();
    owner.pull_assignments(Assignments { assigned })?;

    let pulled = session.vault().pulled()?;
    let is_known =
        pulled.link_posts.contains_key(&genuine.id) || pulled.deleted.contains(&genuine.id);
    let correction = Correction {
        id: genuine.id,
        group: genuine.group.as_deref(),
        text: &genuine.text,
        captions: genuine.items.iter().map(|item| item.caption.clone()).collect(),
    };
    match owner.correct(&correction).map_err(Flaw::unfit)? {
        Corrected::NoPost if !is_known => write(session, genuine, fetch)?,
        // No correction brings back what the owner has deleted.
        Corrected::NoPost | Corrected::Done => {}
        Corrected::OtherReaders => session.sink().warn(&format!(
            "a correction of the post {} is dropped, since you have given that post other readers",
            genuine.id
        )),
    }
    let record = LinkPost {
        id: genuine.id,
        token: genuine.token.clone(),
        reader: post.reader.clone(),
        version: post.version,
    };
    Ok(inbox::keep_link_post(session.vault(), record)?)
}

fn write(session: &Session, genuine: &Genuine, fetch: Fetch<'_>) -> Result<(), Failure> {
    let offset = |instant| session.settings().map(|settings| settings.timezone.to_offset(instant));
    let instant = jiff::Timestamp::from_millisecond(genuine.written.millis()).unwrap_or_default();
    let mut new = NewPost::default();
    new.id = Some(genuine.id);
    new.text = signpost_generator::literal::markdown(&genuine.text).into();
    new.audience = vec![genuine.audience.clone().ok_or(Flaw::NoGroup)?];
    new.date = Some(format!("{:.3}", instant.display_with_offset(offset(instant)?)));
    new.album = files::album(genuine, fetch)?;
    // A workflow's log may be public, so the warnings about a private post are not passed on.
    session.owner().post(&new, session.now(), &mut Vec::new()).map_err(Flaw::unfit)?;
    Ok(())
}
