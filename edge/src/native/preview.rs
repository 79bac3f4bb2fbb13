//! What a preview's server tells its pages: when to reload, as whom to read, and which mistakes
//! stopped the last build.
//!
//! That can be a reader's key, or a line of a private post. Unlike the site itself, no other origin may
//! read it. The same holds for a site with drafts.

use std::net::SocketAddr;
use std::sync::Mutex;

use axum::response::{IntoResponse, Response};
use http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use serde_json::json;

use crate::lock::lock;

/// The path at which pages ask, below that of the site.
pub(super) const PATH: &str = "/_preview";

const NOT_STORED: (HeaderName, &str) = (header::CACHE_CONTROL, "no-store");

pub(super) struct Preview {
    address: SocketAddr,
    /// Whether the site has drafts, so that all of it is kept from other origins.
    pub(super) has_drafts: bool,
    /// `None` on a server that is no preview.
    latest: Mutex<Option<Build>>,
}

/// The latest build of a preview.
#[derive(Clone)]
pub(super) struct Build {
    /// Differs from the name of every earlier one.
    pub(super) name: String,
    /// The link that pages read with.
    pub(super) link: Option<String>,
    /// If the build failed, the page that a browser gets in place of any other.
    pub(super) failure: Option<String>,
}

impl Preview {
    pub(super) fn new(address: SocketAddr, has_drafts: bool) -> Self {
        Self { address, has_drafts, latest: Mutex::default() }
    }

    pub(super) fn set(&self, build: Build) {
        *lock(&self.latest) = Some(build);
    }

    /// The answer to a page that asks at [`PATH`]. `None` on a server that is no preview.
    pub(super) fn respond(&self, headers: &HeaderMap) -> Option<Response> {
        let Build { name, link, .. } = lock(&self.latest).clone()?;
        let answer = json!({ "build": name, "link": link }).to_string();
        let answer = ([(header::CONTENT_TYPE, "application/json"), NOT_STORED], answer);
        Some(self.confide(headers, answer.into_response()))
    }

    /// The page of mistakes, if the last build failed and a browser asks for a page. All other
    /// requests are answered from the last good build.
    pub(super) fn failure(&self, headers: &HeaderMap) -> Option<Response> {
        headers.get(header::ACCEPT).filter(|types| types.as_bytes().starts_with(b"text/html"))?;
        let page = lock(&self.latest).as_ref()?.failure.clone()?;
        let kind = (header::CONTENT_TYPE, "text/html; charset=utf-8");
        let page = (StatusCode::INTERNAL_SERVER_ERROR, [kind, NOT_STORED], page);
        Some(self.confide(headers, page.into_response()))
    }

    /// A `Server-Timing` that names the latest build. It is the one header that a page can read of
    /// its own response, so the page notices a build that ends while it is still loading.
    pub(super) fn label(&self) -> Option<HeaderValue> {
        format!("build;desc=\"{}\"", lock(&self.latest).as_ref()?.name).try_into().ok()
    }

    /// Keeps `response` from other origins.
    pub(super) fn confide(&self, request: &HeaderMap, mut response: Response) -> Response {
        // Only the names of this machine are answered. A site that points its own name here would
        // otherwise count as the same origin.
        let host = request.get(header::HOST).and_then(|host| host.to_str().ok());
        let name = host.and_then(|host| host.split(':').next());
        if !self.address.ip().is_loopback() || !matches!(name, Some("127.0.0.1" | "localhost")) {
            return StatusCode::FORBIDDEN.into_response();
        }
        let headers = response.headers_mut();
        headers.remove(header::ACCESS_CONTROL_ALLOW_ORIGIN);
        headers.insert("cross-origin-resource-policy", HeaderValue::from_static("same-origin"));
        headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        response
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mistakes_are_shown_only_as_a_page_and_only_under_this_machines_name() {
        let preview = Preview::new("127.0.0.1:7797".parse().unwrap(), false);
        preview.set(Build { name: "1".into(), link: None, failure: Some("A mistake".into()) });
        let status = |host: &str, accept: &str| {
            let headers = [(header::HOST, host), (header::ACCEPT, accept)];
            let headers = headers.map(|(name, value)| (name, value.parse().unwrap()));
            preview.failure(&HeaderMap::from_iter(headers)).map(|page| page.status().as_u16())
        };
        assert_eq!(status("localhost:7797", "text/html,*/*"), Some(500));
        assert_eq!(status("other.example:7797", "text/html,*/*"), Some(403));
        assert_eq!(status("localhost:7797", "*/*"), None);
    }
}
