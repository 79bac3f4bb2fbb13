//! A request as the features see it, whichever host took it, and ways to read its parts.

use std::net::IpAddr;

use hosting::query::Query;
use serde::de::DeserializeOwned;

use crate::refusal::Refusal;

/// The host has read its whole body, within the limit of its route.
pub(crate) type Request = http::Request<Vec<u8>>;

/// Where a request came from. A host that knows puts it among the request's extensions.
#[derive(Clone, Copy)]
pub(crate) struct ClientAddress(pub(crate) IpAddr);

pub(crate) fn header<'a>(request: &'a Request, name: &str) -> Option<&'a str> {
    request.headers().get(name)?.to_str().ok()
}

/// The token in the header `Authorization`.
pub(crate) fn bearer(request: &Request) -> Option<&str> {
    let (scheme, token) = header(request, "authorization")?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

/// One parameter of the query.
pub(crate) fn parameter(request: &Request, wanted: &str) -> Option<String> {
    let mut pairs = form_urlencoded::parse(request.uri().query()?.as_bytes());
    pairs.find(|(name, _)| name == wanted).map(|(_, value)| value.into())
}

/// The parameters of SPXP's read endpoints.
pub(crate) fn query(request: &Request) -> Result<Query, Refusal> {
    Query::parse(request.uri().query().unwrap_or_default()).map_err(Refusal::malformed)
}

pub(crate) fn json_body<T: DeserializeOwned>(request: &Request) -> Result<T, Refusal> {
    serde_json::from_slice(request.body()).map_err(Refusal::malformed)
}

/// The body, unless it has more than `limit` bytes.
pub(crate) fn body_within(request: &Request, limit: usize) -> Result<&[u8], Refusal> {
    if request.body().len() > limit {
        return Err(Refusal::larger_than(limit));
    }
    Ok(request.body())
}
