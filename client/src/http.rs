//! Requests to servers that may be slow, broken or hostile.

use std::io::Read;
use std::time::Duration;

use hosting::outbound::{Verdict, is_loopback};
use spxp::json::{self, Object};
use ureq::http::header::{CONTENT_TYPE, IF_NONE_MATCH, RETRY_AFTER};
use ureq::http::request::Builder;
use ureq::http::{Request, Response};
use ureq::{Agent, Body, ResponseExt};
use url::{Position, Url};

use crate::error::Error;
use crate::guard::{Guard, PublicResolver};
use crate::network;
use crate::reply::{Reply, without_query};

/// A static host serves all posts as one file, which for 100,000 is about half of this.
const MAX_BYTES: u64 = 256 << 20;
/// An edge writes to an event stream every 15 seconds, so one that is silent for this long is dead.
const LONGEST_SILENCE: Duration = Duration::from_secs(45);
const MAX_REDIRECTS: u32 = 5;
const RESPONSE_TIMEOUT: Duration = Duration::from_secs(20);
const TOTAL_TIMEOUT: Duration = Duration::from_mins(3);

/// An HTTP client.
#[derive(Debug, Clone)]
pub struct Http {
    /// Goes through the proxy, if the environment names one.
    remote: Agent,
    /// For loopback addresses, which a proxy could not reach.
    local: Agent,
    /// Connects to public addresses only.
    public: Agent,
    guard: Option<Guard>,
    /// How long a server may take to begin its answer. With `None`, only the guard limits that.
    response_timeout: Option<Duration>,
}

impl Default for Http {
    fn default() -> Self {
        let config = |proxy| {
            network::config(proxy)
                .max_redirects(MAX_REDIRECTS)
                .timeout_connect(Some(RESPONSE_TIMEOUT))
                .timeout_recv_response(Some(RESPONSE_TIMEOUT))
                .timeout_global(Some(TOTAL_TIMEOUT))
                .build()
        };
        let proxy = ureq::Proxy::try_from_env();
        let remote = network::agent(config(proxy.clone()));
        // Behind a proxy we cannot check addresses, because the proxy looks the names up.
        let public = match proxy {
            Some(_) => remote.clone(),
            None => network::agent_with(config(None), PublicResolver::default()),
        };
        Self {
            remote,
            local: network::agent(config(None)),
            public,
            guard: None,
            response_timeout: Some(RESPONSE_TIMEOUT),
        }
    }
}

impl Http {
    /// A client for other people's profiles. It goes only to public HTTPS addresses and to the
    /// origins of `trusted`, takes 32 MiB at most, and gives up once `timeout` has passed in all.
    #[doc(hidden)]
    pub fn guarded(trusted: &[Url], timeout: Duration) -> Self {
        Self::default().with_guard(trusted, timeout)
    }

    /// A [guarded](Self::guarded) client that shares the open connections of this one.
    #[doc(hidden)]
    #[must_use]
    pub fn with_guard(&self, trusted: &[Url], timeout: Duration) -> Self {
        Self { guard: Some(Guard::new(trusted, timeout)), ..self.clone() }
    }

    /// Lowers the limit on an answer to a [guarded](Self::guarded) client.
    #[doc(hidden)]
    #[must_use]
    pub fn taking(mut self, max_bytes: usize) -> Self {
        self.guard.iter_mut().for_each(|guard| guard.max_bytes = max_bytes as u64);
        self
    }

    /// One request and the status, `Retry-After` and body of its answer, for the native edge. The answer may take
    /// all the time of a [guarded](Self::guarded) client.
    #[doc(hidden)]
    pub fn exchange(
        &self,
        url: &Url,
        request: Builder,
        body: Option<Vec<u8>>,
    ) -> Result<Response<Vec<u8>>, String> {
        let request = request.uri(url.as_str());
        let http = Self { response_timeout: None, ..self.clone() };
        let reply = match body {
            Some(body) => http.send(url, request, body),
            None => http.send(url, request, ()),
        };
        let reply = reply.map_err(|error| match error {
            Error::Unreachable { reason, .. } => reason,
            other => other.to_string(),
        })?;
        let mut response = Response::builder().status(reply.status());
        if let Some(wait) = reply.header(RETRY_AFTER.as_str()) {
            response = response.header(RETRY_AFTER, wait);
        }
        response.body(reply.into_body()).map_err(|error| error.to_string())
    }

    /// The body of an answer that goes on for as long as the server likes.
    pub(crate) fn stream(&self, url: &Url, request: Builder) -> Result<impl Read + use<>, Error> {
        let agent = if is_loopback(url) { &self.local } else { &self.remote };
        // Ask for no compression: a compressor would buffer the events.
        let request =
            request.header("accept-encoding", "identity").body(()).map_err(ureq::Error::from);
        let response = request.and_then(|request| {
            let endless = agent
                .configure_request(request)
                .timeout_global(None)
                .timeout_per_read(Some(LONGEST_SILENCE));
            agent.run(endless.http_status_as_error(true).build())
        });
        let response = response.map_err(|error| unreachable(url, error))?;
        Ok(response.into_body().into_reader())
    }

    /// The same client, whose guard allows `timeout` from now on.
    pub(crate) fn renewed(&self, timeout: Duration) -> Self {
        Self { guard: self.guard.as_ref().map(|guard| guard.renewed(timeout)), ..self.clone() }
    }

    /// Fetches `url`.
    pub fn get(&self, url: &Url) -> Result<Reply, Error> {
        self.get_if_changed(url, None)
    }

    pub(crate) fn get_if_changed(&self, url: &Url, etag: Option<&str>) -> Result<Reply, Error> {
        let get = |url: &Url| {
            let mut request = Request::get(&url[..Position::AfterQuery]);
            if let Some(etag) = etag {
                request = request.header(IF_NONE_MATCH, etag);
            }
            self.send(url, request, ())
        };
        let mut reply = get(url)?;
        // A guarded client follows redirects here and not in ureq, so that each address is judged.
        for _ in 0..MAX_REDIRECTS {
            let location =
                reply.header("location").filter(|_| (301..=308).contains(&reply.status()));
            let Some(next) = location.and_then(|to| reply.url().join(to).ok()) else { break };
            reply = get(&next)?;
        }
        Ok(reply)
    }

    pub(crate) fn post(&self, url: &Url, body: &Object) -> Result<Reply, Error> {
        let request = Request::post(&url[..Position::AfterQuery]);
        self.send(url, request.header(CONTENT_TYPE, "application/json"), json::canonical(body))
    }

    #[doc(hidden)]
    pub fn send(
        &self,
        url: &Url,
        request: Builder,
        body: impl ureq::AsSendBody,
    ) -> Result<Reply, Error> {
        self.run(url, request, body).map_err(|error| unreachable(url, error))
    }

    fn run(
        &self,
        url: &Url,
        request: Builder,
        body: impl ureq::AsSendBody,
    ) -> Result<Reply, Box<dyn std::error::Error>> {
        let agent = match self.guard.as_ref().map(|guard| guard.judge(url)) {
            Some(Verdict::Refused) => return Err("it is not a public https address".into()),
            Some(Verdict::IfPublic) => &self.public,
            _ if is_loopback(url) => &self.local,
            _ => &self.remote,
        };
        let mut request = agent.configure_request(request.body(body)?);
        if let Some(guard) = &self.guard {
            request = request
                .max_redirects(0)
                .timeout_recv_response(self.response_timeout)
                .timeout_global(Some(guard.time_left()));
        }
        let mut response = agent.run(request.build())?;
        let limit = self.guard.as_ref().map_or(MAX_BYTES, |guard| guard.max_bytes);
        let body = read_body(&mut response, limit)?;
        let url = Url::parse(&response.get_uri().to_string())?;
        let headers = std::mem::take(response.headers_mut());
        Ok(Reply::new(url, response.status().as_u16(), headers, body))
    }
}

/// The `limit` applies to the unpacked body, so that a small download cannot fill the memory.
fn read_body(
    response: &mut Response<Body>,
    limit: u64,
) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    let mut body = Vec::new();
    // These two statuses have no body, even where a proxy says that it is compressed.
    if ![204, 304].contains(&response.status().as_u16()) {
        response.body_mut().as_reader().take(limit + 1).read_to_end(&mut body)?;
    }
    if body.len() as u64 > limit {
        let size = if limit < 1 << 20 {
            format!("{} KiB", limit >> 10)
        } else {
            format!("{} MiB", limit >> 20)
        };
        return Err(format!("the answer is larger than the limit of {size}").into());
    }
    Ok(body)
}

fn unreachable(url: &Url, reason: impl std::fmt::Display) -> Error {
    Error::Unreachable { url: without_query(url), reason: reason.to_string() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(size: usize, limit: u64) -> Result<Vec<u8>, String> {
        let mut response = Response::new(Body::builder().data(vec![0; size]));
        read_body(&mut response, limit).map_err(|error| error.to_string())
    }

    #[test]
    fn answer_past_the_limit_is_refused_and_names_it() {
        assert_eq!(read(1024, 1024).unwrap().len(), 1024);
        assert_eq!(read(1025, 1024).unwrap_err(), "the answer is larger than the limit of 1 KiB");
    }
}
