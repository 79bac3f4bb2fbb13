//! The token that a guest's post is bound to, and that says what the roster allowed its writer.
//!
//! A certificate cannot be taken back, and the edge cannot see which one is inside an encrypted post.
//! But it sees the token, which is the `aad` of both the block and the signature. It takes a token
//! only if the [roster](crate::roster) agrees with it, and readers show a post only if it agrees
//! with its token. So an older, wider or borrowed certificate gains its holder nothing.

use std::fmt;

use spxp::json::Object;
use spxp::{Grant, KeyId, Post};

use crate::link_key;
use crate::roster::Device;

const PREFIX: &str = "signpost:";
const NONCE_BYTES: usize = 16;
/// The grants that bear on a post.
const GRANTS: [Grant; 4] = [Grant::Post, Grant::Comment, Grant::React, Grant::Impersonate];

/// `signpost:<grants>:<link key>:<nonce>`. The reader's `guest.js` has the same rules.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Token {
    /// What the post may make use of.
    pub grants: Vec<Grant>,
    /// The id of the writer's [key](link_key), unless they are a contact.
    pub link_key: Option<KeyId>,
    nonce: String,
}

impl Token {
    /// A token for those of `grants` that bear on a post.
    pub fn new(grants: &[Grant], link_key: Option<KeyId>, nonce: &[u8; NONCE_BYTES]) -> Self {
        let grants = GRANTS.into_iter().filter(|grant| grants.contains(grant)).collect();
        Self { grants, link_key, nonce: hex::encode(nonce) }
    }

    /// It is `None` for the token of another server, or of an earlier Signpost.
    pub fn parse(text: &str) -> Option<Self> {
        let parts: Vec<_> = text.strip_prefix(PREFIX)?.split(':').collect();
        let [grants, link_key, nonce] = parts[..] else { return None };
        let known = |name| GRANTS.into_iter().find(|grant| grant.to_string() == name);
        let grants = grants.split_terminator('+').map(known).collect::<Option<_>>()?;
        (is_nonce(nonce) && is_hex(link_key)).then(|| Self {
            grants,
            link_key: (!link_key.is_empty()).then(|| link_key.into()),
            nonce: nonce.into(),
        })
    }

    /// Whether all that it names is among `grants`.
    pub fn is_within(&self, grants: &[Grant]) -> bool {
        self.grants.iter().all(|grant| grants.contains(grant))
    }
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let grants: Vec<_> = self.grants.iter().map(Grant::to_string).collect();
        let link_key = self.link_key.as_ref().map_or("", KeyId::as_str);
        write!(f, "{PREFIX}{}:{link_key}:{}", grants.join("+"), self.nonce)
    }
}

/// The grants that a guest needs in order to sign `post`.
pub fn grants_needed(post: &Post) -> impl Iterator<Item = Grant> {
    let impersonate = post.author.is_none().then_some(Grant::Impersonate);
    [post.content.grant()].into_iter().chain(impersonate)
}

/// Whether a guest's `post`, which was `served` like this, stays within the token that it is bound to.
pub fn covers(token: Option<&str>, post: &Post, served: &Object) -> bool {
    let is_encrypted = !served.contains_key("signature");
    let may_be_public = Device::that_signed(served).is_some_and(|device| device.may_post_in_public);
    let link_author = post.author.as_deref().filter(|uri| link_key::is_author(uri));
    let Some(token) = token.and_then(Token::parse) else { return link_author.is_none() };
    grants_needed(post).all(|grant| token.grants.contains(&grant))
        && link_author == token.link_key.as_ref().map(link_key::author).as_deref()
        && (is_encrypted || may_be_public || link_author.is_none())
}

/// Whether `text` is 16 bytes in lower-case hex.
pub(crate) fn is_nonce(text: &str) -> bool {
    text.len() == 2 * NONCE_BYTES && is_hex(text)
}

/// Whether `text` has nothing but lower-case hexadecimal digits.
pub(crate) fn is_hex(text: &str) -> bool {
    text.bytes().all(|digit| matches!(digit, b'0'..=b'9' | b'a'..=b'f'))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};
    use spxp::Content;

    use super::*;

    const BOB: &str = "https://bob.example/spxp.json";

    fn token(grants: &[Grant], link_key: Option<&str>) -> String {
        Token::new(grants, link_key.map(KeyId::from), &[0xab; 16]).to_string()
    }

    fn encrypted() -> Object {
        Object::from_iter([("private".into(), json!([]))])
    }

    /// A public post whose certificate says this of its `device`.
    fn public(device: &Value) -> Object {
        let signature = json!({ "key": { "signpost": { "device": device } } });
        Object::from_iter([("signature".into(), signature)])
    }

    fn post_by(author: Option<&str>) -> Post {
        let mut post = Post::new(Content::text("Hello"));
        post.author = author.map(String::from);
        post
    }

    #[test]
    fn token_is_read_back_and_anything_else_is_not_one() {
        let nonce = "ab".repeat(16);
        let text = token(&[Grant::React, Grant::Friends, Grant::Comment], Some("0f"));
        assert_eq!(text, format!("signpost:comment+react:0f:{nonce}"));
        assert_eq!(Token::parse(&text).unwrap().to_string(), text);
        for other in
            [&nonce, &format!("{text}0"), &text.replace("react", "ca"), &text.to_uppercase()]
        {
            assert_eq!(Token::parse(other), None, "{other}");
        }
    }

    #[test]
    fn post_needs_its_grants_in_the_token_whatever_its_certificate_says() {
        let is_covered = |grants: &[Grant], author| {
            covers(Some(&token(grants, None)), &post_by(author), &encrypted())
        };
        assert!(is_covered(&[Grant::Post], Some(BOB)));
        assert!(!is_covered(&[Grant::Comment], Some(BOB)));
        assert!(!is_covered(&[Grant::Post], None));
        assert!(is_covered(&[Grant::Post, Grant::Impersonate], None));
    }

    #[test]
    fn token_of_one_writer_covers_no_post_of_another() {
        let gran = link_key::author(&"0a".into());
        let is_covered = |link_key, author| {
            covers(Some(&token(&[Grant::Post], link_key)), &post_by(Some(author)), &encrypted())
        };
        assert!(is_covered(Some("0a"), &gran));
        assert!(!is_covered(Some("0b"), &gran));
        assert!(!is_covered(None, &gran));
        assert!(!is_covered(Some("0a"), BOB));
    }

    #[test]
    fn link_writes_in_public_only_as_a_device_that_may_and_never_under_a_foreign_token() {
        let by_gran = post_by(Some(&link_key::author(&"0a".into())));
        let token = token(&[Grant::Post], Some("0a"));
        assert!(!covers(Some(&token), &by_gran, &public(&Value::Null)));
        assert!(!covers(Some(&token), &by_gran, &public(&json!({ "public": false }))));
        assert!(covers(Some(&token), &by_gran, &public(&json!({ "public": true }))));
        assert!(!covers(Some("foreign"), &by_gran, &encrypted()));
        assert!(covers(Some("foreign"), &post_by(Some(BOB)), &encrypted()));
    }
}
