//! The calls that delete: a writer takes back what is theirs, and a device of the owner's deletes
//! anyone's comment.
//!
//! What is deleted is gone at once, wherever it is by now. The signed call is kept for `pull`.

use hosting::calls::{TAKE_BACK, TakeBack};
use hosting::contacts::short_id;
use hosting::link_posts::{CommentDeletion, DELETE_COMMENT};
use serde_json::json;
use spxp::{Grant, Timestamp};

use crate::clock::DAY;
use crate::edge::Edge;
use crate::features::calls::{self, not_allowed};
use crate::features::{deletions, deploys, guests, link_posts, receipts, sequencer, take_backs};
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, body_within};
use crate::sql::Sql;

/// A call can be padded, and these are kept for good.
const MAX_CALL: usize = 1 << 10;
/// If the live deploy has something that is younger than this, the sequencer knows it.
const SURELY_RECENT: i64 = 80 * DAY;

/// Deletes an answer or a post of the caller's. That needs no grant.
pub(crate) async fn take_back(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    body_within(request, MAX_CALL)?;
    let deploy = deploys::current(edge).await?;
    let call = calls::authenticate::<TakeBack>(edge, &deploy, request, TAKE_BACK)?;
    let is_post = call.own_token(&call.body.token)?.grants == [Grant::Post];
    let id = short_id(&call.body.token);
    let now = edge.now();
    edge.transaction(|sql| {
        call.spend(sql)?;
        take_backs::note(sql, &id, &call.signed)?;
        // What is still on its way must not be stored when it comes.
        receipts::note(sql, &id, now)?;
        let ids = if is_post { link_posts::withdraw(sql, &id)? } else { vec![id.clone()] };
        if !may_be_deployed(sql, &id, now)? {
            deletions::withdraw(sql, &ids)?;
        }
        deletions::discard(sql, &ids)
    })?;
    Ok(reply::confidential(&json!({})))
}

fn may_be_deployed(sql: &dyn Sql, id: &str, now: Timestamp) -> Result<bool, Refusal> {
    let is_old =
        receipts::place_of(sql, id)?.is_some_and(|place| place < now.plus_millis(-SURELY_RECENT));
    Ok(is_old || sequencer::is_recent(sql, id)?)
}

/// Deletes a comment or a reaction. A device can be stolen, so this never deletes a post of the owner's.
pub(crate) async fn delete_comment(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    body_within(request, MAX_CALL)?;
    let deploy = deploys::current(edge).await?;
    let call = calls::authenticate::<CommentDeletion>(edge, &deploy, request, DELETE_COMMENT)?;
    if call.device.is_none() {
        return Err(not_allowed("only a device of the owner's deletes what others wrote"));
    }
    let CommentDeletion { id, thread } = &call.body;
    let thread = deploy.thread(edge.files(), thread).await?;
    let is_deployed = thread.is_some_and(|thread| thread.rows.iter().any(|row| row.id == *id));
    edge.transaction(|sql| {
        sequencer::check_current(sql, &deploy)?;
        // A second try succeeds, like the first whose answer was lost.
        if deletions::is_deleted(sql, id)? {
            return Ok(());
        }
        if !is_deployed && !guests::has_guest_post(sql, id)? {
            return Err(Refusal::missing("there is no such comment").coded("no_post"));
        }
        call.spend(sql)?;
        take_backs::note(sql, id, &call.signed)?;
        deletions::discard(sql, std::slice::from_ref(id))
    })?;
    Ok(reply::confidential(&json!({})))
}
