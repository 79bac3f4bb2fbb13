//! The comments and reactions of readers who have only a link.
//!
//! An answer is an encrypted guest post. Its writer says in the clear which post it is about, so that
//! the edge can refuse what nobody would be shown. One that passes the `checks` goes to `guests`.

mod checks;
#[cfg(test)]
mod tests;

use hosting::calls::{ANSWER, Answer, Receipt};
use hosting::contacts::short_id;
use hosting::token::Token;
use serde_json::json;
use spxp::{Grant, Timestamp};

use self::checks::Checked;
use crate::edge::Edge;
use crate::features::calls::{self, Call};
use crate::features::guests::{Arrival, Audience};
use crate::features::{deploys, news, receipts, sequencer};
use crate::jobs;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::Request;
use crate::sql::Sql;

/// Stores an answer, unless one with its token was stored before.
pub(crate) async fn take(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let deploy = deploys::current(edge).await?;
    let call = calls::authenticate::<Answer>(edge, &deploy, request, ANSWER)?;
    let token = call.own_token(&call.body.token)?;
    let id = short_id(&call.body.token);
    // A second try succeeds whatever has changed since the first, whose receipt was lost.
    let seqts = if let Some(seqts) = edge.read(|sql| receipts::place_of(sql, &id))? {
        edge.transaction(|sql| call.spend(sql))?;
        seqts
    } else {
        let checked = checks::check(edge, &deploy, &call, &token).await?;
        edge.transaction(|sql| {
            call.spend(sql)?;
            sequencer::check_current(sql, &deploy)?;
            // Another try may have been stored while the checks waited for a file.
            match receipts::place_of(sql, &id)? {
                Some(seqts) => Ok(seqts),
                None => store(sql, &id, &call, &token, &checked, edge.now()),
            }
        })?
    };
    jobs::arm(edge).await?;
    Ok(reply::confidential(&json!(Receipt { id, seqts })))
}

/// Stores a new answer for the group that has `round_key`, and returns its place.
fn store(
    sql: &dyn Sql,
    id: &str,
    call: &Call<Answer>,
    token: &Token,
    Checked { round_key, public_post }: &Checked,
    now: Timestamp,
) -> Result<Timestamp, Refusal> {
    let Call { reader, body: Answer { post, thread, on, .. }, .. } = call;
    let seqts = sequencer::next_place(sql, now, false)?;
    let audience = &Audience::Group(round_key.clone());
    Arrival { id, reader, audience, thread: Some(thread), about: Some(*on), post }
        .store(sql, seqts)?;
    let seqts = Timestamp::from_millis(seqts);
    receipts::note(sql, id, seqts)?;
    if token.grants.contains(&Grant::Comment) {
        let public_post = public_post.as_deref();
        news::Comment { author: reader, thread, round_key, post: *on, public_post }
            .announce(sql, now)?;
    }
    Ok(seqts)
}
