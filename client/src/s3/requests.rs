//! Requests to a store that may be slow or down.
//!
//! A command makes thousands of them. So once one has failed for good, all later ones fail at once.

use std::io::{self, Read};
use std::sync::OnceLock;
use std::thread;
use std::time::Duration;

use hosting::outbound::is_loopback;
use ureq::http::{HeaderMap, Method, Request};
use ureq::{Agent, Proxy};
use url::{Position, Url};

use super::error::Error;
use crate::network;

const ATTEMPTS: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(400);
/// More than any photo, video or ledger has.
const MAX_BYTES: u64 = 1 << 30;
/// How many connections stay open between requests.
const CONNECTIONS: usize = 64;

/// A whole answer.
pub struct Answer {
    /// The HTTP status.
    pub status: u16,
    /// The body.
    pub body: Vec<u8>,
    headers: HeaderMap,
}

impl Answer {
    /// The value of a header.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// What S3 calls the error in the body, if there is one.
    pub(super) fn code(&self) -> String {
        let body = String::from_utf8_lossy(&self.body);
        let code = body.split_once("<Code>").map_or("", |(_, rest)| rest);
        code.chars().take_while(char::is_ascii_alphanumeric).take(64).collect()
    }
}

/// Makes the requests to one address.
pub struct Requests {
    agent: Agent,
    url: String,
    patience: Duration,
    outage: OnceLock<Error>,
}

impl Requests {
    /// For what is below `url`. A transfer may take any time, but never be silent for `patience`.
    pub fn new(url: &Url, patience: Duration) -> Self {
        let proxy = Proxy::try_from_env().filter(|_| !is_loopback(url));
        let config = network::config(proxy)
            .max_redirects(0)
            .max_idle_connections(CONNECTIONS)
            .max_idle_connections_per_host(CONNECTIONS)
            .timeout_connect(Some(patience))
            .timeout_recv_response(Some(patience))
            .timeout_per_read(Some(patience))
            .timeout_per_write(Some(patience));
        let url = url[..Position::AfterPath].trim_end_matches('/').into();
        Self { agent: network::agent(config.build()), url, patience, outage: OnceLock::new() }
    }

    /// Fetches `url` with no keys, as a page at `origin` would.
    pub fn get_as_stranger(&self, url: &Url, origin: &str) -> Result<Answer, Error> {
        self.send(&Method::GET, url, &[("origin", origin)], &[])
    }

    /// Any answer counts, but for one which says that the store is in trouble.
    pub(super) fn send(
        &self,
        method: &Method,
        url: &Url,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<Answer, Error> {
        let mut attempts = 0;
        loop {
            if let Some(outage) = self.outage.get() {
                return Err(outage.clone());
            }
            let error = match self.attempt(method, url, headers, body) {
                Ok(answer) if !self.refusal(&answer).may_pass() => return Ok(answer),
                Ok(answer) => self.refusal(&answer),
                Err(error) => self.failure(&error),
            };
            attempts += 1;
            if attempts == ATTEMPTS {
                return Err(self.outage.get_or_init(|| error).clone());
            }
            thread::sleep(FIRST_PAUSE * attempts * attempts);
        }
    }

    /// The error of getting `answer` in place of a success.
    pub(super) fn refusal(&self, answer: &Answer) -> Error {
        Error::Refused { url: self.url.clone(), status: answer.status, code: answer.code() }
    }

    fn attempt(
        &self,
        method: &Method,
        url: &Url,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<Answer, ureq::Error> {
        // With compression, a store may give another `ETag` and another length.
        let mut request = Request::builder()
            .method(method)
            .uri(url.as_str())
            .header("accept-encoding", "identity");
        for (name, value) in headers {
            request = request.header(*name, *value);
        }
        let mut response = if method == Method::PUT {
            self.agent.run(request.body(body)?)?
        } else {
            self.agent.run(request.body(())?)?
        };
        let mut body = Vec::new();
        response.body_mut().with_config().limit(MAX_BYTES).reader().read_to_end(&mut body)?;
        let headers = std::mem::take(response.headers_mut());
        Ok(Answer { status: response.status().as_u16(), body, headers })
    }

    fn failure(&self, error: &ureq::Error) -> Error {
        let url = self.url.clone();
        let is_silent = match error {
            ureq::Error::Io(error) => error.kind() == io::ErrorKind::TimedOut,
            other => matches!(other, ureq::Error::Timeout(_)),
        };
        if is_silent {
            Error::Silent { url, seconds: self.patience.as_secs() }
        } else {
            Error::Unreachable { url, reason: error.to_string() }
        }
    }
}
