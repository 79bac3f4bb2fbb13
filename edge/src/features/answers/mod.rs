//! The comments and reactions of readers who have only a link, and taking them back.
//!
//! An answer is an encrypted guest post. Its writer says in the clear which post it is about, so that
//! the edge can refuse what nobody would be shown. One that passes the `checks` goes to `guests`.

mod checks;
#[cfg(test)]
mod tests;

use hosting::calls::{ANSWER, Answer, Receipt, TAKE_BACK, TakeBack};
use hosting::contacts::short_id;
use hosting::token::Token;
use serde_json::json;
use spxp::{Grant, Timestamp};

use self::checks::Checked;
use crate::clock::DAY;
use crate::edge::Edge;
use crate::features::calls::{self, Call};
use crate::features::guests::{Arrival, Audience};
use crate::features::{deletions, deploys, news, sequencer, take_backs};
use crate::jobs;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, body_within};
use crate::schema::Step;
use crate::sql::Sql;

pub(crate) const TABLES: &[Step] = &[
    // Every answer that was ever taken. A phone may try again after a deploy has taken it over.
    (5, "CREATE TABLE answers (id TEXT PRIMARY KEY, seqts INTEGER NOT NULL) WITHOUT ROWID"),
];

/// A call can be padded, and this one is kept for good.
const MAX_TAKE_BACK: usize = 1 << 10;
/// If the live deploy has an answer that is younger than this, the sequencer knows it.
const SURELY_RECENT: i64 = 80 * DAY;

/// Stores an answer, unless one with its token was stored before.
pub(crate) async fn take(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let deploy = deploys::current(edge).await?;
    let call = calls::authenticate::<Answer>(edge, &deploy, request, ANSWER)?;
    let token = checks::own_token(&call.body.token, &call.key)?;
    let id = short_id(&call.body.token);
    // A second try succeeds whatever has changed since the first, whose receipt was lost.
    let seqts = if let Some(seqts) = edge.read(|sql| place_of(sql, &id))? {
        edge.transaction(|sql| call.spend(sql))?;
        seqts
    } else {
        let checked = checks::check(edge, &deploy, &call, &token).await?;
        edge.transaction(|sql| {
            call.spend(sql)?;
            sequencer::check_current(sql, &deploy)?;
            // Another try may have been stored while the checks waited for a file.
            match place_of(sql, &id)? {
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
    sql.run("INSERT INTO answers VALUES (?, ?)", &[&id, &seqts])?;
    if token.grants.contains(&Grant::Comment) {
        let public_post = public_post.as_deref();
        news::Comment { author: reader, thread, round_key, post: *on, public_post }
            .announce(sql, now)?;
    }
    Ok(Timestamp::from_millis(seqts))
}

/// Deletes one of the caller's answers, wherever it is by now. That needs no grant.
pub(crate) async fn take_back(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    body_within(request, MAX_TAKE_BACK)?;
    let deploy = deploys::current(edge).await?;
    let call = calls::authenticate::<TakeBack>(edge, &deploy, request, TAKE_BACK)?;
    checks::own_token(&call.body.token, &call.key)?;
    let id = short_id(&call.body.token);
    let now = edge.now();
    edge.transaction(|sql| {
        call.spend(sql)?;
        take_backs::note(sql, &id, &call.signed)?;
        // An answer that is still on its way must not be stored when it comes.
        sql.run("INSERT OR IGNORE INTO answers VALUES (?, ?)", &[&id, &now])?;
        let is_old =
            place_of(sql, &id)?.is_some_and(|place| place < now.plus_millis(-SURELY_RECENT));
        let ids = std::slice::from_ref(&id);
        if !is_old && !sequencer::is_recent(sql, &id)? {
            deletions::withdraw(sql, ids)?;
        }
        deletions::discard(sql, ids)
    })?;
    Ok(reply::confidential(&json!({})))
}

fn place_of(sql: &dyn Sql, id: &str) -> Result<Option<Timestamp>, Refusal> {
    sql.row("SELECT seqts FROM answers WHERE id = ?", &[&id])
}
