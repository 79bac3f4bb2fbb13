//! How the owner's client proves itself: by signing a request, or with the token of a session.

use hosting::contacts::digest;
use http::StatusCode;
use pingpong::{Code, Proof, Route};
use serde_json::json;

use super::{Home, header, parameter};
use crate::clock::MINUTE;
use crate::edge::Edge;
use crate::host::Host;
use crate::reply::{Refusal, Request, Response, answer};
use crate::sign_in::bearer;

const SESSION: i64 = 15 * MINUTE;
/// For as long as its request could pass for a new one.
const NONCE_LIFETIME: i64 = 2 * 1000 * pingpong::TOLERANCE.as_secs();

impl<H: Host> Edge<H> {
    /// The proof of a request that the owner has signed just now, and not sent before.
    pub(super) fn signed(
        &self,
        home: &Home,
        route: Route<'_>,
        request: &Request,
    ) -> Result<Proof, Refusal> {
        if request.body().len() > pingpong::MAX_BODY {
            return Err(Refusal::larger_than(pingpong::MAX_BODY));
        }
        let query = request.uri().query().filter(|query| !query.is_empty());
        let target = format!(
            "{}{}{}",
            home.site.path(),
            route.path(),
            query.map(|it| format!("?{it}")).unwrap_or_default()
        );
        let proof = Proof::of_request(
            request.method().as_str(),
            target,
            |name| header(request, name),
            request.body(),
        )?;
        if !home.is_owner(proof.signer()) {
            return Err(Code::Forbidden
                .because("this server has one user, who is someone else")
                .into());
        }
        proof.verify(&[home.key])?;
        proof.check_time(self.time())?;
        let now = self.host.now().millis();
        self.database(|sql| {
            sql.run("DELETE FROM nonces WHERE expires < ?", &[json!(now)])?;
            let row = [json!(proof.nonce), json!(now + NONCE_LIFETIME)];
            if sql.exists("INSERT OR IGNORE INTO nonces VALUES (?, ?) RETURNING 1", &row)? {
                Ok(proof)
            } else {
                Err(Code::ReplayedNonce.because("this nonce was used already").into())
            }
        })
    }

    pub(super) fn open_session(&self, home: &Home, request: &Request) -> Result<Response, Refusal> {
        self.signed(home, Route::Sessions, request)?;
        let (token, now) = (hex::encode(self.host.random()?), self.host.now().millis());
        self.database(|sql| {
            sql.run("DELETE FROM sessions WHERE expires < ?", &[json!(now)])?;
            sql.run(
                "INSERT INTO sessions VALUES (?, ?)",
                &[json!(fingerprint(home, &token)), json!(now + SESSION)],
            )
        })?;
        Ok(answer(StatusCode::CREATED, &json!({ "token": token, "expiresIn": SESSION / 1000 })))
    }

    /// Lets a request read, and says until when.
    pub(super) fn may_read(
        &self,
        home: &Home,
        route: Route<'_>,
        request: &Request,
    ) -> Result<i64, Refusal> {
        let now = self.host.now().millis();
        if header(request, pingpong::header::SIGNATURE).is_some() {
            return self.signed(home, route, request).map(|_| now + SESSION);
        }
        // A browser's `EventSource` cannot set a header.
        let token = bearer(request)
            .map(String::from)
            .or_else(|| parameter(request, "access_token"))
            .unwrap_or_default();
        let query = "SELECT expires FROM sessions WHERE id = ? AND expires > ?";
        let session =
            self.database(|sql| sql.row(query, &[json!(fingerprint(home, &token)), json!(now)]))?;
        let (expires,) = session.ok_or_else(|| {
            Code::InvalidToken.because("the token is missing, unknown or expired")
        })?;
        Ok(expires)
    }
}

/// It covers the profile's key, so a new key ends all sessions.
fn fingerprint(home: &Home, token: &str) -> String {
    digest(&format!("{} {token}", hex::encode(home.key)))
}
