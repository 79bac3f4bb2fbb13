//! The Durable Object, which holds the edge's database and has time for the heavier work.

use std::rc::Rc;

use wasm_bindgen::prelude::wasm_bindgen;
use worker::{DurableObject, Env, Request, Response, State, durable_object};

use super::platform::Cloudflare;
use super::response;
use crate::edge::Edge;
use crate::migrations::SCHEMA;
use crate::refusal::Refusal;
use crate::request::ClientAddress;
use crate::{alarm, router};

/// The Worker passes a request on with this in place of the site's address.
pub(super) const INNER_SITE: &str = "https://edge/";

/// One profile's edge. `wrangler.toml` names this class.
#[durable_object(alarm)]
pub struct Profile {
    edge: Rc<Edge<Cloudflare>>,
}

impl DurableObject for Profile {
    fn new(state: State, env: Env) -> Self {
        Self { edge: Rc::new(Edge::new(Cloudflare::new(state, env), SCHEMA)) }
    }

    async fn fetch(&self, mut request: Request) -> worker::Result<Response> {
        let url = request.inner().url();
        let method = request.inner().method();
        let path = url.trim_start_matches(INNER_SITE).split('?').next().unwrap_or_default();
        let mut inner = http::Request::builder().method(method.as_str()).uri(&url);
        for (name, value) in request.headers() {
            // Cloudflare sets this header, whatever the client sent.
            if name == "cf-connecting-ip"
                && let Ok(address) = value.parse()
            {
                inner = inner.extension(ClientAddress(address));
            }
            inner = inner.header(name, value);
        }
        let body = if method == "POST" { request.bytes().await? } else { Vec::new() };
        let response = match inner.body(body) {
            Ok(inner) => router::respond(&self.edge, path, &inner).await,
            Err(error) => Refusal::malformed(error).into_response(),
        };
        match router::streamed_body(self.edge.clone(), &response) {
            Some(body) => response::streamed(response, body),
            None => Ok(response::whole(response)),
        }
    }

    async fn alarm(&self) -> worker::Result<Response> {
        alarm::ring(&self.edge).await.map_err(|_| "the alarm cannot be set")?;
        Response::empty()
    }
}
