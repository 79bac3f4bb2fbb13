//! What an answer has to be: its writer's own, allowed, about an open post that they can read, and
//! for one of that post's groups.

use hosting::calls::Answer;
use hosting::query::is_thread_tag;
use hosting::token::Token;
use http::StatusCode;
use spxp::{Grant, KeyId};

use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::features::calls::{Call, not_allowed};
use crate::features::readers::Access;
use crate::features::sequencer;
use crate::guest_post;
use crate::platform::Platform;
use crate::refusal::Refusal;

/// What the checks have found out about an answer.
pub(super) struct Checked {
    /// The id of the key that it is encrypted for.
    pub(super) round_key: KeyId,
    /// The id of its post, if that is public.
    pub(super) public_post: Option<String>,
}

/// Checks a new answer.
pub(super) async fn check(
    edge: &Edge<impl Platform>,
    deploy: &Deploy,
    call: &Call<Answer>,
    token: &Token,
) -> Result<Checked, Refusal> {
    let answer = &call.body;
    let is_answer = matches!(token.grants[..], [Grant::Comment | Grant::React]);
    if !is_answer || !token.is_within(&call.grants) {
        return Err(not_allowed("the owner has not allowed you to write this"));
    }
    if !is_thread_tag(&answer.thread) {
        return Err(Refusal::malformed("thread: expected 16 hexadecimal digits"));
    }
    guest_post::check_depth(&answer.post)?;
    let round_key = guest_post::round_key(&answer.post, &answer.token)?;

    let target = sequencer::locate(edge, deploy, answer.on).await?;
    let streams = Access::of(edge, &deploy.directory, std::slice::from_ref(&call.reader))?.streams;
    // A post for others gets the same answer as none at all, whether or not it is closed.
    let target = target
        .filter(|target| target.audience.iter().any(|stream| streams.contains(stream)))
        .ok_or_else(|| Refusal::missing("there is no such post").coded("no_post"))?;
    if deploy.overlay.closed.contains_key(&target.id) {
        return Err(Refusal::forbidden("that post takes no comments").coded("closed"));
    }
    let is_for_its_readers = deploy.directory.stream_of(&round_key).is_some_and(|group| {
        streams.contains(&group) && (target.is_public() || target.audience.contains(&group))
    });
    if !is_for_its_readers {
        let reason =
            "it is not encrypted for the current key of a group that has you and that post";
        return Err(Refusal::new(StatusCode::CONFLICT, reason).coded("other_group"));
    }
    Ok(Checked { round_key, public_post: target.is_public().then_some(target.id) })
}
