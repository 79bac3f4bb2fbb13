//! Checking a guest post that the edge has taken in.
//!
//! The edge cannot see inside an encrypted post, and is not trusted with a public one either. So the
//! owner checks who signed it, under which certificate, and for which token.

use hosting::contacts::{GuestPost, short_id};
use serde::Deserialize;
use signpost_generator::Keyring;
use spxp::json::Object;
use spxp::{Author, Certificate, Jwe, KeyId, Keychain, Post, Signer, Timestamp, Verifier};
use vault::ids::{GroupId, PostId};

/// A guest post that is what it claims to be.
#[derive(Debug)]
pub struct Arrival {
    /// What `delete` and `comment` take.
    pub id: PostId,
    /// Its place in the timeline.
    pub seqts: Timestamp,
    /// `None` for a delegate who may post in the profile's name.
    pub author: Option<Author>,
    /// What it says.
    pub post: Post,
    /// The group that it was sent to, unless it is public.
    pub(super) group: Option<GroupId>,
    /// Decrypted, with its signature.
    pub(super) signed: Object,
}

impl Arrival {
    /// For a comment or a reaction, the place of the post that it is about.
    pub(crate) fn target(&self) -> Option<Timestamp> {
        self.post.content.target().map(|target| target.seqts)
    }
}

/// Why no reader would show a guest post.
#[derive(Debug, thiserror::Error)]
pub(super) enum Forgery {
    #[error("it does not decrypt")]
    Undecryptable,
    #[error("it is a copy of one of the profile's own")]
    CopyOfOwn,
    #[error("another contact signed it than the one who sent it")]
    OtherSigner,
    #[error("it is bound to another token")]
    OtherToken,
    #[error("its author is not the one that its certificate names")]
    OtherAuthor,
    #[error("its certificate was revoked")]
    Revoked,
    #[error("{0}")]
    MalformedCertificate(#[from] serde_json::Error),
    #[error("{0}")]
    Protocol(#[from] spxp::Error),
}

/// Opens and checks a post. It is `None` if its contact or its certificate is known only to another
/// clone, which can then tell.
pub(super) fn authenticate(
    keyring: &Keyring,
    GuestPost { id, seqts, reader, post }: &GuestPost,
) -> Result<Option<Arrival>, Forgery> {
    let Some(contact) = keyring.any_contact(reader) else { return Ok(None) };
    let round_key = round_key_of(post)?;
    let keys = Keychain::from_iter(round_key.as_ref().and_then(|id| keyring.round_key_named(id)));
    let verified = Verifier::new(keyring.public_key()).post(post, &keys)?;
    let (verified, mut signed) = verified.zip(keys.unseal(post)?).ok_or(Forgery::Undecryptable)?;
    signed.retain(|name, _| name != "private" && name != "seqts");

    let Signer::Delegate { key, .. } = keyring.public_key().verify(&signed)? else {
        return Err(Forgery::CopyOfOwn);
    };
    if !key.is_same_key(&contact.terms().peer.key) {
        return Err(Forgery::OtherSigner);
    }
    let token_id = signed["signature"]["aad"].as_str().map(short_id);
    let id =
        PostId::parse(id).filter(|_| token_id.as_ref() == Some(id)).ok_or(Forgery::OtherToken)?;
    if verified.value().author.is_some() && verified.author().is_none() {
        return Err(Forgery::OtherAuthor);
    }
    let certificate = Certificate::deserialize(&signed["signature"]["key"])?;
    if !contact.was_given(&certificate) {
        let is_revoked = keyring.all_contacts().any(|former| former.was_given(&certificate));
        return if is_revoked { Err(Forgery::Revoked) } else { Ok(None) };
    }
    Ok(Some(Arrival {
        id,
        seqts: *seqts,
        author: verified.author().cloned(),
        post: verified.value().clone(),
        group: round_key.as_ref().and_then(GroupId::of_round_key),
        signed,
    }))
}

/// The id of the key that `post` is encrypted for, unless it is public.
fn round_key_of(post: &Object) -> Result<Option<KeyId>, spxp::Error> {
    let Some(blocks) = post.get("private") else { return Ok(None) };
    Ok(Jwe::from(blocks[0].clone()).recipients()?.pop())
}

#[cfg(test)]
mod tests {
    use spxp::{Content, Grant, json};
    use vault::keyring::connecting::NewTerms;
    use vault::keyring::contact::Terms;

    use super::*;
    use crate::testing::{TestProfile, bob_key};

    const TOKEN: &str = "token";

    fn let_bob_post(profile: &TestProfile) -> Terms {
        profile.add_contact(NewTerms { grants: &[Grant::Post], ..NewTerms::default() })
    }

    /// A public post of Bob's, as the edge hands it over.
    fn post_under(terms: &Terms) -> GuestPost {
        let mut post = Post::new(Content::text("Hello"));
        post.author.clone_from(&terms.peer.uri);
        let post = json::to_object(&post).unwrap();
        GuestPost {
            id: short_id(TOKEN),
            seqts: Timestamp::from_millis(1),
            reader: terms.reader.clone(),
            post: bob_key().sign_with(post, terms.certificate.as_ref(), Some(TOKEN)),
        }
    }

    fn check(profile: &TestProfile, post: &GuestPost) -> Result<Option<Arrival>, Forgery> {
        authenticate(&profile.session.keyring().unwrap(), post)
    }

    #[test]
    fn post_of_a_contact_has_the_author_that_its_certificate_names() {
        let profile = TestProfile::new();
        let arrival = check(&profile, &post_under(&let_bob_post(&profile))).unwrap().unwrap();
        assert_eq!(arrival.author.unwrap().name, "Bob");
        assert_eq!(arrival.group, None);
    }

    #[test]
    fn post_that_is_replayed_under_another_token_is_forged() {
        let profile = TestProfile::new();
        let post = GuestPost { id: short_id("other"), ..post_under(&let_bob_post(&profile)) };
        assert!(matches!(check(&profile, &post), Err(Forgery::OtherToken)));
    }

    #[test]
    fn post_from_a_contact_of_another_clone_is_neither_kept_nor_dropped() {
        let profile = TestProfile::new();
        let reader = String::from("unknown").into();
        let post = GuestPost { reader, ..post_under(&let_bob_post(&profile)) };
        assert!(matches!(check(&profile, &post), Ok(None)));
    }
}
