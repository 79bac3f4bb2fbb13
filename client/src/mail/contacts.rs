//! Everyone whom this device has to do with, and how they are reached.

use hosting::mail::Profile;
use maep::relay::Quota;
use maep::{Card, Code, PeerId, SignedPrekey, Timestamp};
use serde::{Deserialize, Serialize};

use super::{DAY, Desk, Result};
use crate::remote::one_line;

/// For how long a stranger whom the owner has written to may answer.
const TO_ANSWER: i64 = 30 * DAY;
const COLUMN: &str = "contact_enc";

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contact {
    pub peer: PeerId,
    pub name: Option<String>,
    /// Their profile, at an address that the owner chose.
    pub uri: Option<String>,
    /// The site that has their mailbox.
    pub site: Option<String>,
    /// Whether the owner follows them, or is connected with them.
    is_profile: bool,
    pub card: Option<Introduction>,
    may_answer_until: i64,
    /// The address book: the multiaddrs and protocols that they last announced.
    pub addresses: Vec<String>,
    pub protocols: Vec<String>,
    /// A token for their paid relay, and what they last said was left of it.
    pub token: Option<(String, Option<Quota>)>,
    /// For when no mailbox has a newer one.
    pub(super) spk: Option<SignedPrekey>,
    /// The ids of signed prekeys.
    pub(super) revoked: Vec<String>,
}

/// What is kept of a contact card.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Introduction {
    node_uuid: String,
    pub addresses: Vec<String>,
    /// Whether the owner has compared the fingerprint.
    pub is_verified: bool,
}

impl Contact {
    /// Whether they may write and call.
    pub fn is_known(&self) -> bool {
        self.is_profile || self.card.is_some()
    }

    /// What to call them. A stranger is their peer id.
    pub fn label(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.peer.to_string())
    }

    /// What tells them from a namesake.
    pub(super) fn address(&self) -> String {
        self.uri.clone().unwrap_or_else(|| format!("maep:{}", self.peer))
    }

    /// Anyone can call themselves anything, so what could be an address or a peer id is never a name.
    fn is_called(&self, name: &str) -> bool {
        let site = |text: &str| {
            text.trim_end_matches(hosting::path::ROOT).trim_end_matches('/').to_owned()
        };
        let is_at =
            |uri: &String| [name, &format!("https://{name}")].map(site).contains(&site(uri));
        match name.trim_start_matches("maep:").parse::<PeerId>() {
            Ok(peer) => peer == self.peer,
            Err(_) if could_be_address(name) => self.is_profile && self.uri.iter().any(is_at),
            Err(_) => self.is_known() && self.label().to_lowercase() == name.trim().to_lowercase(),
        }
    }

    pub fn set_profile(&mut self, Profile { name, uri, site, .. }: &Profile) {
        (self.name, self.uri, self.site) = (Some(name.clone()), Some(uri.clone()), site.clone());
    }
}

impl Desk<'_> {
    /// Of someone who is not on record, it has only the peer id.
    pub fn contact(&self, peer: &PeerId) -> Result<Contact> {
        let last = self.last_contact.take().filter(|it| it.peer == *peer);
        let contact = last.map_or_else(|| self.read_contact(peer), Ok)?;
        self.last_contact.set(Some(contact.clone()));
        Ok(contact)
    }

    fn read_contact(&self, peer: &PeerId) -> Result<Contact> {
        let query = "SELECT contact_enc FROM contacts WHERE peer_id = ?";
        let Some((sealed,)) = self.store.row(query, [peer.to_string()])? else {
            return Ok(Contact {
                peer: *peer,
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
            });
        };
        self.store.unseal(COLUMN, sealed)
    }

    pub fn contacts(&self) -> Result<Vec<Contact>> {
        let rows = self.store.rows("SELECT contact_enc FROM contacts ORDER BY peer_id", [])?;
        rows.into_iter().map(|(sealed,)| self.store.unseal(COLUMN, sealed)).collect()
    }

    /// The one contact who is called `name`, if any.
    pub fn find(&self, name: &str) -> Result<Option<Contact>> {
        let mut found = self.contacts()?;
        found.retain(|contact| contact.is_called(name));
        if found.len() > 1 {
            let details =
                format!("\"{name}\" fits several contacts; give the address or the peer id");
            return Err(Code::ContactConflicted.because(details).into());
        }
        Ok(found.pop())
    }

    /// Writes only if `change` changes something.
    pub fn amend(&mut self, peer: &PeerId, change: impl FnOnce(&mut Contact)) -> Result<Contact> {
        let before = self.contact(peer)?;
        let mut contact = before.clone();
        change(&mut contact);
        if contact != before {
            self.last_contact.take();
            let sealed = self.store.seal(COLUMN, &contact);
            self.store
                .run("INSERT OR REPLACE INTO contacts VALUES (?, ?)", (peer.to_string(), sealed))?;
        }
        Ok(contact)
    }

    /// Brings the contacts in line with the repository.
    pub fn note_profiles(&mut self, profiles: &[Profile]) -> Result<()> {
        let is_gone =
            |it: &Contact| it.is_profile && profiles.iter().all(|profile| profile.peer != it.peer);
        for gone in self.contacts()?.into_iter().filter(is_gone) {
            self.amend(&gone.peer, |it| it.is_profile = false)?;
        }
        for profile in profiles {
            self.amend(&profile.peer, |it| {
                it.set_profile(profile);
                (it.is_profile, it.may_answer_until) = (true, 0);
            })?;
        }
        Ok(())
    }

    /// The owner's own card, still to be signed.
    pub fn card(&mut self) -> Result<Card> {
        let (peer, now) = (self.identity.into(), self.now);
        let whole_seconds = Timestamp::from_second(now.as_second()).unwrap_or(now);
        let mut card =
            Card::new(peer, self.store.fact("node_uuid", |it| maep::uuid(now, it))?, whole_seconds);
        card.addresses =
            self.contact(&peer)?.addresses.iter().map(|it| format!("{it}/p2p/{peer}")).collect();
        card.mailbox = self.site.map(String::from);
        card.prekeys = Some(self.signed_prekey()?.into());
        Ok(card)
    }

    /// Anyone can put any name on a card, so a name that is taken is refused.
    pub fn import(&mut self, card: Card, name: Option<&str>, is_verified: bool) -> Result<Contact> {
        let name = name.or(card.name.as_deref()).and_then(one_line);
        let conflict = |reason: &str| Err(Code::ContactConflicted.because(reason).into());
        if card.peer_id == self.identity.into() {
            return conflict("this is your own card");
        }
        for other in self.contacts()?.iter().filter(|it| it.peer != card.peer_id) {
            if other
                .card
                .as_ref()
                .is_some_and(|it| it.node_uuid.eq_ignore_ascii_case(&card.node_uuid))
            {
                return conflict(&format!(
                    "this card has the node_uuid of {}, with another key",
                    other.label()
                ));
            }
            if name.as_ref().is_some_and(|name| other.is_called(name)) {
                return conflict("another contact has this name; choose one with --name");
            }
        }
        self.amend(&card.peer_id, |it| {
            let is_verified = is_verified || it.card.as_ref().is_some_and(|it| it.is_verified);
            it.card = Some(Introduction {
                node_uuid: card.node_uuid,
                addresses: card.addresses,
                is_verified,
            });
            it.spk = card.prekeys.map(|bundle| bundle.spk).or(it.spk);
            it.may_answer_until = 0;
            if !it.is_profile {
                (it.name, it.uri, it.site) = (name, None, card.mailbox);
            }
        })
    }

    /// Lets a stranger answer what the owner writes to them.
    pub(super) fn invite(&mut self, peer: &PeerId) -> Result<()> {
        let until = self.millis() + TO_ANSWER;
        self.amend(peer, |it| it.may_answer_until = if it.is_known() { 0 } else { until }).map(drop)
    }

    /// Ends an invitation, or a card. Returns whether there was one.
    pub fn dismiss(&mut self, peer: &PeerId) -> Result<bool> {
        let was_admitted = self.correspondents()?.contains(peer);
        self.amend(peer, |it| (it.card, it.may_answer_until) = (None, 0)).map(|_| was_admitted)
    }

    /// Those whom the edge has to let in besides the profiles, which it knows of.
    pub(super) fn correspondents(&self) -> Result<Vec<PeerId>> {
        let is_admitted = |it: &Contact| it.card.is_some() || it.may_answer_until > self.millis();
        Ok(self.contacts()?.into_iter().filter(is_admitted).map(|it| it.peer).collect())
    }
}

pub fn could_be_address(name: &str) -> bool {
    name.contains(['.', '/', ':']) && !name.trim().contains(' ')
}
