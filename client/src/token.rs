//! The token that a guest's post is bound to, and whether the post stays within it.

use spxp::json::Object;
use spxp::{Jwe, Post, Verified};

use crate::error::Error;

/// The publishing token of a post as it is served.
pub(crate) fn token_of(served: &Object) -> Option<String> {
    let clear = served.get("signature").and_then(|signature| signature["aad"].as_str());
    let sealed = || {
        let block = Jwe::from(served.get("private")?.get(0)?.clone());
        String::from_utf8(block.aad().ok()??).ok()
    };
    clear.map(String::from).or_else(sealed)
}

/// Refuses a guest's post that goes beyond what the profile's roster allowed when it was sent.
pub(crate) fn check_token(served: &Object, verified: &Verified<Post>) -> Result<(), Error> {
    if verified.is_delegated()
        && !hosting::token::covers(token_of(served).as_deref(), verified.value(), served)
    {
        return Err(Error::malformed("guest post", "its writer was not allowed to send it"));
    }
    Ok(())
}
