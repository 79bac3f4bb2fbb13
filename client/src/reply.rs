//! A server's answer, read in full.

use spxp::json::{self, Object};
use ureq::http::HeaderMap;
use url::{Position, Url};

use crate::error::Error;

/// How much of a server's reason for a refusal is kept, in characters.
const LONGEST_REASON: usize = 200;

/// A server's answer, whatever its status.
#[derive(Debug)]
pub struct Reply {
    url: Url,
    status: u16,
    headers: HeaderMap,
    body: Vec<u8>,
}

impl Reply {
    pub(crate) fn new(url: Url, status: u16, headers: HeaderMap, body: Vec<u8>) -> Self {
        Self { url, status, headers, body }
    }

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

    #[doc(hidden)]
    pub fn body(&self) -> &[u8] {
        &self.body
    }

    pub(crate) fn into_body(self) -> Vec<u8> {
        self.body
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
            reason: reason.chars().take(LONGEST_REASON).collect(),
        })
    }

    /// The body as a JSON object, if the status is one of success.
    pub fn object(&self) -> Result<Object, Error> {
        Ok(json::parse(self.bytes()?)?)
    }
}

/// `url` as a message may show it: its query can hold a reader's id, and its fragment their key.
pub(crate) fn without_query(url: &Url) -> String {
    url[..Position::AfterPath].into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refusal_gives_the_reason_but_no_reader() {
        let url = "https://a.example/posts?reader=id#r=key".parse().unwrap();
        let reply = Reply::new(url, 403, HeaderMap::new(), br#"{"error":"no"}"#.into());
        let message = reply.bytes().unwrap_err().to_string();
        assert_eq!(message, "https://a.example/posts answered with status 403: no");
    }
}
