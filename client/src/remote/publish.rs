//! Writing on another profile's timeline (chapter 15).

use serde::{Deserialize, Serialize};
use serde_json::json;
use spxp::connect::Publishing;
use spxp::json::{self, Object};
use spxp::publish::{Message, Token};
use spxp::{Content, KeyId, Post, Sealer, SigningKey, SymmetricKey, Timestamp};

use super::Remote;
use super::read::Range;
use crate::Error;

/// How far the other side's clock may be behind ours.
const CLOCK_TOLERANCE: i64 = 600_000;
const PAGES_SEARCHED: usize = 10;

/// Us, as another profile knows us.
pub struct Guest<'a> {
    pub key: &'a SigningKey,
    /// Our profile's URI, for a certificate that names none.
    pub uri: &'a str,
    pub publishing: &'a Publishing,
    pub reader: Option<&'a SymmetricKey>,
}

/// A post that is bound to its token. However often it is sent, it appears once.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Bound {
    pub token: String,
    pub made: Timestamp,
    post: Object,
}

impl Remote {
    /// Gets a token, and signs `content` with it: in the clear, or for the group with the id `group`.
    pub fn bind(
        &self,
        guest: &Guest<'_>,
        content: Content,
        group: Option<&str>,
        now: Timestamp,
    ) -> Result<Bound, Error> {
        let Publishing { certificate, post_private, .. } = guest.publishing;
        let asking = match (group, post_private) {
            (None, _) => guest.key,
            (Some(_), Some(private)) => &private.publish_key,
            (Some(_), None) => return Err(Error::Lacks("takes no private posts from you")),
        };
        let prepare = Message::Prepare { timestamp: now, group: group.map(String::from) };
        let answer = self.publish(&asking.sign(prepare.to_object()))?.object()?;
        let Token { token, group_round } = json::from_object("token", &answer)?;

        let mut post = Post::new(content);
        post.createts = Some(now);
        post.author = Some(certificate.author().map_or(guest.uri.into(), |author| author.uri));
        let mut post =
            guest.key.sign_with(json::to_object(&post)?, Some(certificate), Some(&token));
        if let Some(group) = group {
            let round =
                group_round.ok_or_else(|| Error::malformed("token", "groupRound is missing"))?;
            let id = KeyId::of_round(group, &round);
            let keys = self.keys(guest.reader, std::slice::from_ref(&id))?;
            let key = keys.keys().find(|key| *key.id() == id);
            let key = key.ok_or(Error::Lacks("does not give you the key of that group"))?;
            let block = Sealer::new(&crate::random::bytes()).seal(&post, &[key], Some(&token));
            post = Object::from_iter([("private".into(), json!([block]))]);
        }
        Ok(Bound { token, made: now, post })
    }

    /// Sends a post. A second time, it is refused with status 403.
    pub fn send(&self, Bound { token, post, .. }: &Bound) -> Result<(), Error> {
        let message = Message::Post { post: post.clone(), token: token.clone() };
        self.publish(&message.to_object())?.bytes().map(drop)
    }

    /// Finishes a sending that was cut short. Returns whether the post is there now; if it is not,
    /// its token is no longer any good.
    pub fn resend(&self, bound: &Bound, reader: Option<&SymmetricKey>) -> Result<bool, Error> {
        // Looking comes first, since not every server refuses a token that was used.
        if self.has(bound, reader)? {
            return Ok(true);
        }
        match self.send(bound) {
            Err(error) if error.status() == Some(403) => self.has(bound, reader),
            sent => sent.map(|()| true),
        }
    }

    fn has(&self, bound: &Bound, reader: Option<&SymmetricKey>) -> Result<bool, Error> {
        let after = Some(bound.made.plus_millis(-CLOCK_TOLERANCE));
        let first = self.ask(Range { after, before: None }, reader, None)?;
        let (posts, _) = self.back_to(&first, after, reader, PAGES_SEARCHED)?;
        Ok(posts.iter().any(|post| post.token().as_ref() == Some(&bound.token)))
    }

    fn publish(&self, message: &Object) -> Result<crate::Reply, Error> {
        let url = self.endpoint(self.root.publish_endpoint.as_deref())?;
        self.http.post(&url.ok_or(Error::Lacks("takes no guest posts"))?, message)
    }
}
