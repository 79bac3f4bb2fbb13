//! Requests to servers that may be slow, broken or hostile.

use std::io::Read;
use std::time::Duration;

use spxp::json::{self, Object};
use ureq::http::{HeaderMap, Request};
use ureq::{Agent, ResponseExt};
use url::{Host, Position, Url};

use crate::Error;

/// A static host serves all posts as one file, which for 100,000 is about half of this.
const MAX_BYTES: u64 = 256 << 20;
const MAX_REDIRECTS: u32 = 5;
const TO_ANSWER: Duration = Duration::from_secs(20);
const IN_ALL: Duration = Duration::from_mins(3);

/// An HTTP client.
#[derive(Debug, Clone)]
pub struct Http {
    remote: Agent,
    /// A proxy could not reach this machine's loopback.
    local: Agent,
}

/// A server's answer, whatever its status.
#[derive(Debug)]
pub struct Reply {
    url: Url,
    status: u16,
    headers: HeaderMap,
    body: Vec<u8>,
}

impl Default for Http {
    fn default() -> Self {
        let agent = |proxy| {
            Agent::config_builder()
                .user_agent(concat!("signpost/", env!("CARGO_PKG_VERSION")))
                .proxy(proxy)
                .http_status_as_error(false)
                .max_redirects(MAX_REDIRECTS)
                .timeout_connect(Some(TO_ANSWER))
                .timeout_recv_response(Some(TO_ANSWER))
                .timeout_global(Some(IN_ALL))
                .build()
                .new_agent()
        };
        Self { remote: agent(ureq::Proxy::try_from_env()), local: agent(None) }
    }
}

impl Http {
    /// Fetches `url`.
    pub fn get(&self, url: &Url) -> Result<Reply, Error> {
        self.send(url, Request::get(&url[..Position::AfterQuery]), ())
    }

    pub(crate) fn send(
        &self,
        url: &Url,
        request: ureq::http::request::Builder,
        body: impl ureq::AsSendBody,
    ) -> Result<Reply, Error> {
        let exchange = || -> Result<_, Box<dyn std::error::Error>> {
            let agent = if is_loopback(url) { &self.local } else { &self.remote };
            let mut response = agent.run(request.body(body)?)?;
            // The limit is on what is unpacked, so that a small download cannot fill the memory.
            let mut body = Vec::new();
            response.body_mut().as_reader().take(MAX_BYTES + 1).read_to_end(&mut body)?;
            if body.len() as u64 > MAX_BYTES {
                return Err("the answer is larger than the limit of 256 MiB".into());
            }
            let url = Url::parse(&response.get_uri().to_string())?;
            Ok(Reply {
                url,
                status: response.status().as_u16(),
                headers: std::mem::take(response.headers_mut()),
                body,
            })
        };
        exchange().map_err(|error| Error::Unreachable {
            url: without_query(url),
            reason: error.to_string(),
        })
    }
}

impl Reply {
    /// The address that answered, after any redirects.
    pub fn url(&self) -> &Url {
        &self.url
    }

    /// The HTTP status.
    pub fn status(&self) -> u16 {
        self.status
    }

    /// The value of a header.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// The body, if the status is one of success.
    pub fn bytes(&self) -> Result<&[u8], Error> {
        if (200..300).contains(&self.status) {
            return Ok(&self.body);
        }
        let problem = json::parse(&self.body).unwrap_or_default();
        let reason = problem.get("error").and_then(|reason| reason.as_str()).unwrap_or_default();
        Err(Error::Refused {
            url: without_query(&self.url),
            status: self.status,
            reason: reason.chars().take(200).collect(),
        })
    }

    /// The body as a JSON object, if the status is one of success.
    pub fn object(&self) -> Result<Object, Error> {
        Ok(json::parse(self.bytes()?)?)
    }
}

pub(crate) fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

/// A query holds a reader's id, and a fragment their key. Neither belongs in a message.
pub(crate) fn without_query(url: &Url) -> String {
    url[..Position::AfterPath].into()
}
