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

use hosting::link_posts::{Waiting, part_id};
use hosting::manage::Assignments;
use signpost_client::Channel;
use signpost_generator::{Correction, NewPost};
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

fn is_pulled(pulled: &Pulled, post: &Waiting) -> bool {
    let record = PostId::parse(&post.id).and_then(|id| pulled.link_posts.get(&id));
    record.is_some_and(|record| record.version >= post.version)
}

/// Takes in all that are [`unpulled`]. Returns how many it took.
pub(crate) fn pull(session: &Session, edge: &Channel<'_>) -> Result<usize, Error> {
    take_all(session, &unpulled(session, edge)?, &|name| edge.upload(name))
}

/// Has the edge forget the one unpulled post whose id starts like `name`. Returns its id, if there is one.
pub(crate) fn discard(
    session: &Session,
    edge: &Channel<'_>,
    name: &str,
) -> Result<Option<PostId>, Error> {
    let mut fitting = unpulled(session, edge)?;
    fitting.retain(|post| stands_for(name, &post.id));
    let [post] = fitting.as_slice() else { return Ok(None) };
    edge.discard_link_posts(std::slice::from_ref(&post.id))?;
    Ok(PostId::parse(&post.id))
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

    let earlier = session.vault().pulled()?.link_posts.remove(&genuine.id);
    let correction = Correction {
        id: genuine.id,
        path: earlier.as_ref().map(|record| record.path.as_str()),
        text: &genuine.text,
        captions: genuine.items.iter().map(|item| (item.id, item.caption.clone())).collect(),
    };
    let corrected = owner.correct(&correction).map_err(Flaw::unfit)?;
    let path = match (corrected, earlier) {
        (Some(path), _) => path,
        // The owner has deleted it, and no correction brings it back.
        (None, Some(earlier)) => earlier.path,
        (None, None) => write(session, genuine, fetch)?,
    };
    let record = LinkPost {
        id: genuine.id,
        token: genuine.token.clone(),
        reader: post.reader.clone(),
        version: post.version,
        path,
    };
    Ok(inbox::keep_link_post(session.vault(), record)?)
}

/// Writes a new post, and returns the path of its source.
fn write(session: &Session, genuine: &Genuine, fetch: Fetch<'_>) -> Result<String, Failure> {
    let offset = |instant| session.settings().map(|settings| settings.timezone.to_offset(instant));
    let instant = jiff::Timestamp::from_millisecond(genuine.written.millis()).unwrap_or_default();
    let mut new = NewPost::default();
    new.id = Some(genuine.id);
    new.text = signpost_generator::literal::markdown(&genuine.text).into();
    new.audience = vec![genuine.audience.clone().ok_or(Flaw::NoGroup)?];
    new.date = Some(format!("{:.3}", instant.display_with_offset(offset(instant)?)));
    new.album = files::album(genuine, fetch)?;
    // A workflow's log may be public, so the warnings about a private post are not passed on.
    let listed = session.owner().post(&new, session.now(), &mut Vec::new());
    Ok(listed.map_err(Flaw::unfit)?.path)
}
