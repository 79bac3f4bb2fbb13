//! How the owner's client proves itself: by signing a request, or with the token of a session.

use hosting::contacts::digest;
use http::StatusCode;
use pingpong::{Code, Proof, Route};
use serde_json::json;

use super::own_server::OwnServer;
use crate::clock::{MINUTE, SECOND};
use crate::edge::Edge;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, bearer, body_within, header, parameter};

const SESSION_LIFETIME: i64 = 15 * MINUTE;
/// A nonce is kept for as long as its request could pass for a new one.
const NONCE_LIFETIME: i64 = 2 * pingpong::TOLERANCE.as_secs() * SECOND;

/// The proof of a request that the owner has signed just now, and not sent before.
pub(super) fn check_signed(
    edge: &Edge<impl Platform>,
    own: &OwnServer,
    route: Route<'_>,
    request: &Request,
) -> Result<Proof, Refusal> {
    let body = body_within(request, pingpong::MAX_BODY)?;
    let mut target = format!("{}{}", own.site.path(), route.path());
    if let Some(query) = request.uri().query().filter(|query| !query.is_empty()) {
        target.extend(["?", query]);
    }
    let method = request.method().as_str();
    let proof = Proof::of_request(method, target, |name| header(request, name), body)?;
    if !own.is_owner(proof.signer()) {
        let reason = "this server has one user, who is someone else";
        return Err(Code::Forbidden.because(reason).into());
    }
    proof.verify(&[own.owner_key])?;
    proof.check_time(edge.now_as_jiff())?;
    let now = edge.now();
    edge.transaction(|sql| {
        sql.run("DELETE FROM nonces WHERE expires < ?", &[&now])?;
        let statement = "INSERT OR IGNORE INTO nonces VALUES (?, ?) RETURNING 1";
        if !sql.exists(statement, &[&proof.nonce, &now.plus_millis(NONCE_LIFETIME)])? {
            return Err(Code::ReplayedNonce.because("this nonce was used already").into());
        }
        Ok(proof)
    })
}

/// Gives a token that can read, for a signed request.
pub(super) fn open_session(
    edge: &Edge<impl Platform>,
    own: &OwnServer,
    request: &Request,
) -> Result<Response, Refusal> {
    check_signed(edge, own, Route::Sessions, request)?;
    let token = hex::encode(edge.platform.random()?);
    let now = edge.now();
    edge.transaction(|sql| {
        sql.run("DELETE FROM sessions WHERE expires < ?", &[&now])?;
        let expires = now.plus_millis(SESSION_LIFETIME);
        sql.run("INSERT INTO sessions VALUES (?, ?)", &[&fingerprint(own, &token), &expires])
    })?;
    let session = json!({ "token": token, "expiresIn": SESSION_LIFETIME / SECOND });
    Ok(reply::uncached(StatusCode::CREATED, session.to_string()))
}

/// Refuses a request that may not read. Otherwise it returns the time until which it may.
pub(super) fn check_may_read(
    edge: &Edge<impl Platform>,
    own: &OwnServer,
    route: Route<'_>,
    request: &Request,
) -> Result<i64, Refusal> {
    let now = edge.now().millis();
    if header(request, pingpong::header::SIGNATURE).is_some() {
        check_signed(edge, own, route, request)?;
        return Ok(now + SESSION_LIFETIME);
    }
    // A browser's `EventSource` cannot set a header, so the token may be in the query.
    let token = bearer(request).map(String::from).or_else(|| parameter(request, "access_token"));
    let hash = fingerprint(own, &token.unwrap_or_default());
    let query = "SELECT expires FROM sessions WHERE id = ? AND expires > ?";
    edge.read(|sql| sql.row(query, &[&hash, &now]))?.ok_or_else(|| {
        Code::InvalidToken.because("the token is missing, unknown or expired").into()
    })
}

/// What is stored of a token. It covers the profile's key, so a new key ends all sessions.
fn fingerprint(own: &OwnServer, token: &str) -> String {
    digest(&format!("{} {token}", hex::encode(own.owner_key)))
}
