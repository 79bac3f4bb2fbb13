//! Quotas for strangers, sold with x402. The edge holds no wallet: a facilitator moves the money.
//!
//! A payment is written down before it is settled, and its quota in one transaction with the
//! settlement. The token follows from the payment, so whoever lost the answer can ask again.
//!
//! If the edge never hears how a settlement ended, the payer sends the same payment again. The
//! facilitator then refuses one that it has settled, and cannot be asked whether it did. The payer
//! gets the benefit of that doubt: their payment was valid, and the owner risks only one quota.

use std::fmt::Display;
use std::time::Duration;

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
/// A facilitator answers only once the chain has taken the payment.
const PATIENCE: Duration = Duration::from_mins(1);
/// After this, a settlement that never ended may be tried again. It is longer than [`PATIENCE`].
const TO_SETTLE: i64 = 3 * MINUTE / 2;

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
                if receipt.is_empty() {
                    return Ok(reply::confidential(&body));
                }
                Ok(answer(StatusCode::OK, &body, (header::RESPONSE, &receipt)))
            }
            Err(reason) => Ok(challenge(&reason)),
        }
    }

    /// The facilitator's receipt, or why the payment is not taken. A bad one writes no row.
    ///
    /// The receipt is empty for a payment that got the benefit of the doubt.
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
        let outcome = match self.ask(sale, ["settle", "success", "errorReason"]).await {
            Ok(Err(reason)) if is_in_doubt && !reason.contains("insufficient") => Ok(String::new()),
            Ok(Err(_)) if is_in_doubt => {
                // A new challenge could have them pay twice.
                return self.leave_in_doubt(id, "the facilitator finds too little money for this payment, which may have been settled before; ask the profile's owner");
            }
            Ok(outcome) => outcome,
            Err(_) => {
                return self.leave_in_doubt(id, "the facilitator did not say whether this payment was settled; do not pay again, but send the same request once more");
            }
        };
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

    /// Refuses for now, and lets the payment `id` be tried again at once.
    fn leave_in_doubt<T>(&self, id: Value, reason: &str) -> Result<T, Refusal> {
        self.database(|sql| sql.run("UPDATE payments SET started = 0 WHERE id = ?", &[id]))?;
        Err(Refusal::new(StatusCode::BAD_GATEWAY, reason))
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
        let response =
            self.call_within(PATIENCE, &url, &url, &headers, Some(offer.order(payment))).await;
        // Its address may hold an API key.
        let response = response.map_err(|_| failed(&"it cannot be reached"))?;
        let answer: Value = serde_json::from_slice(response.body()).unwrap_or_default();
        match answer[verdict].as_bool() {
            Some(true) if response.status().is_success() => Ok(Ok(answer.to_string())),
            // The facilitator has sent the payment to the chain, and has itself stopped waiting.
            Some(false) if answer[reason] == "settlement_pending" => Err(failed(&"it is pending")),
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

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use hosting::bundle::Policy;

    use super::*;
    use crate::host::fake::{self, Fake, profile_key};

    /// An edge that sells 20 messages, and whose facilitator finds the next payment valid.
    fn seller() -> Edge<Fake> {
        let offer = json!({
            "facilitator": "https://facilitator.example", "network": "eip155:1", "asset": "0x1",
            "asset_name": "Coin", "asset_version": "2", "pay_to": "0x2", "amount": "1",
            "bytes": 1000, "messages": 20, "seconds": 600,
        });
        let policy = Policy { relay: serde_json::from_value(offer).unwrap(), ..Policy::default() };
        let edge = Edge::fake();
        edge.host.deploy(&profile_key(), policy, &[]);
        let deploy = edge.deploy().now_or_never().unwrap().unwrap();
        edge.visit(&deploy.manifest, &fake::visit("laptop")).unwrap();
        edge.host.answers.borrow_mut().push_back((Duration::ZERO, json!({ "isValid": true })));
        edge
    }

    /// Sends one and the same payment, whose settlement takes `seconds` and ends in `fault`.
    /// Returns the status, and how many messages the token is good for.
    fn pay(edge: &Edge<Fake>, seconds: u64, fault: Option<&str>) -> (u16, Option<u64>) {
        let verdict = json!({ "success": fault.is_none(), "errorReason": fault });
        edge.host.answers.borrow_mut().push_back((Duration::from_secs(seconds), verdict));
        let authorization =
            json!({ "from": format!("0x{:040}", 1), "nonce": format!("0x{:064}", 2) });
        let payload = json!({ "authorization": authorization, "signature": "0x03" });
        let payment = STANDARD.encode(json!({ "x402Version": 2, "payload": payload }).to_string());
        let order = json!({ "peer_id": PeerId(*profile_key().public_key().as_bytes()) });
        let headers = [(header::SIGNATURE, payment.as_str())];
        let (status, answer) =
            edge.request("POST", relay::RESERVATIONS, &headers, &order.to_string());
        assert_eq!(answer["token"].is_string(), status == 200, "{answer}");
        (status, answer["quota"]["messages"].as_u64())
    }

    #[test]
    fn slow_settlement_is_waited_for() {
        assert_eq!(pay(&seller(), 55, None), (200, Some(20)));
    }

    #[test]
    fn payer_gets_one_quota_after_a_settlement_whose_end_was_not_heard() {
        for (seconds, first) in [(600, None), (1, Some("settlement_pending"))] {
            for second in [None, Some("invalid_exact_evm_nonce_already_used")] {
                let edge = seller();
                assert_eq!(pay(&edge, seconds, first), (502, None));
                assert_eq!([(); 2].map(|()| pay(&edge, 0, second)), [(200, Some(20)); 2]);
            }
        }
    }

    #[test]
    fn payment_that_was_refused_or_has_no_money_behind_it_buys_nothing() {
        assert_eq!(pay(&seller(), 55, Some("invalid_transaction_state")), (402, None));
        let edge = seller();
        assert_eq!(pay(&edge, 600, None), (502, None));
        assert_eq!(pay(&edge, 0, Some("insufficient_funds")), (502, None));
    }
}
