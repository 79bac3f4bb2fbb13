//! The paid relay (section 8): quotas that are bought with version 2 of x402.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::PeerId;

/// POST a [`Reservation`]. Paths are below the site's address.
pub const RESERVATIONS: &str = "relay/reservations";
/// POST a [`TopUp`].
pub const TOP_UP: &str = "relay/quota/topup";

/// The headers of x402. Each holds JSON in Base64.
pub mod header {
    pub const REQUIRED: &str = "payment-required";
    pub const SIGNATURE: &str = "payment-signature";
    pub const RESPONSE: &str = "payment-response";
}

const X402: u32 = 2;
const SECONDS_TO_PAY: u32 = 300;

/// What the owner sells, and how they are paid.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Offer {
    /// The server that checks and settles payments.
    pub facilitator: String,
    /// As in CAIP-2, such as `eip155:8453`.
    pub network: String,
    pub asset: String,
    /// The asset's EIP-712 domain.
    pub asset_name: String,
    pub asset_version: String,
    pub pay_to: String,
    /// In the asset's smallest unit.
    pub amount: String,
    pub bytes: u32,
    pub messages: u32,
    pub seconds: u32,
}

#[derive(Debug, Deserialize)]
pub struct Reservation {
    /// The only one who can use the token.
    pub peer_id: PeerId,
}

#[derive(Debug, Deserialize)]
pub struct TopUp {
    pub token: String,
}

/// What is left of what was bought.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Quota {
    pub bytes: i64,
    pub messages: i64,
    pub expires_at: Timestamp,
}

impl Offer {
    /// x402's `PaymentRequired`.
    pub fn challenge(&self, url: &str, error: &str) -> Value {
        let Self { bytes, messages, seconds, .. } = self;
        let description = format!("{messages} messages or {bytes} bytes, within {seconds} seconds");
        json!({
            "x402Version": X402,
            "error": error,
            "resource": { "url": url, "description": description, "mimeType": "application/json" },
            "accepts": [self.requirements()],
        })
    }

    fn requirements(&self) -> Value {
        json!({
            "scheme": "exact",
            "network": self.network,
            "amount": self.amount,
            "asset": self.asset,
            "payTo": self.pay_to,
            "maxTimeoutSeconds": SECONDS_TO_PAY,
            "extra": { "name": self.asset_name, "version": self.asset_version },
        })
    }

    /// What the facilitator is sent, for `/verify` and `/settle` alike.
    pub fn order(&self, payment: &Payment) -> String {
        let payload = &payment.payload;
        let requirements = self.requirements();
        json!({ "x402Version": X402, "paymentPayload": payload, "paymentRequirements": requirements })
            .to_string()
    }
}

/// x402's `PaymentPayload` in the `exact` scheme, with an EIP-3009 authorisation.
pub struct Payment {
    payload: Value,
    /// The payer and the nonce in lower-case hex. The blockchain accepts each such pair only once.
    pub id: String,
    /// Only those who have seen the whole payment know this.
    pub signature: String,
}

impl Payment {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let payload = Value::from(spxp::json::parse(bytes).ok()?);
        let digits = |value: &Value| hex::decode(value.as_str()?.strip_prefix("0x")?).ok();
        let [from, nonce] =
            ["from", "nonce"].map(|name| digits(&payload["payload"]["authorization"][name]));
        let from = from.filter(|bytes| bytes.len() == 20)?;
        let nonce = nonce.filter(|bytes| bytes.len() == 32)?;
        let signature = hex::encode(digits(&payload["payload"]["signature"])?);
        let id = hex::encode([from, nonce].concat());
        (payload["x402Version"] == X402).then_some(Self { payload, id, signature })
    }
}
