//! Someone with a link, who does by hand what the page does, and so can do it wrong.

use hosting::calls::{self, ANSWER, CARD, TAKE_BACK};
use hosting::link_key;
use hosting::query::thread_tag;
use hosting::roster::{ReaderCard, ServedCard};
use hosting::token::Token;
use serde_json::{Value, json};
use signpost_generator::ReaderLink;
use spxp::json::{Object, to_object};
use spxp::{Certificate, Grant, Keychain, PostReference, Sealer, SymmetricKey};
use vault::random;

use crate::harness::{Answer, Live, Profile, now};

pub(crate) struct Relative {
    pub(crate) link: ReaderLink,
}

/// An answer before it is signed.
#[derive(Clone)]
pub(crate) struct Draft {
    /// What its token says that it is.
    pub(crate) grant: Grant,
    pub(crate) content: Value,
    pub(crate) certificate: Certificate,
    pub(crate) target: Object,
    pub(crate) round_key: SymmetricKey,
}

impl Relative {
    pub(crate) fn add(profile: &Profile, arguments: &[&str]) -> Self {
        let added = profile.json(&[&["reader", "add"], arguments].concat());
        Self { link: added["link"].as_str().unwrap().parse().unwrap() }
    }

    fn get(&self, live: &Live, path: &str, query: &str) -> Value {
        live.get(&format!("{path}?reader={}&{query}", self.link.key().id())).json()
    }

    fn card(&self, live: &Live) -> Option<ReaderCard> {
        let served: ServedCard = serde_json::from_value(self.get(live, CARD, "")).unwrap();
        let card = served.card?.open(self.link.key()).unwrap();
        serde_json::from_slice(&card).unwrap()
    }

    pub(crate) fn certificate(&self, live: &Live) -> Option<Certificate> {
        self.card(live)?.certificate
    }

    fn keys(&self, live: &Live) -> Keychain {
        let mut keys = Keychain::from_iter([self.link.key().clone()]);
        keys.unlock(&serde_json::from_value(self.get(live, "spxp/keys.json", "")).unwrap())
            .unwrap();
        keys
    }

    /// The key of the first group on their card.
    fn round_key(&self, live: &Live) -> SymmetricKey {
        let group = self.card(live).unwrap().groups.remove(0);
        self.keys(live).keys().find(|key| key.id().as_str().starts_with(&group)).unwrap().clone()
    }

    /// The posts that they are served for `query`, decrypted and newest first.
    fn posts(&self, live: &Live, query: &str) -> Vec<Object> {
        let keys = self.keys(live);
        let page = self.get(live, "spxp/posts.json", query);
        let open = |post: &Value| keys.unseal(post.as_object().unwrap()).unwrap().unwrap();
        page["data"].as_array().unwrap().iter().map(open).collect()
    }

    /// The post that has `value` at the JSON `pointer`.
    #[track_caller]
    pub(crate) fn find(&self, live: &Live, pointer: &str, value: &str) -> Object {
        let is_it =
            |post: &Object| json!(post).pointer(pointer).is_some_and(|found| found == value);
        self.posts(live, "").into_iter().find(is_it).unwrap()
    }

    /// `<name>: <words>` for all that their group has said about `target` or its album, oldest first.
    pub(crate) fn thread(&self, live: &Live, target: &Object) -> Vec<String> {
        let answers = self.posts(live, &format!("thread={}", tag(target, &self.round_key(live))));
        let describe = |post: Object| {
            let name = post["signature"]["key"]["signpost"]["name"].as_str().unwrap_or("Alice");
            format!(
                "{name}: {}",
                post.get("message").or(post.get("emoji")).unwrap().as_str().unwrap()
            )
        };
        answers.into_iter().rev().map(describe).collect()
    }

    pub(crate) fn comment(&self, live: &Live, target: &Object, message: &str) -> Draft {
        Draft {
            grant: Grant::Comment,
            content: json!({ "type": "comment", "message": message }),
            certificate: self.certificate(live).unwrap(),
            target: target.clone(),
            round_key: self.round_key(live),
        }
    }

    pub(crate) fn heart(&self, live: &Live, target: &Object) -> Draft {
        let content = json!({ "type": "reaction", "emoji": "❤️" });
        Draft { grant: Grant::React, content, ..self.comment(live, target, "") }
    }

    /// The members of the call that sends `draft`, under a new token.
    pub(crate) fn body(&self, draft: &Draft) -> Value {
        let Draft { grant, content, certificate, target, round_key } = draft.clone();
        let key = link_key::derive(self.link.key());
        let token = Token::new(&[grant], Some(key.id().clone()), &random::bytes()).to_string();
        let mut post = to_object(&content).unwrap();
        post.insert("author".into(), json!(link_key::author(key.id())));
        post.insert("createts".into(), json!(now()));
        post.insert("ref".into(), json!(PostReference::to(&target).unwrap()));
        let signed = key.sign_with(post, Some(&certificate), Some(&token));
        let block = Sealer::new(&random::bytes()).seal(&signed, &[&round_key], Some(&token));
        let thread = tag(&target, &round_key);
        json!({ "token": token, "post": { "private": [block] }, "on": target["seqts"], "thread": thread })
    }

    pub(crate) fn sign(&self, path: &str, body: &Value) -> Object {
        calls::sign(self.link.key(), path, body, now(), &random::bytes()).unwrap()
    }

    pub(crate) fn call(&self, live: &Live, path: &str, body: &Value) -> Answer {
        live.post(path, &self.sign(path, body))
    }

    /// Sends `draft`, which has to be taken. Returns the [`body`](Self::body) that it was sent in.
    #[track_caller]
    pub(crate) fn send(&self, live: &Live, draft: &Draft) -> Value {
        let body = self.body(draft);
        let answer = self.call(live, ANSWER, &body);
        assert_eq!(answer.status, 200, "{answer:?}");
        body
    }

    #[track_caller]
    pub(crate) fn take_back(&self, live: &Live, sent: &Value) {
        let answer = self.call(live, TAKE_BACK, &json!({ "token": sent["token"] }));
        assert_eq!(answer.status, 200, "{answer:?}");
    }
}

fn tag(target: &Object, round_key: &SymmetricKey) -> String {
    let own = &target["signpost"];
    thread_tag(own.get("album").unwrap_or(own)["id"].as_str().unwrap(), Some(round_key))
}
