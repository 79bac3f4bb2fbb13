//! A contact who writes their messages by hand, and so can write wrong ones.

use std::sync::atomic::{AtomicI64, Ordering};

use serde_json::{Value, json};
use spxp::connect::Publishing;
use spxp::json::{Object, to_object};
use spxp::{Certificate, Keychain, Sealer, SigningKey, SymmetricKey};

use super::text;
use crate::harness::{Answer, Live, now};

pub(super) const PUBLISH: &str = "spxp/publish";

pub(super) struct Guest {
    pub(super) key: SigningKey,
    pub(super) uri: String,
    pub(super) publishing: Publishing,
    pub(super) reader: SymmetricKey,
    clock: AtomicI64,
}

impl Guest {
    /// `live`, with the package of its first contact.
    pub(super) fn of(live: &Live) -> Self {
        let keyring = live.profile.owner().keyring().unwrap();
        let (_, contact) = keyring.contacts().next().unwrap();
        let package = contact.package().unwrap().clone();
        Self {
            key: live.profile.key(),
            uri: format!("{}spxp.json", live.url),
            publishing: package.publishing.unwrap(),
            reader: package.reader_key.unwrap(),
            clock: AtomicI64::default(),
        }
    }

    pub(super) fn group_id(&self, name: &str) -> String {
        self.publishing.post_private.as_ref().unwrap().groups[name].clone()
    }

    /// A request for a token, for the group with this id or for a public post.
    pub(super) fn prepare(&self, group: Option<&str>) -> Object {
        self.clock.fetch_max(now().millis(), Ordering::SeqCst);
        let timestamp = spxp::Timestamp::from_millis(self.clock.fetch_add(1, Ordering::SeqCst));
        let message = spxp::publish::Message::Prepare { timestamp, group: group.map(String::from) };
        let private = self.publishing.post_private.as_ref().unwrap();
        group.map_or(&self.key, |_| &private.publish_key).sign(message.to_object())
    }

    #[track_caller]
    pub(super) fn token(&self, host: &Live, group: Option<&str>) -> String {
        let group = group.map(|name| self.group_id(name));
        text(&host.post(PUBLISH, &self.prepare(group.as_deref())).json()["token"])
    }

    /// A text post in the guest's own name, not yet signed.
    pub(super) fn text(&self, message: &str) -> Value {
        json!({ "type": "text", "message": message, "author": self.uri, "createts": now() })
    }

    pub(super) fn sign(&self, post: &Value, token: &str) -> Object {
        self.sign_as(&self.publishing.certificate, post, token)
    }

    pub(super) fn sign_as(&self, certificate: &Certificate, post: &Value, token: &str) -> Object {
        self.key.sign_with(to_object(post).unwrap(), Some(certificate), Some(token))
    }

    pub(super) fn keys(&self, host: &Live) -> Keychain {
        let mut keys = Keychain::from_iter([self.reader.clone()]);
        let graph = host.get(&format!("spxp/keys.json?reader={}", self.reader.id())).json();
        keys.unlock(&serde_json::from_value(graph).unwrap()).unwrap();
        keys
    }

    pub(super) fn encrypt(&self, host: &Live, signed: &Object, group: &str, token: &str) -> Object {
        let keys = self.keys(host);
        let id = self.group_id(group);
        let key = keys.keys().find(|key| key.id().as_str().starts_with(&id)).unwrap();
        to_object(&json!({ "private": [Sealer::new(&[7; 32]).seal(signed, &[key], Some(token))] }))
            .unwrap()
    }

    /// Sends what `sign` makes of a fresh token: for `group`, or in the clear.
    pub(super) fn send(
        &self,
        host: &Live,
        group: Option<&str>,
        sign: impl FnOnce(&str) -> Object,
    ) -> Answer {
        let token = self.token(host, group);
        let signed = sign(&token);
        let post = group.map(|group| self.encrypt(host, &signed, group, &token)).unwrap_or(signed);
        submit(host, &post, &token)
    }

    /// The page that the guest is served.
    pub(super) fn timeline(&self, host: &Live) -> Vec<Object> {
        let page = host.get(&format!("spxp/posts.json?reader={}", self.reader.id())).json();
        serde_json::from_value(page["data"].clone()).unwrap()
    }
}

pub(super) fn submit(host: &Live, post: &Object, token: &str) -> Answer {
    host.post(PUBLISH, &json!({ "type": "post", "ver": "0.3", "post": post, "token": token }))
}
