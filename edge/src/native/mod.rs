//! The native host.

use std::io;
use std::net::TcpListener;
use std::path::{Path, PathBuf};

use axum::Router;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use hosting::Marker;
use tokio::runtime::Runtime;
use tower_http::services::ServeDir;

/// Serves a folder until it is dropped. The folder may be rebuilt meanwhile.
#[derive(Debug)]
pub struct Server {
    folder: PathBuf,
    _runtime: Runtime,
}

impl Server {
    /// Starts to answer on `listener`, on threads of its own.
    pub fn start(listener: TcpListener, folder: &Path) -> io::Result<Self> {
        let runtime = Runtime::new()?;
        listener.set_nonblocking(true)?;
        let router = Router::new().fallback(respond).with_state(folder.to_owned());
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
        runtime.spawn(axum::serve(listener, router).into_future());
        Ok(Self { folder: folder.into(), _runtime: runtime })
    }

    /// The address that the site was built for, if Signpost built it.
    pub fn site_url(&self) -> Option<String> {
        marker(&self.folder).map(|marker| marker.url)
    }
}

fn marker(folder: &Path) -> Option<Marker> {
    Marker::parse(&std::fs::read(folder.join(hosting::path::MARKER)).ok()?)
}

async fn respond(State(folder): State<PathBuf>, mut request: Request) -> Response {
    let marker = marker(&folder);
    let path = request.uri().path().strip_prefix(marker.as_ref().map_or("/", Marker::base_path));
    let Some(uri) = path.and_then(|path| format!("/{path}").parse().ok()) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    *request.uri_mut() = uri;
    let Ok(response) = ServeDir::new(folder).try_call(request).await else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let mut response = response.map(Body::new);
    response
        .headers_mut()
        .insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*"));
    response.headers_mut().insert(header::CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    response
}
