//! The publish endpoint (SPXP, chapter 15): a token for a known key, and then one post for the
//! token. A post that passes the `checks` goes to `guests`.

mod checks;

use hosting::contacts::{Writer, digest, short_id};
use hosting::token;
use serde_json::json;
use spxp::json::{self, Object};
use spxp::publish::{Message, Token};
use spxp::{KeyId, Signer, Timestamp};

use crate::clock::{self, HOUR};
use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::features::guests::{self, Arrival, Audience};
use crate::features::readers::Access;
use crate::features::{deploys, sequencer};
use crate::guest_post;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, body_within};
use crate::schema::Step;
use crate::sql::{Json, Sql};

pub(crate) const TABLES: &[Step] = &[
    // The keys that may ask for tokens. `signed_at` is the time of a key's last request.
    (
        2,
        "CREATE TABLE writers (key TEXT, reader TEXT, made INTEGER NOT NULL, writer TEXT NOT NULL,
            signed_at INTEGER NOT NULL, PRIMARY KEY (key, reader)) WITHOUT ROWID",
    ),
    // The hashes of publishing tokens. A used one stays for its hour, to be counted.
    (
        2,
        "CREATE TABLE tokens (id TEXT PRIMARY KEY, key TEXT NOT NULL, reader TEXT NOT NULL,
            group_id TEXT, expires INTEGER NOT NULL, is_used INTEGER NOT NULL) WITHOUT ROWID",
    ),
];

const MAX_MESSAGE: usize = 64 << 10;
const TOKEN_LIFETIME: i64 = HOUR;
const MOST_PER_CONTACT_AND_HOUR: usize = 120;
/// The condition that the token with the hash `?1` can be used at the time `?2`.
const IS_USABLE: &str =
    "id = ?1 AND expires > ?2 AND NOT is_used AND tokens.reader NOT IN revocations";

pub(crate) async fn respond(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let body = json::parse(body_within(request, MAX_MESSAGE)?).map_err(Refusal::malformed)?;
    let deploy = deploys::current(edge).await?;
    match Message::from_object(&body).map_err(Refusal::malformed)? {
        Message::Prepare { timestamp, group } => {
            let token = issue_token(edge, &deploy, &body, timestamp, group.as_deref())?;
            Ok(reply::confidential(&json!(token)))
        }
        Message::Post { post, token } => {
            take_post(edge, &deploy, post, &token).await?;
            Ok(reply::done())
        }
        _ => Err(Refusal::malformed("this type of message is not supported")),
    }
}

/// Keeps the latest report on each writer, so that a stale clone gives no grant back.
pub(crate) fn add_writers(sql: &dyn Sql, writers: &[Writer]) -> Result<(), Refusal> {
    let statement = "INSERT INTO writers VALUES (?1, ?2, ?3, ?4, 0)
        ON CONFLICT DO UPDATE SET made = ?3, writer = ?4 WHERE made < ?3";
    writers.iter().try_for_each(|writer| {
        let text = json!(writer).to_string();
        sql.run(statement, &[&writer.key.id(), &writer.reader, &writer.made, &text])
    })
}

/// Answers the request `signed`, which asks at `timestamp` to post for `group`, or in public.
fn issue_token(
    edge: &Edge<impl Platform>,
    deploy: &Deploy,
    signed: &Object,
    timestamp: Timestamp,
    group: Option<&str>,
) -> Result<Token, Refusal> {
    let now = edge.now();
    let writer = signer_of(edge, signed, group.is_some())?;
    clock::check(timestamp, now)?;
    let group_round = match audience(edge, deploy, &writer, group)? {
        Audience::Public => None,
        Audience::Group(key) => key.group_and_round().map(|(_, round)| round.into()),
    };

    let random = edge.platform.random()?;
    let nonce = std::array::from_fn(|index| random[index]);
    let token = token::Token::new(&writer.grants, None, &nonce).to_string();
    let key = writer.key.id();
    let reader = &writer.reader;
    edge.transaction(|sql| {
        let query = "SELECT count(*) FROM tokens WHERE reader = ? AND expires > ?";
        if sql.aggregate::<usize>(query, &[reader, &now])? >= MOST_PER_CONTACT_AND_HOUR {
            return Err(Refusal::busy("you have asked for too many tokens in the last hour"));
        }
        guests::check_room(sql, reader)?;
        let statement = "UPDATE writers SET signed_at = ?1
            WHERE key = ?2 AND reader = ?3 AND signed_at < ?1 RETURNING 1";
        if !sql.exists(statement, &[&timestamp, &key, reader])? {
            return Err(Refusal::forbidden(
                "this request was used already, or is older than the key's last",
            ));
        }
        sql.run("DELETE FROM tokens WHERE expires <= ?", &[&now])?;
        let expires = now.plus_millis(TOKEN_LIFETIME);
        let statement = "INSERT INTO tokens VALUES (?, ?, ?, ?, ?, 0)";
        sql.run(statement, &[&digest(&token), &key, reader, &group, &expires])
    })?;
    Ok(Token { token, group_round })
}

/// The writer who has signed `signed`, if they may post at all.
fn signer_of(
    edge: &Edge<impl Platform>,
    signed: &Object,
    is_for_group: bool,
) -> Result<Writer, Refusal> {
    let key = signed.get("signature").and_then(|signature| signature["key"].as_str());
    let query =
        "SELECT writer FROM writers WHERE key = ? AND reader NOT IN revocations ORDER BY made DESC";
    let candidates: Vec<Json<Writer>> = edge.read(|sql| sql.rows(query, &[&key]))?;
    let writer = candidates.into_iter().map(|Json(writer)| writer).find(|writer| {
        writer.key.verify(signed) == Ok(Signer::Profile)
            && writer.is_for_groups == is_for_group
            && !writer.grants.is_empty()
    });
    writer.ok_or_else(|| Refusal::forbidden("this key may not post here"))
}

/// The audience of a post for `group`. The writer has to be able to read that group now.
fn audience(
    edge: &Edge<impl Platform>,
    deploy: &Deploy,
    writer: &Writer,
    group: Option<&str>,
) -> Result<Audience, Refusal> {
    let Some(group) = group else { return Ok(Audience::Public) };
    let access = Access::of(edge, &deploy.directory, std::slice::from_ref(&writer.reader))?;
    let is_of_group = |key: &&KeyId| key.group_and_round().is_some_and(|(id, _)| id == group);
    let key = access.keys.into_keys().find(is_of_group).cloned();
    key.map(Audience::Group).ok_or_else(|| Refusal::forbidden("you may not post for this group"))
}

async fn take_post(
    edge: &Edge<impl Platform>,
    deploy: &Deploy,
    mut post: Object,
    token: &str,
) -> Result<(), Refusal> {
    let unusable = || Refusal::forbidden("the token is unknown, used, expired or revoked");
    let now = edge.now();
    let hash = digest(token);
    let query = format!(
        "SELECT writer, group_id FROM tokens JOIN writers USING (key, reader) WHERE {IS_USABLE}"
    );
    let (Json(writer), group): (Json<Writer>, Option<String>) =
        edge.read(|sql| sql.row(&query, &[&hash, &now]))?.ok_or_else(unusable)?;
    // The owner may have allowed less since the token was made.
    if token::Token::parse(token).is_some_and(|token| !token.is_within(&writer.grants)) {
        return Err(unusable());
    }

    post.remove("seqts");
    guest_post::check_depth(&post)?;
    let audience = audience(edge, deploy, &writer, group.as_deref())?;
    match &audience {
        Audience::Public => checks::check_public(edge, deploy, &post, token, &writer).await?,
        Audience::Group(round_key) => {
            if guest_post::round_key(&post, token)? != *round_key {
                return Err(Refusal::forbidden(
                    "the post is not encrypted for the group's current key",
                ));
            }
        }
    }
    edge.transaction(|sql| {
        let statement = format!("UPDATE tokens SET is_used = 1 WHERE {IS_USABLE} RETURNING 1");
        if !sql.exists(&statement, &[&hash, &now])? {
            return Err(unusable());
        }
        sequencer::check_current(sql, deploy)?;
        let seqts = sequencer::next_place(sql, now, audience == Audience::Public)?;
        let id = short_id(token);
        Arrival {
            id: &id,
            reader: &writer.reader,
            audience: &audience,
            thread: None,
            about: None,
            post: &post,
        }
        .store(sql, seqts)
    })
}
