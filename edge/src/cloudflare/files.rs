//! Static assets. Most requests for them never start the Worker.

use hosting::path;
use worker::js_sys::Uint8Array;
use worker::wasm_bindgen_futures::JsFuture;
use worker::{Env, Request, RequestInit, RequestRedirect, Response, Result, web_sys};

use super::response::redirect;

/// The binding of the static assets in `wrangler.toml`.
const ASSETS: &str = "ASSETS";

/// The file at `path` in the site, if there is one.
pub(super) async fn read(env: &Env, path: &str) -> Result<Option<Vec<u8>>> {
    let response = env.assets(ASSETS)?.fetch(format!("https://assets/{path}"), None).await?;
    match response.status_code() {
        200 => Ok(Some(bytes_of(response).await?.to_vec())),
        404 => Ok(None),
        status => Err(format!("reading the site gave status {status}").into()),
    }
}

/// Takes a body in one piece, where `Response::bytes` would take it 4 KiB at a time.
async fn bytes_of(response: Response) -> Result<Uint8Array> {
    Ok(Uint8Array::new(&JsFuture::from(web_sys::Response::from(response).array_buffer()?).await?))
}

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
    let response = env.assets(ASSETS)?.fetch(format!("https://assets/{path}"), Some(init)).await?;
    if let Some(location) = response.headers().get("location")? {
        return redirect(&format!("{base}{}", location.trim_start_matches('/')));
    }
    if response.status_code() == 200 && path.starts_with(path::VIDEO) {
        return ranged(response, request).await;
    }
    Ok(response)
}

/// Cuts out the part that a request asks for. Assets ignore `Range`, and Safari plays no video
/// without it.
async fn ranged(whole: Response, request: &Request) -> Result<Response> {
    let headers = whole.headers().clone();
    headers.set("accept-ranges", "bytes")?;
    let is_current = request
        .headers()
        .get("if-range")?
        .is_none_or(|tag| headers.get("etag").ok().flatten() == Some(tag));
    let range = request
        .headers()
        .get("range")?
        .filter(|_| is_current && request.method() == worker::Method::Get);
    let Some(range) = range.and_then(|range| http_range_header::parse_range_header(&range).ok())
    else {
        return Ok(whole.with_headers(headers));
    };
    // The bytes stay on the JavaScript side: copying them into wasm would use up the CPU allowance.
    let bytes = bytes_of(whole).await?;
    let length = bytes.length();
    headers.delete("content-length")?;
    let Some(part) = range.validate(length.into()).ok().and_then(|parts| parts.into_iter().next())
    else {
        headers.set("content-range", &format!("bytes */{length}"))?;
        return Ok(Response::builder().with_status(416).with_headers(headers).empty());
    };
    let [first, last] =
        [part.start(), part.end()].map(|offset| u32::try_from(*offset).unwrap_or(length));
    headers.set("content-range", &format!("bytes {first}-{last}/{length}"))?;
    let init = web_sys::ResponseInit::new();
    init.set_status(206);
    init.set_headers(&headers.0);
    Ok(web_sys::Response::new_with_opt_buffer_source_and_init(
        Some(&bytes.subarray(first, last + 1)),
        &init,
    )?
    .into())
}
