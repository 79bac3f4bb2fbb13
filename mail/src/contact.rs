//! What the device knows of one peer. It is stored as JSON, so the names of the fields are fixed.

use hosting::mail::Profile;
use maep::relay::Quota;
use maep::{PeerId, SignedPrekey};
use serde::{Deserialize, Serialize};
use signpost_client::remote::could_be_address;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contact {
    pub peer: PeerId,
    pub name: Option<String>,
    /// Their profile, at an address that the owner chose.
    pub uri: Option<String>,
    /// The site that has their mailbox.
    pub site: Option<String>,
    /// Whether the owner follows them, or is connected with them.
    pub(crate) is_profile: bool,
    pub card: Option<ImportedCard>,
    /// Until when a stranger may answer what the owner wrote to them.
    pub(crate) may_answer_until: i64,
    /// The multiaddrs that they last announced.
    pub addresses: Vec<String>,
    /// The protocols that they last announced.
    pub protocols: Vec<String>,
    pub token: Option<RelayToken>,
    /// Their last known signed prekey, for when no mailbox has a newer one.
    pub(crate) spk: Option<SignedPrekey>,
    /// The ids of the signed prekeys that they have revoked.
    pub(crate) revoked: Vec<String>,
}

/// What is kept of a contact card.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ImportedCard {
    pub(crate) node_uuid: String,
    pub addresses: Vec<String>,
    /// Whether the owner has compared the fingerprint.
    pub is_verified: bool,
}

/// A token that the owner bought from a contact's paid relay. It is stored as a pair.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "(String, Option<Quota>)", into = "(String, Option<Quota>)")]
pub struct RelayToken {
    pub secret: String,
    /// What the relay last said was left of it.
    pub quota: Option<Quota>,
}

impl From<(String, Option<Quota>)> for RelayToken {
    fn from((secret, quota): (String, Option<Quota>)) -> Self {
        Self { secret, quota }
    }
}

impl From<RelayToken> for (String, Option<Quota>) {
    fn from(token: RelayToken) -> Self {
        (token.secret, token.quota)
    }
}

impl Contact {
    /// Someone of whom only the peer id is known.
    pub(crate) fn stranger(peer: PeerId) -> Self {
        Self {
            peer,
            name: None,
            uri: None,
            site: None,
            is_profile: false,
            card: None,
            may_answer_until: 0,
            addresses: Vec::new(),
            protocols: Vec::new(),
            token: None,
            spk: None,
            revoked: Vec::new(),
        }
    }

    /// Whether they may write and call.
    pub fn is_known(&self) -> bool {
        self.is_profile || self.card.is_some()
    }

    /// Whether the owner has compared the fingerprint of their card.
    pub fn is_verified(&self) -> bool {
        self.card.as_ref().is_some_and(|card| card.is_verified)
    }

    /// What to call them: their name, or else their peer id.
    pub fn label(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.peer.to_string())
    }

    /// Takes the name, the address and the mailbox of their profile.
    pub fn set_profile(&mut self, profile: &Profile) {
        self.name = Some(profile.name.clone());
        self.uri = Some(profile.uri.clone());
        self.site.clone_from(&profile.site);
    }

    /// What tells them from someone with the same name.
    pub(crate) fn address(&self) -> String {
        self.uri.clone().unwrap_or_else(|| format!("maep:{}", self.peer))
    }

    pub(crate) fn has_revoked(&self, spk: &SignedPrekey) -> bool {
        self.revoked.contains(&spk.key.id())
    }

    /// Whether the owner means this contact by `name`. Anyone can call themselves anything, so what
    /// could be an address or a peer id is never compared with their name.
    pub(crate) fn is_called(&self, name: &str) -> bool {
        if let Ok(peer) = name.trim_start_matches("maep:").parse::<PeerId>() {
            peer == self.peer
        } else if could_be_address(name) {
            self.is_profile && self.is_at(name)
        } else {
            self.is_known() && self.label().to_lowercase() == name.trim().to_lowercase()
        }
    }

    fn is_at(&self, address: &str) -> bool {
        let Some(site) = self.uri.as_deref().map(site_of) else { return false };
        site == site_of(address) || site == site_of(&format!("https://{address}"))
    }
}

fn site_of(address: &str) -> &str {
    address.trim_end_matches(hosting::path::ROOT).trim_end_matches('/')
}

#[cfg(test)]
mod tests {
    use maep::SigningKey;
    use serde_json::json;

    use super::*;

    fn peer(seed: u8) -> PeerId {
        (&SigningKey::from_bytes(&[seed; 32])).into()
    }

    fn followed(name: &str) -> Contact {
        let uri = format!("https://bob.example/{}", hosting::path::ROOT);
        let mut contact = Contact { is_profile: true, ..Contact::stranger(peer(1)) };
        contact.set_profile(&Profile::new(peer(1), name.into(), uri));
        contact
    }

    #[test]
    fn contact_is_found_by_name_address_or_peer_id() {
        let id = format!("maep:{}", peer(1));
        for name in [" bob ", "bob.example", "https://bob.example/", &id] {
            assert!(followed("Bob").is_called(name), "{name}");
        }
    }

    #[test]
    fn name_cannot_pass_for_an_address_or_a_peer_id() {
        for name in ["alice.example", &peer(2).to_string()] {
            assert!(!followed(name).is_called(name), "{name}");
        }
    }

    #[test]
    fn stranger_is_not_found_by_name() {
        assert!(!Contact { is_profile: false, ..followed("Bob") }.is_called("Bob"));
    }

    #[test]
    fn token_is_stored_as_a_pair() {
        let token = RelayToken { secret: "paid".into(), quota: None };
        assert_eq!(json!(token), json!(["paid", null]));
        assert_eq!(serde_json::from_value::<RelayToken>(json!(["paid", null])).unwrap(), token);
    }
}
