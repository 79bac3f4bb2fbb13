//! Sells quotas to strangers, with x402.
//!
//! A payment is written down before it is settled, and its quota in one transaction with the
//! settlement. The token follows from the payment, so whoever lost the answer can ask again.
//!
//! If the edge never hears how a settlement ended, the payer sends the same payment again. The
//! facilitator then refuses one that it has settled, and cannot be asked whether it did. The payer
//! gets the benefit of that doubt: their payment was valid, and the owner risks only one quota.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_PAD_INDIFFERENT};
use hosting::bundle::Manifest;
use hosting::contacts::digest;
use http::{HeaderName, StatusCode};
use maep::PeerId;
use maep::relay::{self, Offer, Payment, Reservation, TopUp, header};
use serde_json::{Value, json};

use super::facilitator::{self, SETTLE, VERIFY, Verdict};
use super::{mailbox, quotas};
use crate::clock::MINUTE;
use crate::edge::Edge;
use crate::features::deploys;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::Request;
use crate::server_key;

/// Tokens are derived from the server's key. Changing this makes a repeated payment fail.
const TOKEN_LABEL: &str = "signpost/1/quota";
const MAX_BODY: usize = 1 << 10;
/// After this, a settlement that never ended may be tried again. It is longer than the edge waits
/// for the facilitator.
const TIME_TO_SETTLE: i64 = 3 * MINUTE / 2;

/// What a request is to buy.
#[derive(Clone, Copy)]
pub(crate) enum Purchase {
    /// A new quota.
    Reservation,
    /// More for a quota that the payer has.
    TopUp,
}

/// A payment, and the quota that it is for.
struct Sale<'a> {
    offer: &'a Offer,
    payment: Payment,
    peer: PeerId,
    token: String,
}

pub(crate) async fn sell(
    edge: &Edge<impl Platform>,
    purchase: Purchase,
    request: &Request,
) -> Result<Response, Refusal> {
    let manifest = &deploys::current(edge).await?.manifest;
    let offer = manifest.policy.relay.as_ref();
    let offer = offer.ok_or_else(|| Refusal::missing("this profile sells no quotas"))?;
    let Some(payment) = payment_in(request)? else {
        return Ok(challenge(manifest, offer, purchase, "PAYMENT-SIGNATURE is required"));
    };
    let (peer, token) = quota_for(edge, purchase, &payment, request)?;
    let sale = Sale { offer, payment, peer, token };
    let receipt = match take_payment(edge, manifest, &sale).await? {
        Verdict::Accepted { receipt } => receipt,
        Verdict::Refused { reason } => return Ok(challenge(manifest, offer, purchase, &reason)),
    };
    let (_, quota) = edge.read(|sql| quotas::find(sql, &sale.token))?;
    let body = json!({ "token": sale.token, "peer_id": sale.peer, "quota": quota });
    if receipt.is_empty() {
        return Ok(reply::confidential(&body));
    }
    Ok(answer(StatusCode::OK, &body, header::RESPONSE, &receipt))
}

fn payment_in(request: &Request) -> Result<Option<Payment>, Refusal> {
    let Some(encoded) = request.headers().get(header::SIGNATURE) else { return Ok(None) };
    let json = STANDARD_PAD_INDIFFERENT.decode(encoded).ok();
    json.and_then(|json| Payment::parse(&json)).map(Some).ok_or_else(|| {
        Refusal::malformed("PAYMENT-SIGNATURE is not an EIP-3009 payment in version 2 of x402")
    })
}

/// The holder and the token of the quota that `payment` is for.
fn quota_for(
    edge: &Edge<impl Platform>,
    purchase: Purchase,
    payment: &Payment,
    request: &Request,
) -> Result<(PeerId, String), Refusal> {
    match purchase {
        Purchase::Reservation => {
            let Reservation { peer_id } = maep::json::read(request.body(), MAX_BODY)?;
            let fields = [payment.id.as_bytes(), payment.signature.as_bytes(), &peer_id.0];
            let token = spxp::derive(server_key::load(edge)?.as_bytes(), TOKEN_LABEL, &fields);
            Ok((peer_id, hex::encode(token)))
        }
        Purchase::TopUp => {
            let TopUp { token } = maep::json::read(request.body(), MAX_BODY)?;
            let (peer, _) = edge.read(|sql| quotas::find(sql, &token))?;
            Ok((peer, token))
        }
    }
}

/// Verifies and settles the payment, unless that was done before. An invalid one writes no row.
///
/// The receipt is empty for a payment that got the benefit of the doubt.
async fn take_payment(
    edge: &Edge<impl Platform>,
    manifest: &Manifest,
    sale: &Sale<'_>,
) -> Result<Verdict, Refusal> {
    let query = "SELECT quota = ?, receipt FROM payments WHERE id = ?";
    let earlier: Option<(bool, Option<String>)> =
        edge.read(|sql| sql.row(query, &[&digest(&sale.token), &digest(&sale.payment.id)]))?;
    let is_in_doubt = match earlier {
        Some((false, _)) => {
            return Ok(Verdict::Refused { reason: "this payment was used already".into() });
        }
        Some((true, Some(receipt))) => return Ok(Verdict::Accepted { receipt }),
        Some((true, None)) => true,
        None => false,
    };
    if !is_in_doubt {
        // Nobody should pay for a mailbox that would refuse them.
        edge.read(|sql| {
            mailbox::signed_prekey(sql, manifest)?;
            mailbox::check_room_for_paid(sql, 0)
        })?;
        let verdict = facilitator::ask(&edge.platform, &VERIFY, sale.offer, &sale.payment).await?;
        if matches!(verdict, Verdict::Refused { .. }) {
            return Ok(verdict);
        }
    }

    begin_settlement(edge, sale)?;
    let verdict = match facilitator::ask(&edge.platform, &SETTLE, sale.offer, &sale.payment).await {
        // A new challenge could have them pay twice.
        Ok(Verdict::Refused { reason }) if is_in_doubt && reason.contains("insufficient") => {
            let reason = "the facilitator finds too little money for this payment, \
                which may have been settled before; ask the profile's owner";
            return leave_in_doubt(edge, sale, reason);
        }
        Ok(Verdict::Refused { .. }) if is_in_doubt => Verdict::Accepted { receipt: String::new() },
        Ok(verdict) => verdict,
        Err(_) => {
            let reason = "the facilitator did not say whether this payment was settled; \
                do not pay again, but send the same request once more";
            return leave_in_doubt(edge, sale, reason);
        }
    };
    finish_settlement(edge, sale, &verdict)?;
    Ok(verdict)
}

/// Writes the payment down, and refuses if another request is settling it.
fn begin_settlement(edge: &Edge<impl Platform>, sale: &Sale<'_>) -> Result<(), Refusal> {
    let id = digest(&sale.payment.id);
    let quota = digest(&sale.token);
    let statement =
        "INSERT INTO payments VALUES (?1, ?2, ?3, NULL) ON CONFLICT DO UPDATE SET started = ?3
        WHERE quota = ?2 AND receipt IS NULL AND started < ?3 - ?4 RETURNING 1";
    let now = edge.now();
    if !edge.transaction(|sql| sql.exists(statement, &[&id, &quota, &now, &TIME_TO_SETTLE]))? {
        return Err(Refusal::new(StatusCode::CONFLICT, "this payment is being settled; ask again"));
    }
    Ok(())
}

/// Grants the quota for an accepted payment, once. A refused payment is forgotten.
fn finish_settlement(
    edge: &Edge<impl Platform>,
    sale: &Sale<'_>,
    verdict: &Verdict,
) -> Result<(), Refusal> {
    let id = digest(&sale.payment.id);
    let now = edge.now();
    edge.transaction(|sql| {
        let Verdict::Accepted { receipt } = verdict else {
            return sql.run("DELETE FROM payments WHERE id = ? AND receipt IS NULL", &[&id]);
        };
        let statement = "INSERT INTO payments VALUES (?1, ?2, ?3, ?4)
            ON CONFLICT DO UPDATE SET receipt = ?4 WHERE receipt IS NULL RETURNING 1";
        if sql.exists(statement, &[&id, &digest(&sale.token), &now, receipt])? {
            quotas::grant(sql, &sale.token, &sale.peer, sale.offer, now)?;
        }
        Ok(())
    })
}

/// Refuses for now, and lets the payment be tried again at once.
fn leave_in_doubt(
    edge: &Edge<impl Platform>,
    sale: &Sale<'_>,
    reason: &str,
) -> Result<Verdict, Refusal> {
    let id = digest(&sale.payment.id);
    edge.transaction(|sql| sql.run("UPDATE payments SET started = 0 WHERE id = ?", &[&id]))?;
    Err(Refusal::new(StatusCode::BAD_GATEWAY, reason))
}

/// Asks for a payment.
fn challenge(manifest: &Manifest, offer: &Offer, purchase: Purchase, reason: &str) -> Response {
    let path = match purchase {
        Purchase::Reservation => relay::RESERVATIONS,
        Purchase::TopUp => relay::TOP_UP,
    };
    let challenge = offer.challenge(&format!("{}{path}", manifest.url), reason);
    answer(StatusCode::PAYMENT_REQUIRED, &challenge, header::REQUIRED, &challenge.to_string())
}

/// An answer with `json` in x402's header `name`, which pages of any origin may read.
fn answer(status: StatusCode, body: &Value, name: &'static str, json: &str) -> Response {
    let mut response = reply::uncached(status, body.to_string());
    reply::set_header(&mut response, http::header::ACCESS_CONTROL_EXPOSE_HEADERS, name);
    reply::set_header(&mut response, HeaderName::from_static(name), &STANDARD.encode(json));
    response
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use hosting::bundle::Policy;

    use super::*;
    use crate::features::mail::visit;
    use crate::testing::{self, Fake, profile_key};

    /// An edge that sells 20 messages, and whose facilitator finds the next payment valid.
    fn seller() -> Edge<Fake> {
        let policy = Policy { relay: Some(testing::offer()), ..Policy::default() };
        let edge = testing::edge();
        edge.platform.deploy(policy, &[]);
        let deploy = testing::current_deploy(&edge);
        visit(&edge, &deploy.manifest, &testing::visit("laptop")).unwrap();
        edge.platform.answers.borrow_mut().push_back((Duration::ZERO, json!({ "isValid": true })));
        edge
    }

    /// Sends one and the same payment, whose settlement takes `seconds` and ends in `fault`.
    /// Returns the status, and how many messages the token is good for.
    fn pay(edge: &Edge<Fake>, seconds: u64, fault: Option<&str>) -> (u16, Option<u64>) {
        let verdict = json!({ "success": fault.is_none(), "errorReason": fault });
        edge.platform.answers.borrow_mut().push_back((Duration::from_secs(seconds), verdict));
        let authorization =
            json!({ "from": format!("0x{:040}", 1), "nonce": format!("0x{:064}", 2) });
        let payload = json!({ "authorization": authorization, "signature": "0x03" });
        let payment = STANDARD.encode(json!({ "x402Version": 2, "payload": payload }).to_string());
        let order = json!({ "peer_id": PeerId(*profile_key().public_key().as_bytes()) });
        let headers = [(header::SIGNATURE, payment.as_str())];
        let (status, answer) =
            testing::request(edge, "POST", relay::RESERVATIONS, &headers, &order.to_string());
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
