//! What the pages of a preview ask their server: whether to reload, and as whom to read.
//!
//! The answer can hold a reader's key. Unlike all else that is served, no other origin may read it.

use std::net::SocketAddr;
use std::sync::Mutex;

use axum::response::{IntoResponse, Response};
use http::{HeaderMap, StatusCode, header};
use serde_json::json;

use crate::lock::lock;

/// The path in the site at which pages ask.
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
        *lock(&self.answer) = Some(answer);
    }

    /// `None` on a server that is no preview.
    pub(super) fn respond(&self, headers: &HeaderMap) -> Option<Response> {
        let answer = lock(&self.answer).clone()?;
        // Only the names of this machine are answered. A site that points its own name here would
        // otherwise count as the same origin.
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
