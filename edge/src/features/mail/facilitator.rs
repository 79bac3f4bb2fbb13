//! Calls to the x402 facilitator, which checks a payment and moves the money. The edge itself holds
//! no wallet.

use std::fmt::Display;
use std::time::Duration;

use http::StatusCode;
use maep::relay::{Offer, Payment};
use serde_json::Value;

use crate::outbound::Outbound;
use crate::platform::Platform;
use crate::refusal::Refusal;

/// A facilitator answers only once the chain has taken the payment.
const TIMEOUT: Duration = Duration::from_mins(1);

/// One of the facilitator's calls.
pub(super) struct Question {
    path: &'static str,
    /// The member of the answer that says yes or no.
    verdict: &'static str,
    /// The member that gives the reason for a no.
    reason: &'static str,
}

/// Asks whether a payment is valid, and moves no money.
pub(super) const VERIFY: Question =
    Question { path: "verify", verdict: "isValid", reason: "invalidReason" };
/// Moves the money.
pub(super) const SETTLE: Question =
    Question { path: "settle", verdict: "success", reason: "errorReason" };

pub(super) enum Verdict {
    /// The receipt is the facilitator's whole answer.
    Accepted {
        receipt: String,
    },
    Refused {
        reason: String,
    },
}

/// An error means that the facilitator has given no verdict, so the money may or may not have moved.
pub(super) async fn ask(
    platform: &impl Platform,
    question: &Question,
    offer: &Offer,
    payment: &Payment,
) -> Result<Verdict, Refusal> {
    let url = format!("{}/{}", offer.facilitator.trim_end_matches('/'), question.path);
    let url = url.parse().map_err(Refusal::internal)?;
    let order = Outbound::post(&url, &[("content-type", "application/json")], offer.order(payment));
    let response = order.with_timeout(TIMEOUT).send(platform, &url).await;
    // The error is not passed on, because it names the address, which may hold an API key.
    let response = response.map_err(|_| failed("it cannot be reached"))?;
    let answer: Value = serde_json::from_slice(response.body()).unwrap_or_default();
    match (answer[question.verdict].as_bool(), answer[question.reason].as_str()) {
        (Some(true), _) if response.status().is_success() => {
            Ok(Verdict::Accepted { receipt: answer.to_string() })
        }
        // The facilitator has sent the payment to the chain, and has itself stopped waiting.
        (Some(false), Some("settlement_pending")) => Err(failed("it is pending")),
        (Some(false), reason) => {
            Ok(Verdict::Refused { reason: reason.unwrap_or("the payment is refused").into() })
        }
        _ => Err(failed(response.status())),
    }
}

fn failed(reason: impl Display) -> Refusal {
    Refusal::new(StatusCode::BAD_GATEWAY, format_args!("the facilitator failed: {reason}"))
}
