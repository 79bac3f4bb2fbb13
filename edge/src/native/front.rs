//! From a request that axum has taken to the edge, a file or the preview.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::extract::{ConnectInfo, Request, State};
use axum::response::{IntoResponse, Redirect, Response};
use futures_util::StreamExt;
use hosting::path;
use hosting::routes::Route;
use http::{HeaderMap, HeaderName, StatusCode};

use super::files;
use super::machine::Machine;
use super::preview::{self, Preview};
use crate::edge::Edge;
use crate::refusal::Refusal;
use crate::request::ClientAddress;
use crate::target::Target;
use crate::{reply, router};

/// How long a client may take over a request's head or its body, or leave an answer unread.
pub(super) const CLIENT_TIMEOUT: Duration = Duration::from_secs(30);

const SERVER_TIMING: HeaderName = HeaderName::from_static("server-timing");

pub(super) fn service(edge: Arc<Edge<Machine>>, preview: Arc<Preview>) -> Router {
    Router::new().fallback(respond).with_state((edge, preview))
}

async fn respond(
    State((edge, preview)): State<(Arc<Edge<Machine>>, Arc<Preview>)>,
    ConnectInfo(socket): ConnectInfo<SocketAddr>,
    request: Request,
) -> Response {
    if preview.has_drafts {
        let headers = request.headers().clone();
        preview.confide(&headers, route(edge, &preview, socket, request).await)
    } else {
        route(edge, &preview, socket, request).await
    }
}

async fn route(
    edge: Arc<Edge<Machine>>,
    preview: &Preview,
    socket: SocketAddr,
    request: Request,
) -> Response {
    if let Some(page) = preview.failure(request.headers()) {
        return page;
    }
    let url = match edge.platform.site_url().await {
        Ok(url) => url.unwrap_or_default(),
        Err(refusal) => return refusal.into_response().map(Body::from),
    };
    let base = path::base_of(&url);
    let site = &edge.platform.site;
    let uri = request.uri().clone();
    match Target::of(base, uri.path()) {
        // Until a build succeeds, the site does not tell its path.
        _ if uri.path().ends_with(preview::PATH)
            && let Some(answer) = preview.respond(request.headers()) =>
        {
            answer
        }
        Target::Route(route, path) if site.join(path::MANIFEST).exists() => {
            let response = ask_edge(edge.clone(), route, path.into(), socket, request).await;
            match router::streamed_body(edge, &response) {
                Some(body) => response.map(|_| Body::from_stream(body.map(io::Result::Ok))),
                None => response.map(Body::from),
            }
        }
        // A site for a static host has no manifest, and has plain files at some paths of routes.
        Target::Route(_, path) | Target::File(path) => {
            // Taken first, so that the file is never older than the build that it is said to be from.
            let label = preview.label();
            let response = files::serve(site, base, path, request).await;
            let mut response =
                response.unwrap_or_else(|refusal| refusal.into_response().map(Body::from));
            response.headers_mut().extend(label.map(|label| (SERVER_TIMING, label)));
            response
        }
        Target::Base => Redirect::temporary(base).into_response(),
        Target::Nothing => Refusal::not_found().into_response().map(Body::from),
    }
}

async fn ask_edge(
    edge: Arc<Edge<Machine>>,
    route: &Route,
    path: String,
    socket: SocketAddr,
    request: Request,
) -> reply::Response {
    let (mut head, body) = request.into_parts();
    head.extensions.insert(client_address(socket, &head.headers));
    let body = match tokio::time::timeout(CLIENT_TIMEOUT, to_bytes(body, route.max_body)).await {
        Ok(Ok(body)) => body,
        Ok(Err(_)) => return router::refuse_large_body(route),
        Err(_) => {
            let refusal = Refusal::new(StatusCode::REQUEST_TIMEOUT, "the body took too long");
            return refusal.into_response();
        }
    };
    let request = http::Request::from_parts(head, body.into());
    // A task of its own goes on if the client hangs up, so that a payment which is being settled
    // is still written down.
    let task = tokio::spawn(async move { router::respond(&edge, &path, &request).await });
    task.await.unwrap_or_else(|error| Refusal::internal(error).into_response())
}

/// Believes `X-Forwarded-For` only from a proxy on this machine, which adds its client's address
/// last. Anyone else could write anything there.
fn client_address(socket: SocketAddr, headers: &HeaderMap) -> ClientAddress {
    let list = headers.get_all("x-forwarded-for").iter().next_back();
    let forwarded =
        list.and_then(|list| list.to_str().ok()?.rsplit(',').next()?.trim().parse().ok());
    let is_local = socket.ip().to_canonical().is_loopback();
    ClientAddress(forwarded.filter(|_| is_local).unwrap_or(socket.ip()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_proxy_on_this_machine_may_name_the_client() {
        let mut headers = HeaderMap::new();
        headers.insert("x-forwarded-for", "192.0.2.1, 192.0.2.2".parse().unwrap());
        let client = |socket: &str| client_address(socket.parse().unwrap(), &headers).0.to_string();
        assert_eq!(["127.0.0.1:1", "203.0.113.1:1"].map(client), ["192.0.2.2", "203.0.113.1"]);
    }
}
