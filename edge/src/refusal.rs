//! The edge's one error type. Every failure ends as an HTTP status and a reason, in the form that
//! the protocol of the route prescribes.

use std::fmt::Display;

use hosting::routes::ErrorFormat;
use http::{StatusCode, header};
use pingpong::{Code, Problem};
use serde_json::{Value, json};
use spxp::json::Object;

use crate::reply::{self, Response};

/// Why a request was not carried out.
#[derive(Debug)]
pub(crate) struct Refusal {
    status: StatusCode,
    reason: String,
    origin: Origin,
}

/// Where a refusal came from. One from a protocol's crate keeps that protocol's code.
#[derive(Debug)]
enum Origin {
    Edge,
    /// It has members beside `error`, by which a reader's page tells what to do.
    ReaderCall(Object),
    PingPong(Box<Problem>),
    Maep(maep::Code),
}

impl From<maep::Error> for Refusal {
    fn from(maep::Error { code, details }: maep::Error) -> Self {
        let status = match code {
            maep::Code::Unauthorized => StatusCode::FORBIDDEN,
            maep::Code::PayloadTooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            maep::Code::PrekeyExhausted => StatusCode::CONFLICT,
            _ => StatusCode::BAD_REQUEST,
        };
        Self { origin: Origin::Maep(code), ..Self::new(status, details) }
    }
}

impl From<Problem> for Refusal {
    fn from(problem: Problem) -> Self {
        Self {
            status: StatusCode::from_u16(problem.code).unwrap_or(StatusCode::BAD_GATEWAY),
            reason: problem.message.clone(),
            origin: Origin::PingPong(problem.into()),
        }
    }
}

impl Refusal {
    pub(crate) fn new(status: StatusCode, reason: impl Display) -> Self {
        Self { status, reason: reason.to_string(), origin: Origin::Edge }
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

    /// The same with a `code`, which a script can match where it cannot match a sentence.
    pub(crate) fn coded(self, code: &str) -> Self {
        self.with("code", code.into())
    }

    /// The same with one more member in its body.
    pub(crate) fn with(self, name: &str, value: Value) -> Self {
        let mut members = self.members();
        members.insert(name.into(), value);
        Self { origin: Origin::ReaderCall(members), ..self }
    }

    fn members(&self) -> Object {
        match &self.origin {
            Origin::ReaderCall(members) => members.clone(),
            _ => Object::new(),
        }
    }

    /// Whether the site may have been replaced under the request, so that a second try could work.
    pub(crate) fn is_transient(&self) -> bool {
        self.status == StatusCode::SERVICE_UNAVAILABLE
            && !matches!(self.origin, Origin::PingPong(_))
    }

    /// The answer outside any route, in the plain form.
    pub(crate) fn into_response(self) -> Response {
        self.into_response_as(ErrorFormat::Plain)
    }

    pub(crate) fn into_response_as(self, format: ErrorFormat) -> Response {
        let status = self.status;
        let body = match format {
            ErrorFormat::Plain => json!(self.into_members()).to_string(),
            ErrorFormat::PingPong => json!(self.into_problem()).to_string(),
            ErrorFormat::Maep => self.maep_code().because(&self.reason).to_text(),
        };
        let mut response = reply::uncached(status, body);
        if status == StatusCode::UNAUTHORIZED {
            reply::set_header(&mut response, header::WWW_AUTHENTICATE, "Bearer");
        }
        response
    }

    fn into_members(self) -> Object {
        let mut members = self.members();
        members.insert("error".into(), self.reason.into());
        members
    }

    fn into_problem(self) -> Problem {
        if let Origin::PingPong(problem) = self.origin {
            return *problem;
        }
        let status = self.status.as_u16();
        let general = [Code::InvalidRequest, Code::TooLarge, Code::RateLimited, Code::Unavailable];
        let code = general.into_iter().find(|code| code.status() == status);
        Problem { code: status, ..code.unwrap_or(Code::Internal).because(&self.reason) }
    }

    fn maep_code(&self) -> maep::Code {
        match (&self.origin, self.status.as_u16()) {
            (Origin::Maep(code), _) => *code,
            (_, 402 | 403) => maep::Code::Unauthorized,
            (_, 413) => maep::Code::PayloadTooLarge,
            (_, 429) => maep::Code::RateLimited,
            (_, 500..) => maep::Code::Internal,
            _ => maep::Code::InvalidParams,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refusal_takes_the_form_of_the_route_and_keeps_its_status() {
        let body = |format| {
            let response = Refusal::busy("wait").into_response_as(format);
            assert_eq!(response.status(), StatusCode::TOO_MANY_REQUESTS);
            String::from_utf8(response.into_body()).unwrap()
        };
        assert_eq!(body(ErrorFormat::Plain), r#"{"error":"wait"}"#);
        assert_eq!(body(ErrorFormat::Maep), maep::Code::RateLimited.because("wait").to_text());
        let problem: Problem = serde_json::from_str(&body(ErrorFormat::PingPong)).unwrap();
        assert!(problem.is(Code::RateLimited));
    }

    #[test]
    fn outage_of_another_server_is_not_tried_again_at_once() {
        assert!(Refusal::unavailable("being deployed").is_transient());
        assert!(!Refusal::from(Code::Unavailable.because("down")).is_transient());
    }
}
