//! What the edge can check of a guest's post without opening it: its shape, whom it is encrypted for,
//! and which token it is bound to. Its readers check the rest.

use serde_json::{Value, json};
use spxp::json::{self, Object};
use spxp::{Jwe, KeyId};

use crate::refusal::Refusal;

/// The id of the one key that `post` is encrypted for.
///
/// The post has to be exactly one private block, because a second could be anybody's old post.
pub(crate) fn round_key(post: &Object, token: &str) -> Result<KeyId, Refusal> {
    let blocks = post.get("private").and_then(Value::as_array).filter(|_| post.len() == 1);
    let Some([block]) = blocks.map(Vec::as_slice) else {
        return Err(Refusal::forbidden("a post for a group is one private block and nothing else"));
    };
    let block = Jwe::from(block.clone());
    if block.aad().map_err(Refusal::malformed)?.as_deref() != Some(token.as_bytes()) {
        return Err(Refusal::forbidden("the post is bound to another token"));
    }
    match block.recipients().map_err(Refusal::malformed)?.as_slice() {
        [round_key] => Ok(round_key.clone()),
        _ => Err(Refusal::forbidden("the post is not encrypted for exactly one group")),
    }
}

/// A page nests a post deeper than the request that brought it, and one post must not spoil a page.
pub(crate) fn check_depth(post: &Object) -> Result<(), Refusal> {
    let page = json!({ "data": [post] }).to_string();
    json::parse(page.as_bytes()).map(drop).map_err(Refusal::malformed)
}
