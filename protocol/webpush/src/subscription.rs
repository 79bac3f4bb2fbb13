//! Where one browser takes messages, and the keys that they are encrypted for.

use p256::PublicKey;
use serde::{Deserialize, Serialize};
use spxp::base64url;
use url::Url;

use crate::error::Error;

const LONGEST_ENDPOINT: usize = 2048;
/// The push services of Chrome and of Firefox.
const HOSTS: [&str; 2] = ["fcm.googleapis.com", "updates.push.services.mozilla.com"];
/// Those of Safari and of Edge have many hosts each.
const HOST_ENDINGS: [&str; 2] = [".push.apple.com", ".notify.windows.com"];

/// A subscription whose keys are sound. Its JSON is that of a browser's `PushSubscription`.
///
/// It has no `Debug`, to keep it out of logs.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
pub struct Subscription {
    pub endpoint: Url,
    pub(crate) public_key: PublicKey,
    pub(crate) auth_secret: [u8; 16],
}

impl Subscription {
    /// Whether its endpoint is at the push service of a known browser. Anyone who subscribes
    /// chooses the endpoint, and could otherwise have a sender post to any server.
    pub fn is_at_known_service(&self) -> bool {
        let endpoint = &self.endpoint;
        let is_known = |host: &str| {
            HOSTS.contains(&host) || HOST_ENDINGS.iter().any(|ending| host.ends_with(ending))
        };
        endpoint.scheme() == "https"
            && endpoint.domain().is_some_and(is_known)
            && endpoint.domain() == Some(endpoint.authority())
    }
}

#[derive(Serialize, Deserialize)]
struct Written {
    endpoint: String,
    keys: WrittenKeys,
}

#[derive(Serialize, Deserialize)]
struct WrittenKeys {
    p256dh: String,
    auth: String,
}

impl TryFrom<Written> for Subscription {
    type Error = Error;

    fn try_from(Written { endpoint, keys }: Written) -> Result<Self, Error> {
        let endpoint = Url::parse(&endpoint).map_err(|_| Error::Endpoint)?;
        if endpoint.as_str().len() > LONGEST_ENDPOINT {
            return Err(Error::Endpoint);
        }
        let point = base64url::decode(&keys.p256dh).map_err(|_| Error::PublicKey)?;
        Ok(Self {
            endpoint,
            public_key: PublicKey::from_sec1_bytes(&point).map_err(|_| Error::PublicKey)?,
            auth_secret: base64url::decode_array(&keys.auth).map_err(|_| Error::AuthSecret)?,
        })
    }
}

impl From<Subscription> for Written {
    fn from(subscription: Subscription) -> Self {
        let keys = WrittenKeys {
            p256dh: base64url::encode(subscription.public_key.to_sec1_bytes()),
            auth: base64url::encode(subscription.auth_secret),
        };
        Self { endpoint: subscription.endpoint.into(), keys }
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use serde_json::{Value, json};

    use super::*;

    /// The receiver of RFC 8291, appendix A.
    pub(crate) fn written(endpoint: &str) -> Value {
        let p256dh = "BCVxsr7N_eNgVRqvHtD0zTZsEc6-VV-JvLexhqUzORcx\
            aOzi6-AYWXvTBHm4bjyPjs7Vd8pZGH6SRpkNtoIAiw4";
        json!({ "endpoint": endpoint, "keys": { "p256dh": p256dh, "auth": "BTBZMqHH6r4Tts7J_aSIgg" } })
    }

    #[test]
    fn subscription_is_written_as_it_was_read() {
        let written = written("https://push.example.net/p/1");
        assert_eq!(json!(Subscription::deserialize(&written).unwrap()), written);
    }

    #[test]
    fn each_unsound_member_is_named() {
        let off_the_curve = base64url::encode([4; 65]);
        let too_long = format!("https://push.example.net/{}", "x".repeat(LONGEST_ENDPOINT));
        for (member, value, expected) in [
            ("/endpoint", "no address", Error::Endpoint),
            ("/endpoint", &too_long, Error::Endpoint),
            ("/keys/p256dh", &off_the_curve, Error::PublicKey),
            ("/keys/p256dh", "AA", Error::PublicKey),
            ("/keys/auth", "AAAA", Error::AuthSecret),
        ] {
            let mut written = written("https://push.example.net/p/1");
            *written.pointer_mut(member).unwrap() = value.into();
            let error = Subscription::deserialize(&written).err().unwrap();
            assert_eq!(error.to_string(), expected.to_string());
        }
    }

    #[test]
    fn only_https_to_the_very_host_of_a_push_service_is_known() {
        for (endpoint, is_known) in [
            ("https://fcm.googleapis.com/fcm/send/1", true),
            ("https://updates.push.services.mozilla.com/wpush/v2/1", true),
            ("https://web.push.apple.com:443/1", true),
            ("https://wns2-par02p.notify.windows.com/w/?token=1", true),
            ("http://fcm.googleapis.com/1", false),
            ("https://fcm.googleapis.com:8443/1", false),
            ("https://name@fcm.googleapis.com/1", false),
            ("https://fcm.googleapis.com@a.example/1", false),
            ("https://web.push.apple.com.a.example/1", false),
            ("https://a.example/.push.apple.com", false),
            ("https://notpush.apple.com/1", false),
        ] {
            let subscription = Subscription::deserialize(&written(endpoint)).unwrap();
            assert_eq!(subscription.is_at_known_service(), is_known, "{endpoint}");
        }
    }
}
