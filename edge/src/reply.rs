//! Answers and refusals, with the headers that all of them carry.

use std::fmt::Display;

use http::header::{self, HeaderMap, HeaderValue};
use http::{Method, StatusCode};
use pingpong::{Code, Problem};
use serde_json::json;
use sha2::{Digest, Sha256};

pub(crate) type Request = http::Request<Vec<u8>>;
pub(crate) type Response = http::Response<Vec<u8>>;

/// How much of a request's body a host reads.
pub(crate) fn max_body(endpoint: &str) -> usize {
    if endpoint == maep::mailbox::ENVELOPES { maep::MAX_FRAME } else { 256 << 10 }
}

/// Why a request gets no answer.
#[derive(Debug)]
pub(crate) struct Refusal {
    status: StatusCode,
    reason: String,
    /// The same in `PingPong`'s form, if it came in that.
    problem: Option<Box<Problem>>,
    /// Its code in MAEP, if it came with one.
    code: Option<maep::Code>,
}

impl From<maep::Error> for Refusal {
    fn from(maep::Error { code, details }: maep::Error) -> Self {
        let status = match code {
            maep::Code::Unauthorized => StatusCode::FORBIDDEN,
            maep::Code::PayloadTooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            maep::Code::PrekeyExhausted => StatusCode::CONFLICT,
            _ => StatusCode::BAD_REQUEST,
        };
        Self { code: Some(code), ..Self::new(status, details) }
    }
}

impl From<Problem> for Refusal {
    fn from(problem: Problem) -> Self {
        let status = StatusCode::from_u16(problem.code).unwrap_or(StatusCode::BAD_GATEWAY);
        Self { problem: Some(problem.clone().into()), ..Self::new(status, problem.message) }
    }
}

impl Refusal {
    pub(crate) fn new(status: StatusCode, reason: impl Display) -> Self {
        Self { status, reason: reason.to_string(), problem: None, code: None }
    }

    pub(crate) fn malformed(reason: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, reason)
    }

    pub(crate) fn not_found() -> Self {
        Self::missing("there is nothing at this address")
    }

    pub(crate) fn missing(reason: impl Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, reason)
    }

    pub(crate) fn forbidden(reason: impl Display) -> Self {
        Self::new(StatusCode::FORBIDDEN, reason)
    }

    pub(crate) fn busy(reason: impl Display) -> Self {
        Self::new(StatusCode::TOO_MANY_REQUESTS, reason)
    }

    pub(crate) fn larger_than(limit: usize) -> Self {
        let reason = format!("the body is larger than the limit of {} KiB", limit >> 10);
        Self::new(StatusCode::PAYLOAD_TOO_LARGE, reason)
    }

    pub(crate) fn unavailable(reason: impl Display) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, reason)
    }

    pub(crate) fn internal(reason: impl Display) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, reason)
    }

    /// Whether the site may have been replaced under the request.
    pub(crate) fn is_transient(&self) -> bool {
        self.status == StatusCode::SERVICE_UNAVAILABLE && self.problem.is_none()
    }

    /// In the form that errors have at `endpoint`.
    pub(crate) fn into_response_at(mut self, endpoint: &str) -> Response {
        if crate::mail::ENDPOINTS.contains(&endpoint) {
            let general = match self.status.as_u16() {
                402 | 403 => maep::Code::Unauthorized,
                413 => maep::Code::PayloadTooLarge,
                429 => maep::Code::RateLimited,
                500.. => maep::Code::Internal,
                _ => maep::Code::InvalidParams,
            };
            let error = self.code.unwrap_or(general).because(&self.reason);
            return self.into_response().map(|_| error.to_text().into());
        }
        if pingpong::Route::parse(endpoint).is_none() {
            return self.into_response();
        }
        let general = [Code::InvalidRequest, Code::TooLarge, Code::RateLimited, Code::Unavailable];
        let code = general.into_iter().find(|code| code.status() == self.status.as_u16());
        let problem = self.problem.take().map_or_else(
            || Problem {
                code: self.status.as_u16(),
                ..code.unwrap_or(Code::Internal).because(&self.reason)
            },
            |problem| *problem,
        );
        self.into_response().map(|_| json!(problem).to_string().into())
    }

    pub(crate) fn into_response(self) -> Response {
        let mut response =
            respond(self.status, json!({ "error": self.reason }).to_string().into(), "no-store");
        if self.status == StatusCode::UNAUTHORIZED {
            response
                .headers_mut()
                .insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

/// An answer to a reader. No shared cache may keep it, since one that ignores queries would hand
/// it to the next reader; a browser may, if it asks whether it is still current.
pub(crate) fn document(request: &Request, body: String) -> Response {
    tagged(request, &Sha256::digest(&body).into(), body)
}

/// A [`document`] with a `hash` that stands for its body, and for nothing else.
pub(crate) fn tagged(request: &Request, hash: &[u8; 32], body: String) -> Response {
    let tag = format!("\"{}\"", hex::encode(&hash[..16]));
    let known = request
        .headers()
        .get_all(header::IF_NONE_MATCH)
        .into_iter()
        .filter_map(|value| value.to_str().ok());
    // A proxy that compresses makes the tag weak.
    let is_current = known
        .flat_map(|list| list.split(','))
        .map(str::trim)
        .any(|it| it == "*" || it.trim_start_matches("W/") == tag);
    let (status, body) = if is_current {
        (StatusCode::NOT_MODIFIED, Vec::new())
    } else {
        (StatusCode::OK, body.into())
    };
    let mut response = respond(status, body, "private, no-cache");
    response.headers_mut().extend(HeaderValue::try_from(tag).map(|tag| (header::ETAG, tag)));
    response
}

/// Says that a request was carried out.
pub(crate) fn done() -> Response {
    let mut response = respond(StatusCode::NO_CONTENT, Vec::new(), "no-store");
    // A proxy would announce the missing body as compressed, which some clients take for a fault.
    response.headers_mut().remove(header::CONTENT_TYPE);
    response
}

/// An answer that is for the sender alone.
pub(crate) fn confidential(value: &serde_json::Value) -> Response {
    answer(StatusCode::OK, value)
}

/// The same with any status.
pub(crate) fn answer(status: StatusCode, value: &serde_json::Value) -> Response {
    respond(status, value.to_string().into(), "no-store")
}

/// What to answer if `method` is not the `allowed` one: a preflight, or a refusal.
pub(crate) fn other_method(method: &Method, allowed: &Method) -> Option<Response> {
    if method == allowed || (method == Method::HEAD && allowed == Method::GET) {
        return None;
    }
    let mut response = preflight(if allowed == Method::GET { &["GET", "HEAD"] } else { &["POST"] });
    if method != Method::OPTIONS {
        let allows = std::mem::take(response.headers_mut());
        let reason = format!("this address takes {allowed}");
        response = Refusal::new(StatusCode::METHOD_NOT_ALLOWED, reason).into_response();
        response.headers_mut().extend(allows);
    }
    Some(response)
}

/// Tells a browser that any page may use `methods` here.
pub(crate) fn preflight(methods: &[&str]) -> Response {
    const HEADERS: &str = "authorization, content-type, if-none-match, last-event-id, \
        digest, signature, idempotency-key, x-pingpong-nonce, x-pingpong-timestamp, \
        payment-signature, access-control-expose-headers";
    let (mut response, methods) = (done(), format!("{}, OPTIONS", methods.join(", ")));
    let headers = [
        (header::ALLOW, methods.as_str()),
        (header::ACCESS_CONTROL_ALLOW_METHODS, &methods),
        (header::ACCESS_CONTROL_ALLOW_HEADERS, HEADERS),
        (header::ACCESS_CONTROL_MAX_AGE, "86400"),
    ];
    response
        .headers_mut()
        .extend(headers.into_iter().filter_map(|(name, it)| Some((name, it.parse().ok()?))));
    response
}

fn respond(status: StatusCode, body: Vec<u8>, cache_control: &'static str) -> Response {
    let headers = [
        (header::CONTENT_TYPE, "application/json"),
        (header::CACHE_CONTROL, cache_control),
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, "etag"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    let mut response = Response::new(body);
    *response.status_mut() = status;
    *response.headers_mut() = headers
        .into_iter()
        .map(|(name, value)| (name, HeaderValue::from_static(value)))
        .collect::<HeaderMap>();
    response
}
