//! How the owner signs in: chapter 2 of SPXP's Profile Management Extension.
//!
//! The only thing that the edge trusts is the public key in the deployed site. A request is fresh
//! if its time is near the present and later than its device's last, so none works twice.

use hosting::bundle::Manifest;
use hosting::manage::{Registration, TokenRequest};
use hosting::path;
use http::{StatusCode, header};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use spxp::{Signer, json};

use crate::clock::{self, DAY, HOUR};
use crate::edge::Edge;
use crate::host::Host;
use crate::reply::{Refusal, Request};

const ACCESS_LIFETIME: i64 = HOUR;
/// Counted from a device's last sign-in.
const DEVICE_LIFETIME: i64 = 7 * DAY;

impl<H: Host> Edge<H> {
    pub(crate) fn register(&self, manifest: &Manifest, body: &[u8]) -> Result<Value, Refusal> {
        let Registration { profile_uri, device_id, timestamp } = signed(manifest, body)?;
        if profile_uri != format!("{}{}", manifest.url, path::ROOT) {
            return Err(Refusal::forbidden("the request is for another profile"));
        }
        clock::check(timestamp, self.host.now())?;
        let device = hex::encode(&Sha256::digest(device_id)[..16]);
        let token = self.new_token(&device)?;
        self.database(|sql| {
            let stored = sql.run(
                "INSERT INTO devices VALUES (?1, ?2, ?3, NULL)
                 ON CONFLICT DO UPDATE SET signed_at = ?2, device_token = ?3, access_token = NULL WHERE signed_at < ?2
                 RETURNING id",
                &[json!(device), json!(timestamp.millis()), fingerprint(manifest, &token)],
            )?;
            if stored.is_empty() {
                return Err(Refusal::forbidden("this request was used already, or is older than the device's last"));
            }
            sql.run("DELETE FROM devices WHERE signed_at < ?", &[self.ago(DEVICE_LIFETIME)])
        })?;
        Ok(json!({ "token_type": "device_token", "device_token": token }))
    }

    pub(crate) fn issue_access_token(
        &self,
        manifest: &Manifest,
        body: &[u8],
    ) -> Result<Value, Refusal> {
        let TokenRequest { device_token, timestamp } = signed(manifest, body)?;
        clock::check(timestamp, self.host.now())?;
        let device = device_of(&device_token);
        let token = self.new_token(device)?;
        let statement = "UPDATE devices SET signed_at = ?1, access_token = ?2
            WHERE id = ?3 AND device_token = ?4 AND signed_at < ?1 AND signed_at >= ?5 RETURNING id";
        let parameters = [
            json!(timestamp.millis()),
            fingerprint(manifest, &token),
            json!(device),
            fingerprint(manifest, &device_token),
            self.ago(DEVICE_LIFETIME),
        ];
        if self.database(|sql| sql.run(statement, &parameters))?.is_empty() {
            return Err(Refusal::forbidden(
                "the device token is not valid, or this request was used already",
            ));
        }
        // The hour runs from the request's own time, which may be behind ours.
        let expires_in = (ACCESS_LIFETIME - clock::TOLERANCE) / 1000;
        Ok(json!({ "token_type": "access_token", "access_token": token, "expires_in": expires_in }))
    }

    pub(crate) fn authorise(&self, manifest: &Manifest, request: &Request) -> Result<(), Refusal> {
        let token = bearer(request).unwrap_or_default();
        let query = "SELECT id FROM devices WHERE id = ? AND access_token = ? AND signed_at > ?";
        let parameters =
            [json!(device_of(token)), fingerprint(manifest, token), self.ago(ACCESS_LIFETIME)];
        if self.database(|sql| sql.run(query, &parameters))?.is_empty() {
            return Err(Refusal::new(
                StatusCode::UNAUTHORIZED,
                "the access token is missing, unknown or expired",
            ));
        }
        Ok(())
    }

    fn ago(&self, millis: i64) -> Value {
        json!(self.host.now().millis() - millis)
    }

    /// A token starts with its device, so that it is found without an index.
    fn new_token(&self, device: &str) -> Result<String, Refusal> {
        Ok(format!("{device}.{}", hex::encode(self.host.random()?)))
    }
}

pub(crate) fn bearer(request: &Request) -> Option<&str> {
    let (scheme, token) =
        request.headers().get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

fn device_of(token: &str) -> &str {
    token.split_once('.').map_or("", |(device, _)| device)
}

/// What is stored of a token. It covers the profile's key, so a new key ends all tokens.
fn fingerprint(manifest: &Manifest, token: &str) -> Value {
    json!(hex::encode(
        Sha256::new_with_prefix(manifest.public_key.as_bytes()).chain_update(token).finalize()
    ))
}

/// Reads a body that the profile key itself has signed.
fn signed<T: DeserializeOwned>(manifest: &Manifest, body: &[u8]) -> Result<T, Refusal> {
    let object = json::parse(body).map_err(Refusal::malformed)?;
    let request = json::from_object("request", &object).map_err(Refusal::malformed)?;
    match manifest.public_key.verify(&object) {
        Ok(Signer::Profile) => Ok(request),
        Ok(Signer::Delegate { .. }) => {
            Err(Refusal::forbidden("only the profile key itself can sign in"))
        }
        Err(error) => Err(Refusal::forbidden(format!(
            "the request is not from this profile's owner: {error}"
        ))),
    }
}

#[cfg(test)]
mod tests {
    use hosting::{mail, manage};

    use super::*;
    use crate::clock::MINUTE;
    use crate::host::fake::{self, Fake, SITE, profile_key};

    /// Returns the value of the header `Authorization`.
    fn sign_in(edge: &Edge<Fake>, device: &str) -> String {
        let post = |call: &str, mut request: Value| {
            edge.host.pass(1);
            request["timestamp"] = json!(edge.host.now());
            let body = json!(profile_key().sign(json::to_object(&request).unwrap())).to_string();
            edge.request("POST", &format!("{}{call}", path::MANAGE), &[], &body).1
        };
        let uri = format!("{SITE}{}", path::ROOT);
        let registered = post(manage::DEVICE, json!({ "profile_uri": uri, "device_id": device }));
        let request = json!({ "device_token": registered["device_token"] });
        format!("Bearer {}", post(manage::ACCESS_TOKEN, request)["access_token"].as_str().unwrap())
    }

    /// How many rows `work` reads, and how many it writes.
    fn rows(edge: &Edge<Fake>, work: impl FnOnce()) -> (u64, u64) {
        let before = edge.usage();
        work();
        let after = edge.usage();
        (after.rows_read - before.rows_read, after.rows_written - before.rows_written)
    }

    /// As `inbox --watch` does it: a visit each minute, and a sign-in when the token has expired.
    #[test]
    fn week_of_watching_costs_the_same_rows_each_day() {
        let edge = Edge::fake();
        let endpoint = format!("{}{}", path::MANAGE, mail::MAILBOX);
        let visit = |token: &str, body: &str| {
            edge.request("POST", &endpoint, &[("authorization", token)], body).0
        };
        let mut first = fake::visit("laptop");
        let body = json!(first).to_string();
        first.opks = vec![first.spk.key; 100];
        assert_eq!(visit(&sign_in(&edge, "inbox"), &json!(first).to_string()), 200);

        let mut token = String::new();
        let mut watch_for_a_day = || {
            for _ in 0..DAY / MINUTE {
                if visit(&token, &body) == 401 {
                    token = sign_in(&edge, "watch");
                    assert_eq!(visit(&token, &body), 200);
                }
                edge.host.pass(MINUTE);
            }
        };
        let days = [(); 7].map(|()| rows(&edge, &mut watch_for_a_day));
        let (read, written) = days[1];
        assert!((1440..400_000).contains(&read) && written < 100, "{days:?}");
        assert!(days.iter().all(|day| day.0 <= read && day.1 <= written + 1), "{days:?}");
    }

    #[test]
    fn sign_in_reads_no_earlier_one_and_drops_those_that_have_expired() {
        let edge = Edge::fake();
        sign_in(&edge, "first");
        let alone = rows(&edge, || drop(sign_in(&edge, "second")));
        for number in 0..50 {
            sign_in(&edge, &number.to_string());
        }
        assert_eq!(rows(&edge, || drop(sign_in(&edge, "in a crowd"))), alone);

        edge.host.pass(DEVICE_LIFETIME);
        sign_in(&edge, "a week later");
        assert_eq!(edge.look(|sql| sql.run("SELECT id FROM devices", &[])).unwrap().len(), 1);
    }
}
