//! What a contact's post has to be.
//!
//! The edge checks a public post in full. Of a private one it sees only whom it is encrypted for
//! and which token it is bound to; its readers check the rest.

use std::fmt::Display;

use hosting::contacts::Writer;
use serde_json::Value;
use spxp::json::Object;
use spxp::{Grant, Jwe, KeyId, Keychain, Signer, Verifier};

use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::features::sequencer;
use crate::platform::Platform;
use crate::refusal::Refusal;

pub(super) async fn check_public(
    edge: &Edge<impl Platform>,
    deploy: &Deploy,
    post: &Object,
    token: &str,
    writer: &Writer,
) -> Result<(), Refusal> {
    if post.contains_key("private") {
        return Err(refuse("its token is for a public post"));
    }
    let profile = &deploy.manifest.public_key;
    let verified = Verifier::new(profile.clone()).post(post, &Keychain::default());
    let verified = verified.map_err(refuse)?.ok_or_else(|| refuse("it is empty"))?;
    if post["signature"]["aad"] != token {
        return Err(refuse("it is bound to another token"));
    }
    let signer = profile.verify(post);
    if !matches!(signer, Ok(Signer::Delegate { key, .. }) if key.is_same_key(&writer.key)) {
        return Err(refuse("the token was given to someone else"));
    }
    let value = verified.value();
    if value.author.is_some() && verified.author().is_none() {
        return Err(refuse("its author is not the one that the certificate names"));
    }
    // A certificate cannot be taken back, so the grants that the owner reported last count as well.
    let needed =
        [Some(value.content.grant()), value.author.is_none().then_some(Grant::Impersonate)];
    if let Some(grant) = needed.into_iter().flatten().find(|grant| !writer.grants.contains(grant)) {
        return Err(refuse(spxp::Error::MissingGrant(grant)));
    }
    if let Some(target) = value.content.target() {
        // A private post gets the same answer as none at all, whether or not it is closed.
        let found = sequencer::locate(edge, deploy, target.seqts).await?;
        let found = found
            .filter(|found| found.is_public)
            .ok_or_else(|| refuse("it is about a post that is not public"))?;
        if deploy.overlay.closed.contains_key(&found.id) {
            return Err(refuse("it is about a post that takes no comments"));
        }
    }
    Ok(())
}

fn refuse(reason: impl Display) -> Refusal {
    Refusal::forbidden(format!("the post is refused: {reason}"))
}

/// The post has to be exactly one private block, because a second could be anybody's old post.
pub(super) fn check_private(post: &Object, token: &str, round_key: &KeyId) -> Result<(), Refusal> {
    let blocks = post.get("private").and_then(Value::as_array).filter(|_| post.len() == 1);
    let Some([block]) = blocks.map(Vec::as_slice) else {
        return Err(Refusal::forbidden("a post for a group is one private block and nothing else"));
    };
    let block = Jwe::from(block.clone());
    if block.aad().map_err(Refusal::malformed)?.as_deref() != Some(token.as_bytes()) {
        return Err(Refusal::forbidden("the post is bound to another token"));
    }
    if block.recipients().map_err(Refusal::malformed)? != std::slice::from_ref(round_key) {
        return Err(Refusal::forbidden("the post is not encrypted for the group's current key"));
    }
    Ok(())
}
