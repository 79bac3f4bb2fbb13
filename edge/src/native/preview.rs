//! What the pages of a preview ask their server: whether to reload, and as whom to read.
//!
//! The answer can hold a reader's key. Unlike all else that is served, no other origin may read it.

use std::net::SocketAddr;
use std::sync::{Mutex, PoisonError};

use axum::response::{IntoResponse, Response};
use http::{HeaderMap, StatusCode, header};
use serde_json::json;

/// Its path in the site.
pub(super) const PATH: &str = "_preview";

pub(super) struct Preview {
    address: SocketAddr,
    /// `None` on a server that is no preview.
    answer: Mutex<Option<String>>,
}

impl Preview {
    pub(super) fn new(address: SocketAddr) -> Self {
        Self { address, answer: Mutex::default() }
    }

    pub(super) fn set(&self, build: &str, link: Option<&str>) {
        let answer = json!({ "build": build, "link": link }).to_string();
        *self.answer.lock().unwrap_or_else(PoisonError::into_inner) = Some(answer);
    }

    pub(super) fn respond(&self, headers: &HeaderMap) -> Option<Response> {
        let answer = self.answer.lock().unwrap_or_else(PoisonError::into_inner).clone()?;
        // A site that points its own name at this machine would count as the same origin.
        let host = headers.get(header::HOST).and_then(|host| host.to_str().ok());
        let name = host.and_then(|host| host.split(':').next());
        if !self.address.ip().is_loopback() || !matches!(name, Some("127.0.0.1" | "localhost")) {
            return Some(StatusCode::FORBIDDEN.into_response());
        }
        let headers = [
            ("content-type", "application/json"),
            ("cache-control", "no-store"),
            ("cross-origin-resource-policy", "same-origin"),
            ("x-content-type-options", "nosniff"),
        ];
        Some((headers, answer).into_response())
    }
}
