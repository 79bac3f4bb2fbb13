//! How the owner signs in: chapter 2 of SPXP's Profile Management Extension.
//!
//! The only thing that the edge trusts is the public key in the deployed site. A request is fresh
//! if its time is near the present and later than its device's last, so none works twice.

use hosting::bundle::Manifest;
use hosting::manage::{Registration, TokenRequest};
use hosting::path;
use http::StatusCode;
use serde::de::DeserializeOwned;
use serde_json::json;
use sha2::{Digest, Sha256};
use spxp::{Signer, json};

use crate::clock::{self, DAY, HOUR, SECOND};
use crate::edge::Edge;
use crate::features::deploys;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, bearer};
use crate::schema::Step;

pub(crate) const TABLES: &[Step] = &[
    // Tokens are kept as hashes.
    (
        1,
        "CREATE TABLE devices (id TEXT PRIMARY KEY, signed_at INTEGER NOT NULL,
            device_token TEXT NOT NULL, access_token TEXT) WITHOUT ROWID",
    ),
    // It lets a sign-in find the expired devices without reading all the others.
    (5, "CREATE INDEX devices_by_age ON devices (signed_at)"),
];

const ACCESS_LIFETIME: i64 = HOUR;
/// Counted from a device's last sign-in.
const DEVICE_LIFETIME: i64 = 7 * DAY;

/// The first step: gives a device token for a request that the profile key has signed.
pub(crate) async fn register_device(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let manifest = &deploys::current(edge).await?.manifest;
    let Registration { profile_uri, device_id, timestamp } = signed_body(manifest, request)?;
    if profile_uri != format!("{}{}", manifest.url, path::ROOT) {
        return Err(Refusal::forbidden("the request is for another profile"));
    }
    let now = edge.now();
    clock::check(timestamp, now)?;
    let device = hex::encode(&Sha256::digest(device_id)[..16]);
    let token = new_token(edge, &device)?;
    edge.transaction(|sql| {
        let statement = "INSERT INTO devices VALUES (?1, ?2, ?3, NULL)
            ON CONFLICT DO UPDATE SET signed_at = ?2, device_token = ?3, access_token = NULL
            WHERE signed_at < ?2 RETURNING id";
        if !sql.exists(statement, &[&device, &timestamp, &fingerprint(manifest, &token)])? {
            return Err(Refusal::forbidden(
                "this request was used already, or is older than the device's last",
            ));
        }
        sql.run("DELETE FROM devices WHERE signed_at < ?", &[&now.plus_millis(-DEVICE_LIFETIME)])
    })?;
    Ok(reply::confidential(&json!({ "token_type": "device_token", "device_token": token })))
}

/// The second step: gives an access token for a signed request with a device token.
pub(crate) async fn issue_access_token(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let manifest = &deploys::current(edge).await?.manifest;
    let TokenRequest { device_token, timestamp } = signed_body(manifest, request)?;
    let now = edge.now();
    clock::check(timestamp, now)?;
    let device = device_of(&device_token);
    let token = new_token(edge, device)?;
    let access_hash = fingerprint(manifest, &token);
    let device_hash = fingerprint(manifest, &device_token);
    let oldest = now.plus_millis(-DEVICE_LIFETIME);
    let statement = "UPDATE devices SET signed_at = ?1, access_token = ?2
        WHERE id = ?3 AND device_token = ?4 AND signed_at < ?1 AND signed_at >= ?5 RETURNING id";
    let is_issued = edge.transaction(|sql| {
        sql.exists(statement, &[&timestamp, &access_hash, &device, &device_hash, &oldest])
    })?;
    if !is_issued {
        return Err(Refusal::forbidden(
            "the device token is not valid, or this request was used already",
        ));
    }
    // The hour runs from the request's own time, which may be behind ours.
    let expires_in = (ACCESS_LIFETIME - clock::TOLERANCE) / SECOND;
    Ok(reply::confidential(
        &json!({ "token_type": "access_token", "access_token": token, "expires_in": expires_in }),
    ))
}

/// Refuses a request that has no valid access token.
pub(crate) fn authorise(
    edge: &Edge<impl Platform>,
    manifest: &Manifest,
    request: &Request,
) -> Result<(), Refusal> {
    let token = bearer(request).unwrap_or_default();
    let hash = fingerprint(manifest, token);
    let oldest = edge.now().plus_millis(-ACCESS_LIFETIME);
    let query = "SELECT id FROM devices WHERE id = ? AND access_token = ? AND signed_at > ?";
    if !edge.read(|sql| sql.exists(query, &[&device_of(token), &hash, &oldest]))? {
        return Err(Refusal::new(
            StatusCode::UNAUTHORIZED,
            "the access token is missing, unknown or expired",
        ));
    }
    Ok(())
}

/// A token starts with its device, so that it is found without an index.
fn new_token(edge: &Edge<impl Platform>, device: &str) -> Result<String, Refusal> {
    Ok(format!("{device}.{}", hex::encode(edge.platform.random()?)))
}

fn device_of(token: &str) -> &str {
    token.split_once('.').map_or("", |(device, _)| device)
}

/// What is stored of a token. It covers the profile's key, so a new key ends all tokens.
fn fingerprint(manifest: &Manifest, token: &str) -> String {
    let hash = Sha256::new_with_prefix(manifest.public_key.as_bytes()).chain_update(token);
    hex::encode(hash.finalize())
}

/// Reads a body that the profile key itself has signed.
fn signed_body<T: DeserializeOwned>(manifest: &Manifest, request: &Request) -> Result<T, Refusal> {
    let object = json::parse(request.body()).map_err(Refusal::malformed)?;
    let body = json::from_object("request", &object).map_err(Refusal::malformed)?;
    match manifest.public_key.verify(&object) {
        Ok(Signer::Profile) => Ok(body),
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
    use serde_json::Value;

    use super::*;
    use crate::clock::MINUTE;
    use crate::testing::{self, Fake, SITE, profile_key};

    /// Returns the value of the header `Authorization`.
    fn sign_in(edge: &Edge<Fake>, device: &str) -> String {
        let post = |call: &str, mut request: Value| {
            edge.platform.pass(1);
            request["timestamp"] = json!(edge.now());
            let body = json!(profile_key().sign(json::to_object(&request).unwrap())).to_string();
            testing::request(edge, "POST", &format!("{}{call}", path::MANAGE), &[], &body).1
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
        let edge = testing::edge();
        let endpoint = format!("{}{}", path::MANAGE, mail::MAILBOX);
        let visit = |token: &str, body: &str| {
            testing::request(&edge, "POST", &endpoint, &[("authorization", token)], body).0
        };
        let mut first = testing::visit("laptop");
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
                edge.platform.pass(MINUTE);
            }
        };
        let days = [(); 7].map(|()| rows(&edge, &mut watch_for_a_day));
        let (read, written) = days[1];
        assert!((1440..400_000).contains(&read) && written < 100, "{days:?}");
        assert!(days.iter().all(|day| day.0 <= read && day.1 <= written + 1), "{days:?}");
    }

    #[test]
    fn sign_in_reads_no_earlier_one_and_drops_those_that_have_expired() {
        let edge = testing::edge();
        sign_in(&edge, "first");
        let alone = rows(&edge, || drop(sign_in(&edge, "second")));
        for number in 0..50 {
            sign_in(&edge, &number.to_string());
        }
        assert_eq!(rows(&edge, || drop(sign_in(&edge, "in a crowd"))), alone);

        edge.platform.pass(DEVICE_LIFETIME);
        sign_in(&edge, "a week later");
        assert_eq!(
            edge.read(|sql| sql.rows::<String>("SELECT id FROM devices", &[])).unwrap().len(),
            1
        );
    }
}
