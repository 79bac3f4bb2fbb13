//! Checking a guest post that the edge has taken in.
//!
//! The edge cannot see inside an encrypted post, and is not trusted with a public one either. So the
//! owner checks who signed it, under which certificate, for which token, and that they were allowed to.

use hosting::contacts::{GuestPost, short_id};
use hosting::token;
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
    /// What the owner calls its writer.
    pub reader: String,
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
    #[error("someone else signed it than the one who sent it")]
    OtherSigner,
    #[error("it is bound to another token")]
    OtherToken,
    #[error("its author is not the one that its certificate names")]
    OtherAuthor,
    #[error("it is about another post than its writer told the edge")]
    OtherTarget,
    #[error("its certificate was revoked")]
    Revoked,
    #[error("its writer was not allowed to send it")]
    NotAllowed,
    #[error("{0}")]
    MalformedCertificate(#[from] serde_json::Error),
    #[error("{0}")]
    Protocol(#[from] spxp::Error),
}

/// Opens and checks a post. It is `None` if its writer, its certificate or their grants are known
/// only to another clone, which can then tell.
pub(super) fn authenticate(
    keyring: &Keyring,
    GuestPost { id, seqts, reader, post, about, allowed }: &GuestPost,
) -> Result<Option<Arrival>, Forgery> {
    let Some(writer) = keyring.writer(reader) else { return Ok(None) };
    let contact = keyring.any_contact(reader);
    let round_key = round_key_of(post)?;
    let keys = Keychain::from_iter(round_key.as_ref().and_then(|id| keyring.round_key_named(id)));
    let verified = Verifier::new(keyring.public_key()).post(post, &keys)?;
    let (verified, mut signed) = verified.zip(keys.unseal(post)?).ok_or(Forgery::Undecryptable)?;
    signed.retain(|name, _| name != "private" && name != "seqts");

    let Signer::Delegate { key, .. } = keyring.public_key().verify(&signed)? else {
        return Err(Forgery::CopyOfOwn);
    };
    let own_key = contact
        .map_or_else(|| writer.link_key().public_key(), |contact| contact.terms().peer.key.clone());
    if !key.is_same_key(&own_key) {
        return Err(Forgery::OtherSigner);
    }
    let token = signed["signature"]["aad"].as_str();
    let token_id = token.map(short_id);
    let id =
        PostId::parse(id).filter(|_| token_id.as_ref() == Some(id)).ok_or(Forgery::OtherToken)?;
    if verified.value().author.is_some() && verified.author().is_none() {
        return Err(Forgery::OtherAuthor);
    }
    let certificate = Certificate::deserialize(&signed["signature"]["key"])?;
    match contact {
        Some(contact) if !contact.was_given(&certificate) => {
            let is_revoked = keyring.all_contacts().any(|former| former.was_given(&certificate));
            return if is_revoked { Err(Forgery::Revoked) } else { Ok(None) };
        }
        None if verified.value().author != Some(writer.author().uri) => {
            return Err(Forgery::OtherAuthor);
        }
        _ => {}
    }
    if contact.is_none() && verified.value().content.target().map(|target| target.seqts) != *about {
        return Err(Forgery::OtherTarget);
    }
    if !token::covers(token, verified.value(), post) {
        return Err(Forgery::NotAllowed);
    }
    if !token::grants_needed(verified.value()).all(|grant| writer.allowed().covers(&grant, *seqts))
    {
        let is_behind = *allowed > Some(writer.allowed().made());
        return if is_behind { Ok(None) } else { Err(Forgery::NotAllowed) };
    }
    Ok(Some(Arrival {
        id,
        seqts: *seqts,
        author: verified.author().cloned(),
        reader: writer.name().into(),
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
    use hosting::link_key;
    use hosting::token::Token;
    use serde_json::json;
    use spxp::{Content, Grant, PostReference, SymmetricKey, json};
    use vault::keyring::connecting::NewTerms;
    use vault::keyring::contact::Terms;
    use vault::keyring::{changes, ends};

    use super::*;
    use crate::readers::{self, Whom};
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
            about: None,
            allowed: None,
        }
    }

    /// A comment for the family that the holder of `link` signs, under a token for `grant`.
    fn comment_by(profile: &TestProfile, link: &SymmetricKey, grant: Grant) -> GuestPost {
        let keyring = profile.session.keyring().unwrap();
        let key = link_key::derive(link);
        let author = keyring.writer(link.id()).unwrap().author();
        let certificate =
            keyring.signing_key().certify_author(&key.public_key(), &[Grant::Comment], &author);
        let token = Token::new(&[grant], Some(key.id().clone()), &[0; 16]).to_string();
        let target: PostReference =
            serde_json::from_value(json!({ "seqts": Timestamp::MIN, "hash": "" })).unwrap();
        let mut post = Post::new(Content::Comment { message: "Lovely".into(), target });
        post.author = Some(author.uri);
        let signed =
            key.sign_with(json::to_object(&post).unwrap(), Some(&certificate), Some(&token));
        let family = keyring.group("family").unwrap().round_key();
        let block = keyring.sealer().seal(&signed, &[family], Some(&token));
        GuestPost {
            id: short_id(&token),
            seqts: profile.session.now(),
            reader: link.id().clone(),
            post: json::to_object(&json!({ "private": [block] })).unwrap(),
            about: Some(Timestamp::MIN),
            allowed: None,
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

    #[test]
    fn comment_by_a_link_counts_only_from_its_own_reader_and_within_its_token() {
        let profile = TestProfile::new();
        let [gran, ann] = ["Gran", "Ann"].map(|name| profile.add_reader(name));
        let comment = comment_by(&profile, &gran, Grant::Comment);
        assert_eq!(check(&profile, &comment).unwrap().unwrap().reader, "Gran");
        let misdirected = GuestPost { about: Some(Timestamp::MAX), ..comment.clone() };
        assert!(matches!(check(&profile, &misdirected), Err(Forgery::OtherTarget)));
        let passed_on = GuestPost { reader: ann.id().clone(), ..comment };
        assert!(matches!(check(&profile, &passed_on), Err(Forgery::OtherSigner)));
        let as_heart = comment_by(&profile, &gran, Grant::React);
        assert!(matches!(check(&profile, &as_heart), Err(Forgery::NotAllowed)));
    }

    #[test]
    fn comment_from_after_its_grant_ended_is_dropped_unless_another_clone_knows_better() {
        let profile = TestProfile::new();
        let before = comment_by(&profile, &profile.add_reader("Gran"), Grant::Comment);
        readers::allow(&profile.session, Whom::Reader("Gran"), &[Grant::React]).unwrap();
        assert!(matches!(check(&profile, &before), Ok(Some(_))));
        let after = GuestPost { seqts: before.seqts.plus_millis(3_600_000), ..before };
        assert!(matches!(check(&profile, &after), Err(Forgery::NotAllowed)));
        let allowed_again = GuestPost { allowed: Some(after.seqts), ..after };
        assert!(matches!(check(&profile, &allowed_again), Ok(None)));
    }

    #[test]
    fn comment_from_after_a_removal_or_an_end_is_dropped() {
        let profile = TestProfile::new();
        let [by_gran, by_ann] = ["Gran", "Ann"]
            .map(|name| comment_by(&profile, &profile.add_reader(name), Grant::Comment));
        readers::remove(&profile.session, "Gran", None).unwrap();
        let end = |keyring: &Keyring| {
            ends::with_end(keyring, "Ann", by_ann.seqts, changes::add_reader(keyring, "Ann", &[])?)
        };
        profile.session.vault().change_keyring(end).unwrap();
        for before in [by_gran, by_ann] {
            assert!(matches!(check(&profile, &before), Ok(Some(_))));
            let after = GuestPost { seqts: before.seqts.plus_millis(3_600_000), ..before };
            assert!(matches!(check(&profile, &after), Err(Forgery::NotAllowed)));
        }
    }
}
