//! Writing on another profile's timeline (chapter 15).
//!
//! It takes two steps, [`bind`] and [`send`]. A caller that stores the post between them can
//! [`resend`] it after a crash, and it still appears only once.

use hosting::roster::{ReaderCard, ServedCard};
use hosting::{calls, path};
use serde::{Deserialize, Serialize};
use serde_json::json;
use spxp::connect::Publishing;
use spxp::json::{self, Object};
use spxp::publish::{Message, Token};
use spxp::{Content, KeyId, Post, Sealer, SigningKey, SymmetricKey, Timestamp};

use super::audience::Audience;
use super::profile::Remote;
use super::read::{self, Range};
use crate::error::Error;
use crate::random;
use crate::reply::Reply;

/// How far the other side's clock may be behind ours, in milliseconds.
const CLOCK_TOLERANCE: i64 = 600_000;
/// How far back [`resend`] looks for the post.
const PAGES_SEARCHED: usize = 10;

/// The owner, as a guest on another profile.
pub struct Guest<'a> {
    pub key: &'a SigningKey,
    /// Our profile's URI, for a certificate that names none.
    pub uri: &'a str,
    /// What that profile allows us to write.
    pub publishing: &'a Publishing,
    /// The key with which we read that profile.
    pub reader: Option<&'a SymmetricKey>,
}

/// A signed post that is bound to its token. However often it is sent, it appears once.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct BoundPost {
    pub token: String,
    pub made: Timestamp,
    post: Object,
}

/// What a Signpost profile allows `reader` now, which may differ from what it gave when they connected.
/// It is `None` from any other server, and if the card cannot be had.
pub fn card(remote: &Remote, reader: &SymmetricKey) -> Option<ReaderCard> {
    let is_signpost = remote.root.publish_endpoint.as_deref() == Some(path::PUBLISH);
    let mut url = remote.endpoint(is_signpost.then_some(calls::CARD)).ok()??;
    url.query_pairs_mut().append_pair("reader", reader.id().as_str());
    let served = remote.http.get(&url).ok()?.object().ok()?;
    let ServedCard { card, .. } = json::from_object("card", &served).ok()?;
    serde_json::from_slice(&card?.open(reader).ok()?).ok()
}

/// Gets a token and signs `content` with it. A post for a group is then encrypted.
pub fn bind(
    remote: &Remote,
    guest: &Guest<'_>,
    content: Content,
    audience: &Audience,
    now: Timestamp,
) -> Result<BoundPost, Error> {
    let Publishing { certificate, post_private, .. } = guest.publishing;
    let token_key = match (audience, post_private) {
        (Audience::Public, _) => guest.key,
        (Audience::Group(_), Some(private)) => &private.publish_key,
        (Audience::Group(_), None) => return Err(Error::Lacks("takes no private posts from you")),
    };
    let group = audience.group().map(|group| group.as_str().into());
    let prepare = Message::Prepare { timestamp: now, group };
    let answer = call(remote, &token_key.sign(prepare.to_object()))?.object()?;
    let Token { token, group_round } = json::from_object("token", &answer)?;

    let mut post = Post::new(content);
    post.createts = Some(now);
    post.author = Some(certificate.author().map_or(guest.uri.into(), |author| author.uri));
    let mut post = guest.key.sign_with(json::to_object(&post)?, Some(certificate), Some(&token));
    if let Audience::Group(group) = audience {
        let round =
            group_round.ok_or_else(|| Error::malformed("token", "groupRound is missing"))?;
        let id = KeyId::of_round(group.as_str(), &round);
        let keys = read::keys(remote, guest.reader, std::slice::from_ref(&id))?;
        let key = keys.keys().find(|key| *key.id() == id);
        let key = key.ok_or(Error::Lacks("does not give you the key of that group"))?;
        let block = Sealer::new(&random::bytes()).seal(&post, &[key], Some(&token));
        post = Object::from_iter([("private".into(), json!([block]))]);
    }
    Ok(BoundPost { token, made: now, post })
}

/// Sends a post. A second time, it is refused with status 403.
pub fn send(remote: &Remote, bound: &BoundPost) -> Result<(), Error> {
    let message = Message::Post { post: bound.post.clone(), token: bound.token.clone() };
    call(remote, &message.to_object())?.bytes().map(drop)
}

/// Finishes a [`send`] that was cut short. Returns whether the post is there now. If it is not, its
/// token has expired, and the caller has to [`bind`] the post again.
pub fn resend(
    remote: &Remote,
    bound: &BoundPost,
    reader: Option<&SymmetricKey>,
) -> Result<bool, Error> {
    // Look before sending, because not every server refuses a token that was used.
    if is_served(remote, bound, reader)? {
        return Ok(true);
    }
    match send(remote, bound) {
        Err(error) if error.status() == Some(403) => is_served(remote, bound, reader),
        sent => sent.map(|()| true),
    }
}

fn is_served(
    remote: &Remote,
    bound: &BoundPost,
    reader: Option<&SymmetricKey>,
) -> Result<bool, Error> {
    let after = Some(bound.made.plus_millis(-CLOCK_TOLERANCE));
    let first = read::request_page(remote, Range { after, before: None }, reader, None)?;
    let recent = read::pages_from(remote, &first, after, reader, PAGES_SEARCHED)?;
    Ok(recent.posts.iter().any(|post| post.token().as_ref() == Some(&bound.token)))
}

fn call(remote: &Remote, message: &Object) -> Result<Reply, Error> {
    let url = remote.endpoint(remote.root.publish_endpoint.as_deref())?;
    remote.http.post(&url.ok_or(Error::Lacks("takes no guest posts"))?, message)
}
