//! Requests to servers that may be slow, broken or hostile.

use std::io::Read;
use std::sync::Arc;
use std::time::Duration;

use hosting::outbound::{Verdict, is_loopback};
use spxp::json::{self, Object};
use ureq::http::header::{CONTENT_TYPE, IF_NONE_MATCH};
use ureq::http::request::Builder;
use ureq::http::{HeaderMap, Request, Response};
use ureq::tls::TlsConfig;
use ureq::unversioned::transport::DefaultConnector;
use ureq::{Agent, ResponseExt};
use url::{Position, Url};

use crate::Error;
use crate::guard::{Guard, PublicResolver};

/// A static host serves all posts as one file, which for 100,000 is about half of this.
const MAX_BYTES: u64 = 256 << 20;
/// An event stream has a sign of life every 15 seconds.
const LONGEST_SILENCE: Duration = Duration::from_secs(45);
const MAX_REDIRECTS: u32 = 5;
const TO_ANSWER: Duration = Duration::from_secs(20);
const IN_ALL: Duration = Duration::from_mins(3);

/// An HTTP client.
#[derive(Debug, Clone)]
pub struct Http {
    remote: Agent,
    /// A proxy could not reach this machine's loopback.
    local: Agent,
    public: Agent,
    guard: Option<Guard>,
    /// How long a server may take to begin its answer, if that is limited by itself.
    to_answer: Option<Duration>,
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
        let ciphers = Arc::new(rustls::crypto::ring::default_provider());
        let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(ciphers).build();
        let config = |proxy| {
            Agent::config_builder()
                .tls_config(tls.clone())
                .user_agent(concat!("signpost/", env!("CARGO_PKG_VERSION")))
                .proxy(proxy)
                .http_status_as_error(false)
                .max_redirects(MAX_REDIRECTS)
                .timeout_connect(Some(TO_ANSWER))
                .timeout_recv_response(Some(TO_ANSWER))
                .timeout_global(Some(IN_ALL))
                .build()
        };
        let proxy = ureq::Proxy::try_from_env();
        let remote = config(proxy.clone()).new_agent();
        // Behind a proxy, it is the proxy that looks names up.
        let public = match proxy {
            Some(_) => remote.clone(),
            None => {
                Agent::with_parts(config(None), DefaultConnector::new(), PublicResolver::default())
            }
        };
        Self {
            remote,
            local: config(None).new_agent(),
            public,
            guard: None,
            to_answer: Some(TO_ANSWER),
        }
    }
}

impl Http {
    /// A client for other people's profiles. It goes only to public HTTPS addresses and to the
    /// origins of `trusted`, takes 32 MiB at most, and gives up once `patience` has passed in all.
    #[doc(hidden)]
    pub fn guarded(trusted: &[Url], patience: Duration) -> Self {
        Self { guard: Some(Guard::new(trusted, patience)), ..Self::default() }
    }

    /// Lowers the limit on an answer to a [guarded](Self::guarded) client.
    #[doc(hidden)]
    #[must_use]
    pub fn taking(mut self, max_bytes: usize) -> Self {
        self.guard.iter_mut().for_each(|guard| guard.max_bytes = max_bytes as u64);
        self
    }

    /// One request and the status and body of its answer, for the native edge. The answer may take
    /// all the patience of a [guarded](Self::guarded) client.
    #[doc(hidden)]
    pub fn exchange(
        &self,
        url: &Url,
        request: Builder,
        body: Option<String>,
    ) -> Result<Response<Vec<u8>>, String> {
        let request = request.uri(url.as_str());
        let http = Self { to_answer: None, ..self.clone() };
        let reply = match body {
            Some(body) => http.send(url, request, body),
            None => http.send(url, request, ()),
        };
        let Reply { status, body, .. } = reply.map_err(|error| match error {
            Error::Unreachable { reason, .. } => reason,
            other => other.to_string(),
        })?;
        Response::builder().status(status).body(body).map_err(|error| error.to_string())
    }

    /// The body of an answer that goes on for as long as the server likes.
    pub(crate) fn stream(&self, url: &Url, request: Builder) -> Result<impl Read + use<>, Error> {
        let agent = if is_loopback(url) { &self.local } else { &self.remote };
        // Compression would hold entries back.
        let request =
            request.header("accept-encoding", "identity").body(()).map_err(ureq::Error::from);
        let response = request.and_then(|request| {
            let endless = agent
                .configure_request(request)
                .timeout_global(None)
                .timeout_per_read(Some(LONGEST_SILENCE));
            agent.run(endless.http_status_as_error(true).build())
        });
        let response = response
            .map_err(|it| Error::Unreachable { url: without_query(url), reason: it.to_string() })?;
        Ok(response.into_body().into_reader())
    }

    pub(crate) fn renewed(&self, patience: Duration) -> Self {
        Self { guard: self.guard.as_ref().map(|guard| guard.renewed(patience)), ..self.clone() }
    }

    /// Fetches `url`.
    pub fn get(&self, url: &Url) -> Result<Reply, Error> {
        self.get_if_changed(url, None)
    }

    pub(crate) fn get_if_changed(&self, url: &Url, etag: Option<&str>) -> Result<Reply, Error> {
        let get = |url: &Url| {
            let request = Request::get(&url[..Position::AfterQuery]);
            let request = etag.into_iter().fold(request, |it, tag| it.header(IF_NONE_MATCH, tag));
            self.send(url, request, ())
        };
        let mut reply = get(url)?;
        // With a guard, each step is judged by itself.
        for _ in 0..MAX_REDIRECTS {
            let location = reply.header("location").filter(|_| (301..=308).contains(&reply.status));
            let Some(next) = location.and_then(|to| reply.url.join(to).ok()) else { break };
            reply = get(&next)?;
        }
        Ok(reply)
    }

    pub(crate) fn post(&self, url: &Url, body: &Object) -> Result<Reply, Error> {
        let request = Request::post(&url[..Position::AfterQuery]);
        self.send(url, request.header(CONTENT_TYPE, "application/json"), json::canonical(body))
    }

    pub(crate) fn send(
        &self,
        url: &Url,
        request: Builder,
        body: impl ureq::AsSendBody,
    ) -> Result<Reply, Error> {
        let exchange = || -> Result<_, Box<dyn std::error::Error>> {
            let agent = match self.guard.as_ref().map(|guard| guard.judge(url)) {
                Some(Verdict::Refused) => return Err("it is not a public https address".into()),
                Some(Verdict::IfPublic) => &self.public,
                _ if is_loopback(url) => &self.local,
                _ => &self.remote,
            };
            let (mut request, mut limit) =
                (agent.configure_request(request.body(body)?), MAX_BYTES);
            if let Some(guard) = &self.guard {
                request = request
                    .max_redirects(0)
                    .timeout_recv_response(self.to_answer)
                    .timeout_global(Some(guard.time_left()));
                limit = guard.max_bytes;
            }
            let mut response = agent.run(request.build())?;
            // The limit is on what is unpacked, so that a small download cannot fill the memory.
            let mut body = Vec::new();
            // These have no body, even where a proxy says that it is compressed.
            if ![204, 304].contains(&response.status().as_u16()) {
                response.body_mut().as_reader().take(limit + 1).read_to_end(&mut body)?;
            }
            if body.len() as u64 > limit {
                let (size, unit) =
                    if limit < 1 << 20 { (limit >> 10, "KiB") } else { (limit >> 20, "MiB") };
                return Err(format!("the answer is larger than the limit of {size} {unit}").into());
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

    pub(crate) fn body(&self) -> &[u8] {
        &self.body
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

/// A query holds a reader's id, and a fragment their key. Neither belongs in a message.
pub(crate) fn without_query(url: &Url) -> String {
    url[..Position::AfterPath].into()
}
