//! Serves the plain files of a site, with the headers that Cloudflare would give them.

use std::fmt::Display;
use std::io;
use std::path::{Component, Path};

use axum::body::Body;
use axum::extract::Request;
use axum::response::{IntoResponse, Redirect, Response};
use hosting::headers::{EVERY_FILE, SVG};
use http::{HeaderValue, StatusCode, header};
use percent_encoding::percent_decode_str;
use tower_http::services::{ServeDir, ServeFile};

use crate::refusal::Refusal;

/// Serves `path` from the folder `site`, whose address has the path `base`.
pub(super) async fn serve(
    site: &Path,
    base: &str,
    path: &str,
    mut request: Request,
) -> Result<Response, Refusal> {
    *request.uri_mut() = format!("/{path}").parse().unwrap_or_default();
    let mut files =
        ServeDir::new(site).not_found_service(ServeFile::new(site.join(hosting::path::NOT_FOUND)));
    let response = match files.try_call(request).await {
        Ok(response) if response.status() != StatusCode::NOT_FOUND => response,
        // `ServeDir` gives 404 also for a file that this process has no permission to read.
        Ok(_) if exists(site, path) => return Err(cannot_open(io::ErrorKind::PermissionDenied)),
        Ok(response) => response,
        Err(error) if exists(site, path) => return Err(cannot_open(error)),
        Err(_) => return Err(Refusal::not_found()),
    };
    // `ServeDir` redirects a folder to its name with a slash, but does not know the `base`.
    if response.status().is_redirection() && response.status() != StatusCode::NOT_MODIFIED {
        return Ok(Redirect::temporary(&format!("{base}{path}/")).into_response());
    }
    let mut response = response.map(Body::new);
    let is_svg =
        response.headers().get(header::CONTENT_TYPE).is_some_and(|kind| kind == "image/svg+xml");
    let headers = EVERY_FILE.iter().chain(is_svg.then_some(&SVG));
    for (name, value) in headers.chain(&[("cache-control", "no-cache")]) {
        response.headers_mut().insert(*name, HeaderValue::from_static(value));
    }
    Ok(response)
}

/// Whether `path` names a file of the site, or a folder with an index. It opens nothing, so it
/// works when no file descriptor is left.
fn exists(site: &Path, path: &str) -> bool {
    let decoded = percent_decode_str(path).decode_utf8_lossy();
    let is_inside =
        Path::new(&*decoded).components().all(|part| matches!(part, Component::Normal(_)));
    let file = site.join(&*decoded);
    is_inside && (file.is_file() || file.join("index.html").is_file())
}

/// It is no 404, which a cache or a search engine would take to mean that the file is gone.
pub(super) fn cannot_open(reason: impl Display) -> Refusal {
    Refusal::unavailable(format_args!("a file of the site cannot be opened: {reason}"))
}
