//! What a post by link has to be: its writer's own, allowed, for one of their groups, and whole.

use hosting::bundle::{PUBLIC, Stream};
use hosting::contacts::short_id;
use hosting::link_posts::{Correction, FILES_PER_PART, MOST_PARTS, NewPost, part_id};
use hosting::uploads::Room;
use http::StatusCode;
use spxp::json::Object;
use spxp::{Grant, Keychain, Timestamp, Verifier};

use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::features::calls::{Call, not_allowed};
use crate::features::guests::Audience;
use crate::features::readers::Access;
use crate::features::{receipts, sequencer, uploads, waiting_posts};
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::sql::Sql;
use crate::{clock, guest_post};

/// Who a post is for.
pub(super) struct Checked {
    pub(super) audience: Audience,
    pub(super) stream: Stream,
}

/// The id of the post with `token`, which has to be one for a post of the caller's.
pub(super) fn own_post<T>(call: &Call<T>, token: &str) -> Result<String, Refusal> {
    if call.own_token(token)?.grants != [Grant::Post] {
        return Err(Refusal::malformed("token: it is not one for a post"));
    }
    Ok(short_id(token))
}

pub(super) fn check_grant(grants: &[Grant]) -> Result<(), Refusal> {
    if grants.contains(&Grant::Post) {
        return Ok(());
    }
    Err(not_allowed("the owner has not allowed you to post"))
}

/// Checks a new post, or a new version of one.
pub(super) fn check<T>(
    edge: &Edge<impl Platform>,
    deploy: &Deploy,
    call: &Call<T>,
    NewPost { token, version, parts }: &NewPost,
) -> Result<Checked, Refusal> {
    check_grant(&call.grants)?;
    clock::check_call(*version, edge.now())?;
    let Some(first) = parts.first().filter(|_| parts.len() <= MOST_PARTS) else {
        return Err(Refusal::malformed(format_args!("parts: a post has 1 to {MOST_PARTS}")));
    };
    parts.iter().try_for_each(guest_post::check_depth)?;
    if !first.contains_key("private") {
        if !call.device.is_some_and(|device| device.may_post_in_public) {
            return Err(not_allowed("the owner has not allowed you to post in public"));
        }
        parts.iter().try_for_each(|part| check_public(deploy, part, token))?;
        return Ok(Checked { audience: Audience::Public, stream: PUBLIC });
    }

    let round_key = guest_post::round_key(first, token)?;
    for part in parts {
        if guest_post::round_key(part, token)? != round_key {
            return Err(Refusal::malformed("parts: they are for different groups"));
        }
    }
    let streams = Access::of(edge, &deploy.directory, std::slice::from_ref(&call.reader))?.streams;
    let stream = deploy.directory.stream_of(&round_key).filter(|stream| streams.contains(stream));
    let stream = stream.ok_or_else(|| {
        let reason = "it is not encrypted for the current key of one of your groups";
        Refusal::new(StatusCode::CONFLICT, reason).coded("other_group")
    })?;
    Ok(Checked { audience: Audience::Group(round_key), stream })
}

/// Strangers' apps are served a public part, and the edge can read it. So it has to be a sound post.
fn check_public(deploy: &Deploy, part: &Object, token: &str) -> Result<(), Refusal> {
    let verifier = Verifier::new(deploy.manifest.public_key.clone());
    let post = verifier.post(part, &Keychain::default()).map_err(Refusal::malformed)?;
    let is_post = post.is_some_and(|post| post.value().content.grant() == Grant::Post);
    let is_alone = !part.contains_key("private") && !part.contains_key("seqts");
    if is_post && is_alone && part["signature"]["aad"] == token {
        return Ok(());
    }
    Err(Refusal::malformed("parts: one is not a public post that is bound to the token"))
}

/// Refuses a post whose files have not all arrived. Only text alone has none.
pub(super) fn check_files(sql: &dyn Sql, id: &str, parts: usize) -> Result<(), Refusal> {
    let is_whole = match uploads::find(sql, id)? {
        Some(upload) if upload.files.is_empty() => parts == 1,
        Some(upload) => {
            upload.files.len() == parts * FILES_PER_PART
                && uploads::missing(sql, id, &upload.files)?.is_empty()
        }
        None => false,
    };
    if is_whole { Ok(()) } else { Err(incomplete()) }
}

/// Nothing that the edge has acknowledged is ever dropped to make room.
pub(super) fn check_room(sql: &dyn Sql, more: Room, now: Timestamp) -> Result<(), Refusal> {
    if waiting_posts::room(sql, now)?.fits(more) {
        return Ok(());
    }
    let reason = "the site is full until its owner runs `signpost pull` and `signpost deploy`";
    Err(Refusal::busy(reason).coded("full"))
}

/// A correction takes the places of its post's parts, and changes neither their number nor readers.
pub(super) async fn check_places(
    edge: &Edge<impl Platform>,
    deploy: &Deploy,
    id: &str,
    Correction { post, places }: &Correction,
    stream: Stream,
) -> Result<(), Refusal> {
    let next_part = part_id(id, places.len());
    let has_more_parts = edge.read(|sql| receipts::place_of(sql, &next_part))?;
    if places.len() != post.parts.len() || has_more_parts.is_some() {
        return Err(no_post());
    }
    for (index, place) in places.iter().enumerate() {
        let found = sequencer::locate(edge, deploy, *place).await?;
        if !found.is_some_and(|found| found.id == part_id(id, index) && found.audience == [stream])
        {
            return Err(no_post());
        }
    }
    Ok(())
}

pub(super) fn no_post() -> Refusal {
    Refusal::missing("that post is gone, or its owner has changed it").coded("no_post")
}

pub(super) fn incomplete() -> Refusal {
    let reason = "the post's files are not announced, or have not all arrived";
    Refusal::new(StatusCode::CONFLICT, reason).coded("incomplete")
}
