//! The home of the group chats that the owner has started. It gives all their messages one order.
//!
//! MLS allows one commit in each epoch, and members who took different ones could never meet again.
//! So each chat has one `log`, which only its `members` read and add to. The edge has no key of a
//! chat. It reads a message's header, and takes a committer's word for who the members are.

mod log;
mod members;
#[cfg(test)]
mod tests;

use http::StatusCode;
use maep::chat::{Call, Header, Verdict};
use serde_json::json;
use spxp::Timestamp;

use self::log::Log;
use self::members::Member;
use crate::clock;
use crate::edge::Edge;
use crate::features::{deploys, mail};
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::Request;
use crate::schema::Step;
use crate::sql::Sql;

pub(crate) const TABLES: &[Step] = &[
    // The columns are the fields of a `Log`, and `written` is the time of its last entry.
    (
        5,
        "CREATE TABLE chats (id TEXT PRIMARY KEY, epoch INTEGER NOT NULL, dropped INTEGER NOT NULL,
            last INTEGER NOT NULL, barrier INTEGER NOT NULL, bytes INTEGER NOT NULL,
            written INTEGER NOT NULL) WITHOUT ROWID",
    ),
    (
        5,
        "CREATE TABLE chat_entries (chat TEXT, place INTEGER, at INTEGER NOT NULL,
            entry TEXT NOT NULL, PRIMARY KEY (chat, place)) WITHOUT ROWID",
    ),
    // The columns are the fields of a `Member`.
    (
        5,
        "CREATE TABLE chat_members (chat TEXT, peer TEXT, since INTEGER NOT NULL,
            seen INTEGER NOT NULL, sent INTEGER NOT NULL, until INTEGER,
            PRIMARY KEY (chat, peer)) WITHOUT ROWID",
    ),
    (
        5,
        "CREATE TRIGGER chat_removed AFTER DELETE ON chats BEGIN
            DELETE FROM chat_entries WHERE chat = old.id;
            DELETE FROM chat_members WHERE chat = old.id; END",
    ),
];

/// Takes what a member offers, if it fits, and gives them the entries that they lack.
pub(crate) async fn respond(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let owner = mail::owner(&deploys::current(edge).await?.manifest);
    let call = Call::verify(request.body())?;
    let header = call.header()?;
    let now = edge.now();
    clock::check(Timestamp::from_millis(call.created_at.as_millisecond()), now)?;
    let is_first_commit = header.is_some_and(|header| header.is_commit && header.epoch == 0);
    let answer = edge.transaction(|sql| {
        let chat = call.chat.to_string();
        let log = match Log::find(sql, &chat)? {
            Some(log) if call.after <= log.last => log,
            None if is_first_commit && call.after == 0 && call.from_peer_id == owner => {
                members::add(sql, &chat, &[owner], 0)?;
                Log::create(sql, &chat, now)?
            }
            _ => return Ok(answer(Verdict::NoChat, &[], 0)),
        };
        exchange(sql, log, &call, header, now)
    })?;
    Ok(reply::uncached(StatusCode::OK, answer))
}

fn exchange(
    sql: &dyn Sql,
    mut log: Log<'_>,
    call: &Call,
    header: Option<Header>,
    now: Timestamp,
) -> Result<String, Refusal> {
    let refuse = |verdict| Ok(answer(verdict, &[], 0));
    let member = Member::find(sql, log.chat, &call.from_peer_id)?;
    let Some(member) = member.filter(|member| member.since <= call.after) else {
        return refuse(Verdict::NotMember);
    };
    match member.until {
        // One who was removed still gets what came before, up to the commit that says so.
        Some(until) if (log.dropped..until).contains(&call.after) => {
            return Ok(answer(Verdict::Ok, &log.page(sql, call.after, until)?, until));
        }
        Some(_) => return refuse(Verdict::NotMember),
        None if call.leaves => {
            leave(sql, log, call, now)?;
            return refuse(Verdict::NotMember);
        }
        None if call.after < log.dropped => return refuse(Verdict::Missed),
        None => members::note_seen(sql, log.chat, &call.from_peer_id, call.after)?,
    }
    // A sender has to have seen their own last entry. So a call that comes twice adds nothing.
    let fits = |header: &Header| {
        header.epoch == log.epoch && call.after >= log.barrier && call.after >= member.sent
    };
    let verdict = match header.filter(fits) {
        Some(header) => append(sql, &mut log, call, header, now)?,
        None => Verdict::Ok,
    };
    Ok(answer(verdict, &log.page(sql, call.after, log.last)?, log.last))
}

fn append(
    sql: &dyn Sql,
    log: &mut Log<'_>,
    call: &Call,
    header: Header,
    now: Timestamp,
) -> Result<Verdict, Refusal> {
    // The sender keeps what they have come to fetch.
    let expired = log.last_expired(sql, now)?;
    log.drop_up_to(sql, expired.min(call.after))?;
    if !log.has_room(header.is_commit) {
        log.drop_up_to(sql, members::seen_by_all(sql, log.chat)?)?;
    }
    if !log.has_room(header.is_commit) {
        return Ok(Verdict::Full);
    }
    log.append(sql, call, now)?;
    members::note_sent(sql, log.chat, &call.from_peer_id, log.last)?;
    if let Some(listed) = &call.members {
        members::replace(sql, log.chat, listed, log.last, log.dropped)?;
    }
    Ok(Verdict::Ok)
}

/// Nobody can commit their own removal. So the log says that they left, and the next member commits.
fn leave(sql: &dyn Sql, mut log: Log<'_>, call: &Call, now: Timestamp) -> Result<(), Refusal> {
    if members::leave(sql, log.chat, &call.from_peer_id)? {
        log.append(sql, &Call { message: None, members: None, ..*call }, now)
    } else {
        log.delete(sql)
    }
}

/// The JSON of a [`maep::chat::Answer`]. The `entries` are JSON already.
fn answer(verdict: Verdict, entries: &[String], last: u64) -> String {
    format!(r#"{{"verdict":{},"entries":[{}],"last":{last}}}"#, json!(verdict), entries.join(","))
}
