//! A page of the posts endpoint (11.2).

use serde_json::Value;
use spxp::Timestamp;
use spxp::json::Object;

use crate::error::Error;

/// How many posts to ask for at a time.
pub(crate) const PAGE_SIZE: usize = hosting::query::LARGEST_PAGE;

/// The posts of a page, and whether older ones follow.
pub(crate) fn split_page(mut page: Object) -> Result<(Vec<Value>, bool), Error> {
    match (page.remove("data"), page.remove("more")) {
        (Some(Value::Array(data)), Some(Value::Bool(more))) => Ok((data, more)),
        _ => Err(Error::malformed("page", "expected `data` and `more`")),
    }
}

/// A post together with its `seqts`, which every served post has to have.
pub(crate) fn with_seqts(post: Value) -> Result<(Timestamp, Object), Error> {
    let Value::Object(post) = post else {
        return Err(Error::malformed("post", "it is not an object"));
    };
    let seqts = post
        .get("seqts")
        .and_then(Value::as_str)
        .ok_or_else(|| Error::malformed("post", "it has no seqts"))?;
    Ok((seqts.parse()?, post))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn page(value: Value) -> Result<(Vec<Value>, bool), Error> {
        split_page(serde_json::from_value(value).unwrap())
    }

    #[test]
    fn page_has_to_say_whether_more_follow() {
        assert_eq!(page(json!({ "data": [1], "more": true })).unwrap(), (vec![json!(1)], true));
        assert!(page(json!({ "data": [] })).is_err());
    }

    #[test]
    fn post_without_seqts_is_refused() {
        assert!(with_seqts(json!({ "seqts": "2025-01-01T00:00:00.000" })).is_ok());
        assert!(with_seqts(json!({ "type": "text" })).is_err());
        assert!(with_seqts(json!("text")).is_err());
    }
}
