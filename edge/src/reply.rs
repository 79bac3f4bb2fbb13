//! Answers, with the headers that all of them carry.

use http::StatusCode;
use http::header::{self, HeaderMap, HeaderName, HeaderValue};
use serde_json::Value;
use sha2::{Digest, Sha256};

pub(crate) type Response = http::Response<Vec<u8>>;

/// An answer to a reader, whose request had `request_headers`.
///
/// No shared cache may keep it, since one that ignores queries would hand it to the next reader.
/// A browser may keep it, if it asks each time whether it is still current.
pub(crate) fn document(request_headers: &HeaderMap, body: String) -> Response {
    tagged(request_headers, &Sha256::digest(&body).into(), body)
}

/// A [`document`] whose tag comes from `hash`, which has to change exactly when the body does.
pub(crate) fn tagged(request_headers: &HeaderMap, hash: &[u8; 32], body: String) -> Response {
    const CACHING: &str = "private, no-cache";
    let tag = format!("\"{}\"", hex::encode(&hash[..16]));
    let mut response = if has_tag(request_headers, &tag) {
        build(StatusCode::NOT_MODIFIED, Vec::new(), CACHING)
    } else {
        build(StatusCode::OK, body.into(), CACHING)
    };
    set_header(&mut response, header::ETAG, &tag);
    response
}

/// Whether the client has the version with `tag` already.
fn has_tag(request_headers: &HeaderMap, tag: &str) -> bool {
    let lists = request_headers.get_all(header::IF_NONE_MATCH).into_iter();
    let mut known = lists.filter_map(|list| list.to_str().ok()).flat_map(|list| list.split(','));
    // A proxy that compresses makes the tag weak.
    known.any(|known| known.trim() == "*" || known.trim().trim_start_matches("W/") == tag)
}

/// Says that a request was carried out.
pub(crate) fn done() -> Response {
    let mut response = uncached(StatusCode::NO_CONTENT, String::new());
    // A proxy would announce the missing body as compressed, which some clients take for a fault.
    response.headers_mut().remove(header::CONTENT_TYPE);
    response
}

/// A file whose name never stands for other bytes. No shared cache may keep it, since it can be deleted.
pub(crate) fn file(media_type: &'static str, body: Vec<u8>) -> Response {
    let mut response = build(StatusCode::OK, body, "private, max-age=2592000, immutable");
    set_header(&mut response, header::CONTENT_TYPE, media_type);
    set_header(&mut response, header::ACCEPT_RANGES, "bytes");
    response
}

/// An answer that is for the sender of the request alone.
pub(crate) fn confidential(value: &Value) -> Response {
    uncached(StatusCode::OK, value.to_string())
}

/// An answer with any status, which no cache may keep.
pub(crate) fn uncached(status: StatusCode, json: String) -> Response {
    build(status, json.into(), "no-store")
}

/// Tells a browser that any page may use `methods` here.
pub(crate) fn preflight(methods: &[&str]) -> Response {
    const HEADERS: &str = "authorization, content-type, if-none-match, last-event-id, \
        digest, signature, idempotency-key, x-pingpong-nonce, x-pingpong-timestamp, \
        payment-signature, access-control-expose-headers";
    let methods = format!("{}, OPTIONS", methods.join(", "));
    let mut response = done();
    set_header(&mut response, header::ALLOW, &methods);
    set_header(&mut response, header::ACCESS_CONTROL_ALLOW_METHODS, &methods);
    set_header(&mut response, header::ACCESS_CONTROL_ALLOW_HEADERS, HEADERS);
    set_header(&mut response, header::ACCESS_CONTROL_MAX_AGE, "86400");
    response
}

/// Sets a header, unless `value` has a character that no header may have.
pub(crate) fn set_header(response: &mut Response, name: HeaderName, value: &str) {
    if let Ok(value) = HeaderValue::from_str(value) {
        response.headers_mut().insert(name, value);
    }
}

fn build(status: StatusCode, body: Vec<u8>, cache_control: &'static str) -> Response {
    let headers = [
        (header::CONTENT_TYPE, "application/json"),
        (header::CACHE_CONTROL, cache_control),
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, "etag"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    let mut response = Response::new(body);
    *response.status_mut() = status;
    *response.headers_mut() =
        headers.into_iter().map(|(name, value)| (name, HeaderValue::from_static(value))).collect();
    response
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn client_that_has_the_document_gets_no_body_even_if_its_tag_became_weak() {
        let first = document(&HeaderMap::new(), "{}".into());
        let tag = first.headers()[header::ETAG].to_str().unwrap();
        let status = |known: &str| {
            let headers = HeaderMap::from_iter([(header::IF_NONE_MATCH, known.parse().unwrap())]);
            document(&headers, "{}".into()).status().as_u16()
        };
        let known = [tag, &format!("\"other\", W/{tag}"), "*", "\"other\""];
        assert_eq!(known.map(status), [304, 304, 304, 200]);
    }
}
