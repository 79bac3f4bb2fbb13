//! Serves static assets. Most requests for them never start the Worker.

use hosting::path;
use worker::{Env, Request, RequestInit, RequestRedirect, Response, Result};

use super::response::redirect;
use super::{assets, video};

/// Serves a video, or any file of a site that is below a path.
pub(super) async fn serve(
    env: &Env,
    base: &str,
    path: &str,
    request: &Request,
) -> Result<Response> {
    let mut init = RequestInit::new();
    init.with_method(request.method())
        .with_headers(request.headers().clone())
        .with_redirect(RequestRedirect::Manual);
    let response = assets::fetch(env, path, Some(init)).await?;
    if let Some(location) = response.headers().get("location")? {
        return redirect(&format!("{base}{}", location.trim_start_matches('/')));
    }
    if response.status_code() == 200 && path.starts_with(path::VIDEO) {
        return video::in_range(env, path, response, request).await;
    }
    Ok(response)
}
