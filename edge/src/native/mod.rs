//! The native host: axum in front, and a folder and an SQLite file behind.

mod connections;
mod machine;
mod preview;
pub(crate) mod sqlite;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::{Component, Path};
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::extract::{ConnectInfo, Request, State};
use axum::response::{IntoResponse, Redirect, Response};
use futures_util::StreamExt;
use futures_util::future::select;
use hosting::{Marker, path};
use http::{HeaderMap, HeaderValue, StatusCode, header};
use percent_encoding::percent_decode_str;
use tokio::runtime::Runtime;
use tokio::task::JoinHandle;
use tower_http::services::{ServeDir, ServeFile};

use self::machine::Machine;
use self::preview::Preview;
use crate::clock::MINUTE;
use crate::edge::Edge;
use crate::host::{Host, Peer};
use crate::pings::Subscription;
use crate::reply::{self, Refusal, max_body};
use crate::route::Route;

/// How long a client may take over a request's head or its body, or leave an answer unread.
const PATIENCE: Duration = Duration::from_secs(30);

/// Serves a site until it is dropped. The site may be rebuilt meanwhile.
///
/// A site that was built for a static host, or not by Signpost, is served as plain files.
pub struct Server {
    edge: Arc<Edge<Machine>>,
    preview: Arc<Preview>,
    alarm: JoinHandle<()>,
    runtime: Runtime,
}

impl Drop for Server {
    /// A task that is in a transaction would outlive the runtime's timers, and then ask for one.
    fn drop(&mut self) {
        self.alarm.abort();
        drop(self.runtime.block_on(&mut self.alarm));
    }
}

impl Server {
    /// Starts to answer on `listener`, on threads of its own.
    ///
    /// The edge keeps its state in the file `database`, or without one in memory.
    pub fn start(listener: TcpListener, site: &Path, database: Option<&Path>) -> io::Result<Self> {
        let edge = Arc::new(Edge::new(Machine::new(site, database).map_err(io::Error::other)?));
        let preview = Arc::new(Preview::new(listener.local_addr()?));
        let runtime = Runtime::new()?;
        listener.set_nonblocking(true)?;
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
        let router = Router::new().fallback(respond).with_state((edge.clone(), preview.clone()));
        runtime.spawn(connections::serve(listener, router, PATIENCE));
        let alarm = runtime.spawn(ring(edge.clone()));
        Ok(Self { edge, preview, alarm, runtime })
    }

    /// Makes this a preview: open pages reload whenever `build` changes, and read with `link`,
    /// which is `<key id>.<key>`. Only a server on loopback tells them.
    pub fn show_preview(&self, build: &str, link: Option<&str>) {
        self.preview.set(build, link);
    }

    /// The address that the site was built for, if Signpost built it.
    pub fn site_url(&self) -> Option<String> {
        self.runtime.block_on(site_url(&self.edge.host)).ok().flatten()
    }
}

/// Runs the edge's alarm: once at the start, and then whenever it asks.
async fn ring(edge: Arc<Edge<Machine>>) {
    let mut wishes = edge.host.alarm.subscribe();
    loop {
        let wait = wishes.borrow_and_update().saturating_sub(edge.host.now().millis());
        if wait > 0 {
            // A timer stands still while the machine sleeps, so it looks at the clock now and then.
            select(pin!(wishes.changed()), pin!(edge.host.sleep(wait.min(MINUTE)))).await;
            continue;
        }
        edge.host.alarm.send_replace(i64::MAX);
        if edge.alarm().await.is_err() {
            edge.host.alarm.send_replace(edge.host.now().millis() + MINUTE / 10);
        }
    }
}

async fn site_url(machine: &Machine) -> Result<Option<String>, Refusal> {
    let marker = machine.asset(path::MARKER).await?;
    Ok(marker.and_then(|bytes| Marker::parse(&bytes)).map(|marker| marker.url))
}

async fn respond(
    State((edge, preview)): State<(Arc<Edge<Machine>>, Arc<Preview>)>,
    ConnectInfo(socket): ConnectInfo<SocketAddr>,
    request: Request,
) -> Response {
    let url = match site_url(&edge.host).await {
        Ok(url) => url.unwrap_or_default(),
        Err(refusal) => return refusal.into_response().map(Body::from),
    };
    let uri = request.uri().clone();
    let base = path::base_of(&url);
    match Route::of(base, uri.path()) {
        Route::File(preview::PATH) if let Some(answer) = preview.respond(request.headers()) => {
            answer
        }
        Route::Endpoint(endpoint) if edge.host.site.join(path::MANIFEST).exists() => {
            let (mut head, body) = request.into_parts();
            head.extensions.insert(peer(socket, &head.headers));
            let response = match tokio::time::timeout(PATIENCE, to_bytes(body, max_body(endpoint)))
                .await
            {
                Ok(Ok(body)) => {
                    let request = http::Request::from_parts(head, body.into());
                    respond_to_the_end(edge.clone(), endpoint.into(), request).await
                }
                Ok(Err(_)) => Refusal::larger_than(max_body(endpoint)).into_response_at(endpoint),
                Err(_) => Refusal::new(StatusCode::REQUEST_TIMEOUT, "the body took too long")
                    .into_response(),
            };
            match response.extensions().get::<Subscription>().copied() {
                Some(it) => {
                    response.map(|_| Body::from_stream(Edge::events(edge, it).map(io::Result::Ok)))
                }
                None => response.map(Body::from),
            }
        }
        Route::Endpoint(path) | Route::File(path) => {
            file(&edge.host.site, base, path, request).await
        }
        Route::Base => Redirect::temporary(base).into_response(),
        Route::Nothing => Refusal::not_found().into_response().map(Body::from),
    }
}

/// Goes on if the client hangs up, so that a payment which is being settled is still written down.
async fn respond_to_the_end(
    edge: Arc<Edge<Machine>>,
    endpoint: String,
    request: reply::Request,
) -> reply::Response {
    let task = tokio::spawn(async move { edge.respond(&endpoint, &request).await });
    task.await.unwrap_or_else(|error| Refusal::internal(error).into_response())
}

/// A proxy on this machine adds its client's address last. Anyone else could write anything there.
fn peer(socket: SocketAddr, headers: &HeaderMap) -> Peer {
    let list =
        headers.get_all("x-forwarded-for").iter().next_back().and_then(|it| it.to_str().ok());
    let forwarded = list.and_then(|list| list.rsplit(',').next()?.trim().parse().ok());
    Peer(forwarded.filter(|_| socket.ip().to_canonical().is_loopback()).unwrap_or(socket.ip()))
}

async fn file(site: &Path, base: &str, path: &str, mut request: Request) -> Response {
    *request.uri_mut() = format!("/{path}").parse().unwrap_or_default();
    let mut files = ServeDir::new(site).not_found_service(ServeFile::new(site.join("404.html")));
    let response = match files.try_call(request).await {
        Ok(response) if response.status() != StatusCode::NOT_FOUND => response,
        // `ServeDir` gives 404 also for a file that this process has no permission to read.
        Ok(_) if exists(site, path) => {
            return cannot_open(io::ErrorKind::PermissionDenied).into_response().map(Body::from);
        }
        Ok(response) => response,
        Err(error) if exists(site, path) => {
            return cannot_open(error).into_response().map(Body::from);
        }
        Err(_) => return Refusal::not_found().into_response().map(Body::from),
    };
    if response.status().is_redirection() && response.status() != StatusCode::NOT_MODIFIED {
        return Redirect::temporary(&format!("{base}{path}/")).into_response();
    }
    let mut response = response.map(Body::new);
    let is_svg =
        response.headers().get(header::CONTENT_TYPE).is_some_and(|kind| kind == "image/svg+xml");
    let headers =
        hosting::headers::EVERY_FILE.iter().chain(is_svg.then_some(&hosting::headers::SVG));
    for (name, value) in headers.chain(&[("cache-control", "no-cache")]) {
        response.headers_mut().insert(*name, HeaderValue::from_static(value));
    }
    response
}

/// Whether `path` names a file of the site, or a folder with an index. It takes no file descriptor.
fn exists(site: &Path, path: &str) -> bool {
    let decoded = percent_decode_str(path).decode_utf8_lossy();
    let is_inside =
        Path::new(&*decoded).components().all(|part| matches!(part, Component::Normal(_)));
    let file = site.join(&*decoded);
    is_inside && (file.is_file() || file.join("index.html").is_file())
}

/// It is no 404, which a cache or a search engine would take to mean that the file is gone.
fn cannot_open(reason: impl std::fmt::Display) -> Refusal {
    Refusal::unavailable(format_args!("a file of the site cannot be opened: {reason}"))
}
