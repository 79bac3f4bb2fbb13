//! Quotas for strangers, sold with x402. The edge holds no wallet: a facilitator moves the money.
//!
//! A payment is written down before it is settled, and its quota in one transaction with the
//! settlement. The token follows from the payment, so whoever lost the answer can ask again.

use std::fmt::Display;

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_PAD_INDIFFERENT};
use hosting::bundle::Manifest;
use hosting::contacts::digest;
use http::{HeaderName, HeaderValue, StatusCode};
use maep::relay::{self, Offer, Payment, Quota, Reservation, TopUp, header};
use maep::{PeerId, Timestamp};
use serde_json::{Value, json};

use super::{ROOM_FOR_PAID, check_room, signed_prekey};
use crate::clock::MINUTE;
use crate::edge::Edge;
use crate::host::{Host, Sql};
use crate::reply::{self, Refusal, Request, Response};

/// Tokens are derived from the server's key. Changing this makes a repeated payment fail.
const TOKEN_LABEL: &str = "signpost/1/quota";
const MAX_BODY: usize = 1 << 10;
/// After this, a settlement that never ended may be tried again.
const TO_SETTLE: i64 = MINUTE / 2;

/// What one request is to buy.
struct Sale<'a> {
    offer: &'a Offer,
    payment: Payment,
    peer: PeerId,
    token: String,
}

impl<H: Host> Edge<H> {
    pub(super) async fn sell(
        &self,
        manifest: &Manifest,
        endpoint: &str,
        request: &Request,
    ) -> Result<Response, Refusal> {
        let offer = manifest.policy.relay.as_ref();
        let offer = offer.ok_or_else(|| Refusal::missing("this profile sells no quotas"))?;
        let challenge = |reason: &str| {
            let challenge = offer.challenge(&format!("{}{endpoint}", manifest.url), reason);
            answer(
                StatusCode::PAYMENT_REQUIRED,
                &challenge,
                (header::REQUIRED, &challenge.to_string()),
            )
        };
        let Some(payment) = request.headers().get(header::SIGNATURE) else {
            return Ok(challenge("PAYMENT-SIGNATURE is required"));
        };
        let payment =
            STANDARD_PAD_INDIFFERENT.decode(payment).ok().and_then(|it| Payment::parse(&it));
        let payment = payment.ok_or_else(|| {
            Refusal::malformed("PAYMENT-SIGNATURE is not an EIP-3009 payment in version 2 of x402")
        })?;
        let (peer, token) = if endpoint == relay::TOP_UP {
            let TopUp { token } = maep::json::read(request.body(), MAX_BODY)?;
            (self.database(|sql| find(sql, &token))?.0, token)
        } else {
            let Reservation { peer_id } = maep::json::read(request.body(), MAX_BODY)?;
            let fields = [payment.id.as_bytes(), payment.signature.as_bytes(), &peer_id.0];
            let token = spxp::derive(self.server_key()?.as_bytes(), TOKEN_LABEL, &fields);
            (peer_id, hex::encode(token))
        };
        let sale = Sale { offer, payment, peer, token };
        match self.settle(manifest, &sale).await? {
            Ok(receipt) => {
                let quota = self.database(|sql| find(sql, &sale.token))?.1;
                let body = json!({ "token": sale.token, "peer_id": sale.peer, "quota": quota });
                Ok(answer(StatusCode::OK, &body, (header::RESPONSE, &receipt)))
            }
            Err(reason) => Ok(challenge(&reason)),
        }
    }

    /// The facilitator's receipt, or why the payment is not taken. A bad one writes no row.
    async fn settle(
        &self,
        manifest: &Manifest,
        sale: &Sale<'_>,
    ) -> Result<Result<String, String>, Refusal> {
        let [id, quota] = [&sale.payment.id, &sale.token].map(|it| json!(digest(it)));
        let query = "SELECT quota = ?, receipt FROM payments WHERE id = ?";
        let earlier = self.database(|sql| sql.row(query, &[quota.clone(), id.clone()]))?;
        let is_in_doubt = earlier.is_some();
        match earlier {
            Some((0, _)) => return Ok(Err("this payment was used already".into())),
            Some((_, Some(receipt))) => return Ok(Ok(receipt)),
            Some((1_u8.., None)) => {}
            None => {
                // Nobody should pay for a mailbox that would refuse them.
                self.database(|sql| {
                    signed_prekey(sql, manifest)?;
                    check_room(sql, "is_paid", json!(1), ROOM_FOR_PAID, 0)
                })?;
                if let Err(reason) = self.ask(sale, ["verify", "isValid", "invalidReason"]).await? {
                    return Ok(Err(reason));
                }
            }
        }
        let begin =
            "INSERT INTO payments VALUES (?1, ?2, ?3, NULL) ON CONFLICT DO UPDATE SET started = ?3
            WHERE quota = ?2 AND receipt IS NULL AND started < ?3 - ?4 RETURNING 1";
        let row = [id.clone(), quota.clone(), json!(self.host.now().millis()), json!(TO_SETTLE)];
        if !self.database(|sql| sql.exists(begin, &row))? {
            return Err(Refusal::new(
                StatusCode::CONFLICT,
                "this payment is being settled; ask again",
            ));
        }
        let outcome = self.ask(sale, ["settle", "success", "errorReason"]).await?;
        if is_in_doubt && outcome.is_err() {
            // A new challenge would have them pay twice.
            let reason = "this payment may have been settled, but no quota is on record; ask the profile's owner";
            return Err(Refusal::new(StatusCode::BAD_GATEWAY, reason));
        }
        let (Offer { bytes, messages, seconds, .. }, now) = (sale.offer, self.host.now().millis());
        self.database(|sql| {
            let Ok(receipt) = &outcome else {
                return sql.run("DELETE FROM payments WHERE id = ? AND receipt IS NULL", &[id]).map(drop);
            };
            let finish = "INSERT INTO payments VALUES (?1, ?2, ?3, ?4)
                ON CONFLICT DO UPDATE SET receipt = ?4 WHERE receipt IS NULL RETURNING 1";
            if sql.exists(finish, &[id, quota.clone(), json!(now), json!(receipt)])? {
                sql.run(
                    "INSERT INTO quotas VALUES (?1, ?2, ?3, ?4, ?5 + ?6) ON CONFLICT DO UPDATE
                     SET bytes = bytes + ?3, messages = messages + ?4, expires = max(expires, ?5) + ?6",
                    &[quota, json!(sale.peer), json!(bytes), json!(messages), json!(now), json!(i64::from(*seconds) * 1000)],
                )?;
            }
            Ok(())
        })?;
        Ok(outcome)
    }

    /// Calls the facilitator, whose answer has the members `verdict` and, for a no, `reason`.
    async fn ask(
        &self,
        Sale { offer, payment, .. }: &Sale<'_>,
        [call, verdict, reason]: [&str; 3],
    ) -> Result<Result<String, String>, Refusal> {
        let failed = |why: &dyn Display| {
            Refusal::new(StatusCode::BAD_GATEWAY, format_args!("the facilitator failed: {why}"))
        };
        let url = format!("{}/{call}", offer.facilitator.trim_end_matches('/'));
        let url = url.parse().map_err(Refusal::internal)?;
        let headers = [("content-type", "application/json")];
        let response = self.call(&url, &url, &headers, Some(offer.order(payment))).await;
        // Its address may hold an API key.
        let response = response.map_err(|_| failed(&"it cannot be reached"))?;
        let answer: Value = serde_json::from_slice(response.body()).unwrap_or_default();
        match answer[verdict].as_bool() {
            Some(true) if response.status().is_success() => Ok(Ok(answer.to_string())),
            Some(false) => {
                Ok(Err(answer[reason].as_str().unwrap_or("the payment is refused").into()))
            }
            _ => Err(failed(&response.status())),
        }
    }
}

/// An answer with one of x402's headers.
fn answer(status: StatusCode, body: &Value, (name, json): (&'static str, &str)) -> Response {
    let mut response = reply::answer(status, body);
    let headers = response.headers_mut();
    headers.insert(http::header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static(name));
    headers.extend(
        HeaderValue::try_from(STANDARD.encode(json)).map(|it| (HeaderName::from_static(name), it)),
    );
    response
}

pub(super) fn unpaid(reason: impl Display) -> Refusal {
    Refusal::new(StatusCode::PAYMENT_REQUIRED, reason)
}

fn find(sql: &dyn Sql, token: &str) -> Result<(PeerId, Quota), Refusal> {
    let query = "SELECT peer, bytes, messages, expires FROM quotas WHERE id = ?";
    let (peer, bytes, messages, expires) = sql
        .row(query, &[json!(digest(token))])?
        .ok_or_else(|| Refusal::forbidden("the quota token is unknown"))?;
    let expires_at = Timestamp::from_millisecond(expires).unwrap_or(Timestamp::MAX);
    Ok((peer, Quota { bytes, messages, expires_at }))
}

/// Refuses a token that does not let `sender` write `now`.
pub(super) fn check(sql: &dyn Sql, token: &str, sender: &PeerId, now: i64) -> Result<(), Refusal> {
    match find(sql, token)? {
        (peer, _) if peer != *sender => {
            Err(Refusal::forbidden("the quota token is someone else's"))
        }
        (_, quota) if quota.expires_at.as_millisecond() <= now => {
            Err(unpaid("the quota has expired"))
        }
        (_, quota) if quota.messages == 0 => Err(unpaid("the quota is spent")),
        _ => Ok(()),
    }
}

/// Takes one message of `size` bytes off a quota, and returns what is left.
pub(super) fn spend(sql: &dyn Sql, token: &str, size: usize) -> Result<Quota, Refusal> {
    let statement = "UPDATE quotas SET bytes = bytes - ?1, messages = messages - 1 WHERE id = ?2 AND bytes >= ?1 RETURNING 1";
    if !sql.exists(statement, &[json!(size), json!(digest(token))])? {
        return Err(unpaid("the quota has too few bytes left"));
    }
    find(sql, token).map(|(_, quota)| quota)
}
