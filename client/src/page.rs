//! A page of the posts endpoint (11.2).

use serde_json::Value;
use spxp::Timestamp;
use spxp::json::Object;

use crate::Error;

/// Its posts, and whether older ones follow.
pub(crate) fn split_page(mut page: Object) -> Result<(Vec<Value>, bool), Error> {
    match (page.remove("data"), page.remove("more")) {
        (Some(Value::Array(data)), Some(Value::Bool(more))) => Ok((data, more)),
        _ => Err(Error::malformed("page", "expected `data` and `more`")),
    }
}

pub(crate) fn stamped(post: Value) -> Result<(Timestamp, Object), Error> {
    let Value::Object(post) = post else {
        return Err(Error::malformed("post", "it is not an object"));
    };
    let seqts = post
        .get("seqts")
        .and_then(Value::as_str)
        .ok_or_else(|| Error::malformed("post", "it has no seqts"))?;
    Ok((seqts.parse()?, post))
}
