//! A site with readers and posts, and the signed calls of those readers.
//!
//! `gran`, `ann` and `old` are in the family, `bob` is among the friends, and `both` is in both.
//! All but `old` may comment and react.

use hosting::bundle::{Audience, Membership, Policy, Post, Site};
use hosting::roster::Entry;
use hosting::token::Token;
use hosting::{calls, link_key};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use spxp::json::Object;
use spxp::{Grant, KeyGraph, KeyId, SymmetricKey, Timestamp};

use super::{Fake, SITE, current_deploy, profile_key, request};
use crate::edge::Edge;
use crate::platform::Platform;

// The ids of the groups' round keys.
pub(crate) const FAMILY: &str = "family.1";
pub(crate) const FRIENDS: &str = "friends.1";

// The places of the posts. The closed one is for the family.
pub(crate) const PUBLIC: i64 = 1_799_999_000_000;
pub(crate) const FOR_FAMILY: i64 = PUBLIC - 1000;
pub(crate) const FOR_FRIENDS: i64 = PUBLIC - 2000;
pub(crate) const CLOSED: i64 = PUBLIC - 3000;

const MEMBERS: [(&str, &str); 6] = [
    ("gran", FAMILY),
    ("ann", FAMILY),
    ("old", FAMILY),
    ("bob", FRIENDS),
    ("both", FAMILY),
    ("both", FRIENDS),
];

/// An edge that has taken in this site.
pub(crate) fn family_edge() -> Edge<Fake> {
    let edge = super::edge();
    deploy(&edge, &[]);
    edge
}

/// Deploys the site, with the pulled `answers` for the family, by their ids.
pub(crate) fn deploy(edge: &Edge<Fake>, answers: &[String]) {
    let family = [KeyId::from(FAMILY)];
    let answers = answers.iter().zip(1..).map(|(id, age)| Post {
        json: r#"{"private":[]}"#,
        ..post(id, edge.now().millis() - age, Audience::Groups(&family))
    });
    deploy_with(edge, answers.collect());
}

/// A post that is not news.
pub(crate) fn post<'a>(id: &str, place: i64, audience: Audience<'a>) -> Post<'a> {
    Post {
        id: id.into(),
        seqts: Timestamp::from_millis(place),
        dated: Timestamp::from_millis(place),
        is_closed: place == CLOSED,
        is_news: false,
        is_imported: false,
        threads: Vec::new(),
        audience,
        json: r#"{"own":0}"#,
    }
}

/// Deploys the site with `more` posts than its own.
pub(crate) fn deploy_with(edge: &Edge<Fake>, more: Vec<Post<'_>>) {
    deploy_withholding(edge, more, &[]);
}

pub(crate) fn deploy_withholding(edge: &Edge<Fake>, more: Vec<Post<'_>>, withheld: &[String]) {
    let family = [KeyId::from(FAMILY)];
    let friends = [KeyId::from(FRIENDS)];
    let own = [
        (PUBLIC, Audience::Public),
        (FOR_FAMILY, Audience::Groups(&family)),
        (FOR_FRIENDS, Audience::Groups(&friends)),
        (CLOSED, Audience::Groups(&family)),
    ];
    let mut posts = more;
    posts.extend(own.map(|(place, audience)| post(&place.to_string(), place, audience)));
    posts.sort_by_key(|post| std::cmp::Reverse(post.seqts));
    let members =
        MEMBERS.map(|(name, group)| (format!("{name} in {group}"), name.into(), group.into()));
    let roster = MEMBERS.map(|(name, _)| {
        entry(name, if name == "old" { &[] } else { &[Grant::Comment, Grant::React] })
    });
    edge.platform.deploy_site(&Site {
        url: SITE,
        public_key: profile_key().public_key(),
        root: "{}",
        friends: "{}",
        keys: &KeyGraph::default(),
        groups: family.iter().chain(&friends).collect(),
        memberships: members
            .iter()
            .map(|(id, member, group)| Membership { id, member, group })
            .collect(),
        revocations: &[],
        ends: [].into(),
        roster: &roster,
        posts,
        withheld,
        policy: Policy::default(),
    });
    current_deploy(edge);
}

/// The key in the link of `reader`.
pub(crate) fn link(reader: &str) -> SymmetricKey {
    SymmetricKey::new(reader.into(), Sha256::digest(reader).into())
}

pub(crate) fn entry(reader: &str, grants: &[Grant]) -> Entry {
    Entry {
        reader: reader.into(),
        key: link_key::derive(&link(reader)).public_key(),
        grants: grants.into(),
        allowed: Timestamp::MIN,
        named: Timestamp::MIN,
        card: json!(format!("the card of {reader}")).into(),
        device: None,
    }
}

pub(crate) fn token(reader: &str, grant: Grant, nonce: u8) -> String {
    let key = link_key::derive(&link(reader)).id().clone();
    Token::new(&[grant], Some(key), &[nonce; 16]).to_string()
}

/// A new call of `reader`, at the edge's time.
pub(crate) fn signed(edge: &Edge<Fake>, reader: &str, path: &str, body: &Value) -> Object {
    let random = edge.platform.random().unwrap();
    calls::sign(&link(reader), path, body, edge.now(), random.first_chunk().unwrap()).unwrap()
}

/// Returns the status and the JSON of the answer.
pub(crate) fn send(edge: &Edge<Fake>, call: &Object) -> (u16, Value) {
    request(edge, "POST", call["call"].as_str().unwrap(), &[], &json!(call).to_string())
}

/// Signs a call, and [sends](send) it.
pub(crate) fn call(
    edge: &Edge<Fake>,
    reader: &str,
    path: &str,
    body: impl Into<Value>,
) -> (u16, Value) {
    send(edge, &signed(edge, reader, path, &body.into()))
}

/// The status and the code with which `call` is refused. It fails the test if anything was written.
pub(crate) fn refusal_of(edge: &Edge<Fake>, call: &Object) -> (u16, String) {
    let written = edge.usage().rows_written;
    let (status, body) = send(edge, call);
    assert_eq!(edge.usage().rows_written, written, "{status} {body}");
    (status, body["code"].as_str().unwrap_or_default().into())
}
