//! What a contact's public post has to be. The edge can read it, and so checks it in full.

use std::fmt::Display;

use hosting::contacts::Writer;
use hosting::token::grants_needed;
use spxp::json::Object;
use spxp::{Keychain, Signer, Verifier};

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
    if let Some(grant) = grants_needed(value).find(|grant| !writer.grants.contains(grant)) {
        return Err(refuse(spxp::Error::MissingGrant(grant)));
    }
    if let Some(target) = value.content.target() {
        // A private post gets the same answer as none at all, whether or not it is closed.
        let found = sequencer::locate(edge, deploy, target.seqts).await?;
        let found = found
            .filter(|found| found.is_public())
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
