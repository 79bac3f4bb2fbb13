//! How a sender identifies itself to a push service (RFC 8292). A browser binds its subscription to
//! the sender's public key, so an endpoint alone lets nobody send.

use p256::ecdsa::signature::Signer;
use p256::ecdsa::{Signature, SigningKey};
use serde_json::json;
use spxp::{Timestamp, base64url};
use url::Url;

use crate::error::Error;

const JWT_HEADER: &str = r#"{"typ":"JWT","alg":"ES256"}"#;
/// In seconds. A token is used for one period, and is good for one more. The limit is 24 hours.
const PERIOD: i64 = 6 * 60 * 60;

/// The key of one sender.
pub struct VapidKey(SigningKey);

impl VapidKey {
    pub fn from_seed(seed: &[u8; 32]) -> Result<Self, Error> {
        SigningKey::from_slice(seed).map(Self).map_err(|_| Error::Seed)
    }

    /// What a browser subscribes with, as its `applicationServerKey`.
    pub fn public_key(&self) -> String {
        base64url::encode(self.0.verifying_key().to_sec1_point(false))
    }

    /// The header `Authorization` for a message to `endpoint`. `contact` is the sender's address.
    ///
    /// Apple asks for at most one new token an hour. Signatures are deterministic (RFC 6979), so a
    /// service gets the same token for a whole period, and nothing has to be stored for that.
    pub fn authorization(&self, endpoint: &Url, contact: &str, now: Timestamp) -> String {
        let period = now.millis() / 1000 / PERIOD;
        let signed = signed_part(endpoint, contact, (period + 2) * PERIOD);
        let signature: Signature = self.0.sign(signed.as_bytes());
        let signature = base64url::encode(signature.to_bytes());
        format!("vapid t={signed}.{signature}, k={}", self.public_key())
    }
}

/// A token's header and claims. `expires` is in seconds since 1970.
fn signed_part(endpoint: &Url, contact: &str, expires: i64) -> String {
    let audience = endpoint.origin().ascii_serialization();
    let claims = json!({ "aud": audience, "exp": expires, "sub": contact }).to_string();
    [JWT_HEADER, &claims].map(base64url::encode).join(".")
}

#[cfg(test)]
mod tests {
    use p256::ecdsa::VerifyingKey;
    use p256::ecdsa::signature::Verifier;
    use spxp::base64url::decode;

    use super::*;

    const CONTACT: &str = "mailto:push@example.com";

    fn endpoint() -> Url {
        "https://push.example.net/p/JzLQ3raZJfFBR0aqvOMsLrt54w4rJUsV".parse().unwrap()
    }

    fn is_signed(signed: &str, signature: &str, key: &str) -> bool {
        let key = VerifyingKey::from_sec1_bytes(&decode(key).unwrap()).unwrap();
        let signature = Signature::from_slice(&decode(signature).unwrap()).unwrap();
        key.verify(signed.as_bytes(), &signature).is_ok()
    }

    /// The RFC gives no private key. Its signature holds only if our header and claims are its own.
    #[test]
    fn signature_in_rfc_8292_fits_our_header_and_claims() {
        let signature = "i3CYb7t4xfxCDquptFOepC9GAu_HLGkMlMuCGSK2rpiU\
            fnK9ojFwDXb1JrErtmysazNjjvW2L9OkSSHzvoD1oA";
        let key = "BA1Hxzyi1RUM1b5wjxsn7nGxAszw2u61m164i3MrAIxH\
            F6YK5h4SDYic-dRuU_RCPCfA5aq9ojSwk5Y2EmClBPs";
        let fits = |expires| is_signed(&signed_part(&endpoint(), CONTACT, expires), signature, key);
        assert_eq!([1_453_523_768, 1_453_523_769].map(fits), [true, false]);
    }

    #[test]
    fn token_is_signed_stays_the_same_for_a_period_and_outlasts_it() {
        let key = VapidKey::from_seed(&[7; 32]).unwrap();
        let header = |seconds: i64| {
            key.authorization(&endpoint(), CONTACT, Timestamp::from_millis(seconds * 1000))
        };
        assert_eq!(header(0), header(PERIOD - 1));
        assert_ne!(header(0), header(PERIOD));

        let signed = signed_part(&endpoint(), CONTACT, 2 * PERIOD);
        let header = header(0);
        let rest = header.strip_prefix(&format!("vapid t={signed}.")).unwrap();
        let (signature, public_key) = rest.split_once(", k=").unwrap();
        assert!(is_signed(&signed, signature, public_key));
        assert_eq!(decode(public_key).unwrap().len(), 65);
    }
}
