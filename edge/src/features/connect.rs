//! The connect endpoint (SPXP, chapter 16). All that passes through it is encrypted for the two
//! owners, so the edge only holds requests and swaps packages.

use std::net::IpAddr;

use hosting::bundle::Manifest;
use hosting::contacts::{self, Messages, Prepared, Waiting, digest, short_id};
use hosting::web_flow;
use serde_json::json;
use spxp::connect::{Message, Token, WEB_FLOW};
use spxp::{Jwe, Timestamp, json};

use crate::allowance::{Allowance, Item};
use crate::edge::Edge;
use crate::features::deploys;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{ClientAddress, Request, body_within};
use crate::schema::Step;
use crate::sql::{Json, Sql};

pub(crate) const TABLES: &[Step] = &[
    // The connection requests that wait for the owner.
    (
        2,
        "CREATE TABLE requests (id TEXT PRIMARY KEY, received INTEGER NOT NULL, sender TEXT,
            message TEXT NOT NULL)",
    ),
    // The hashes of spent Web Flow tokens.
    (2, "CREATE TABLE proofs (id TEXT PRIMARY KEY, expires INTEGER NOT NULL) WITHOUT ROWID"),
    // Our package for each request of ours, and the one that it was exchanged for.
    (
        2,
        "CREATE TABLE prepared (exchange TEXT PRIMARY KEY, reader TEXT NOT NULL,
            expires INTEGER NOT NULL, package TEXT NOT NULL, answer TEXT)",
    ),
    (4, "ALTER TABLE requests DROP COLUMN sender"),
];

const MAX_MESSAGE: usize = 16 << 10;
const MOST_WAITING: usize = 100;
const REQUESTS: Allowance = Allowance {
    name: "requests",
    source: "your address",
    each_per_hour: 10,
    per_hour: usize::MAX,
    per_day: 500,
    // Only the requests that are waiting take room, and `MOST_WAITING` limits those.
    bytes_per_day: usize::MAX,
};

pub(crate) async fn respond(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let mut body = json::parse(body_within(request, MAX_MESSAGE)?).map_err(Refusal::malformed)?;
    let is_resumed = body.get("type").is_some_and(|kind| kind == contacts::RESUME);
    if is_resumed {
        body.insert("type".into(), "connection_accept".into());
    }
    let manifest = &deploys::current(edge).await?.manifest;
    let answer = match json::from_object("message", &body).map_err(Refusal::malformed)? {
        Message::Discovery { .. } => {
            let source = manifest.policy.asks_for_token.then(|| web_flow::source(&manifest.url));
            Message::Discovery { accepted_tokens: Vec::from_iter(source) }
        }
        Message::Request { msg, token } => {
            take_request(edge, manifest, &msg, token.as_ref(), network_of(request))?;
            return Ok(reply::done());
        }
        Message::Accept { establish_id, package } => {
            let package = exchange(edge, &establish_id, &package, is_resumed)?;
            Message::Finish { establish_id, package }
        }
        _ => return Err(Refusal::malformed("this type of message is an answer")),
    };
    Ok(reply::confidential(&answer.to_object().into()))
}

/// A request that is waiting already counts once, so that its sender can safely repeat it.
fn take_request(
    edge: &Edge<impl Platform>,
    manifest: &Manifest,
    message: &Jwe,
    token: Option<&Token>,
    network: String,
) -> Result<(), Refusal> {
    let message = json!(message);
    if !message["ciphertext"].is_string() && !message.is_string() {
        return Err(Refusal::malformed("msg: expected a JWE"));
    }
    let text = message.to_string();
    let id = short_id(&text);
    let now = edge.now();
    edge.transaction(|sql| {
        if sql.exists("SELECT 1 FROM requests WHERE id = ?", &[&id])? {
            return Ok(());
        }
        let item = Item { at: now.millis(), source: network, bytes: text.len() };
        let charge = REQUESTS.check(sql, item)?;
        if sql.aggregate::<usize>("SELECT count(*) FROM requests", &[])? >= MOST_WAITING {
            return Err(Refusal::busy("too many requests are waiting for this profile's owner"));
        }
        if manifest.policy.asks_for_token {
            spend_token(sql, &manifest.url, token, now)?;
        }
        sql.run("INSERT INTO requests VALUES (?, ?, ?)", &[&id, &now, &text])?;
        charge.book(sql)
    })
}

fn spend_token(
    sql: &dyn Sql,
    site: &str,
    token: Option<&Token>,
    now: Timestamp,
) -> Result<(), Refusal> {
    let token = token.filter(|token| token.method == WEB_FLOW).ok_or_else(|| {
        Refusal::forbidden(format!("a request needs a token from {site}{}", web_flow::PAGE))
    })?;
    let expires = web_flow::check(site, &token.value, now)
        .ok_or_else(|| Refusal::forbidden("the token is not valid, or has expired"))?;
    let statement = "INSERT OR IGNORE INTO proofs VALUES (?, ?) RETURNING 1";
    if !sql.exists(statement, &[&digest(&token.value), &expires])? {
        return Err(Refusal::forbidden("the token was used already"));
    }
    sql.run("DELETE FROM proofs WHERE expires < ?", &[&now])
}

/// A hash of the network that a request came from. With IPv6, one subscriber has a whole /64.
fn network_of(request: &Request) -> String {
    let address = request.extensions().get().map(|ClientAddress(address)| address.to_canonical());
    short_id(&match address {
        Some(IpAddr::V4(address)) => address.to_string(),
        Some(IpAddr::V6(address)) => format!("{:x?}", &address.segments()[..4]),
        None => String::new(),
    })
}

/// Takes the requestee's package, once, and gives ours for it. A resumed exchange gives ours again
/// to whoever shows the same package.
fn exchange(
    edge: &Edge<impl Platform>,
    establish_id: &str,
    theirs: &Jwe,
    is_resumed: bool,
) -> Result<Jwe, Refusal> {
    theirs.recipients().map_err(Refusal::malformed)?;
    let id = digest(establish_id);
    let theirs = json!(theirs).to_string();
    let ours = edge.transaction(|sql| {
        if is_resumed {
            let query = "SELECT package FROM prepared
                WHERE exchange = ? AND answer = ? AND reader NOT IN revocations";
            return sql.row(query, &[&id, &theirs]);
        }
        let statement = "UPDATE prepared SET answer = ?
            WHERE exchange = ? AND answer IS NULL AND expires > ? AND reader NOT IN revocations
            RETURNING package";
        sql.row(statement, &[&theirs, &id, &edge.now()])
    })?;
    ours.map(|Json(package)| package).ok_or_else(|| {
        Refusal::missing("this request is unknown, has expired or was accepted before")
    })
}

/// What has come in, for the owner.
pub(crate) fn messages(edge: &Edge<impl Platform>) -> Result<Messages, Refusal> {
    edge.read(|sql| {
        let mut messages = Messages::default();
        let query = "SELECT id, received, message FROM requests ORDER BY received";
        for (id, received, Json(message)) in sql.rows(query, &[])? {
            messages.requests.push(Waiting { id, received, message });
        }
        let query = "SELECT exchange, answer FROM prepared
            WHERE answer IS NOT NULL AND reader NOT IN revocations";
        for (exchange, Json(package)) in sql.rows(query, &[])? {
            messages.accepted.insert(exchange, package);
        }
        Ok(messages)
    })
}

/// Stores the packages for the owner's own requests, and drops those that can no longer be used.
pub(crate) fn add_prepared(
    sql: &dyn Sql,
    prepared: &[Prepared],
    now: Timestamp,
) -> Result<(), Refusal> {
    for Prepared { exchange, reader, expires, package } in prepared {
        if *expires > now {
            let statement = "INSERT OR IGNORE INTO prepared VALUES (?, ?, ?, ?, NULL)";
            sql.run(statement, &[exchange, reader, expires, &json!(package).to_string()])?;
        }
    }
    let statement =
        "DELETE FROM prepared WHERE (answer IS NULL AND expires <= ?) OR reader IN revocations";
    sql.run(statement, &[&now])
}

/// Deletes the requests with these ids.
pub(crate) fn discard(sql: &dyn Sql, ids: &[String]) -> Result<(), Refusal> {
    sql.run_in_batches("DELETE FROM requests WHERE id IN (SELECT value FROM json_each(?))", ids)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_of_one_subscriber_count_as_one_stranger() {
        let network = |address: &str| {
            let mut request = Request::default();
            request.extensions_mut().insert(ClientAddress(address.parse().unwrap()));
            network_of(&request)
        };
        assert_eq!(network("2001:db8::1"), network("2001:db8::ffff:2"));
        assert_ne!(network("2001:db8::1"), network("2001:db8:0:1::1"));
        assert_eq!(network("203.0.113.1"), network("::ffff:203.0.113.1"));
        assert_ne!(network("203.0.113.1"), network("203.0.113.2"));
    }
}
