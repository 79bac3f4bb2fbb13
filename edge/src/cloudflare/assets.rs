//! The site's files, as the Worker and the Durable Object read them.

use worker::js_sys::Uint8Array;
use worker::wasm_bindgen_futures::JsFuture;
use worker::{Env, RequestInit, Response, Result, web_sys};

/// The binding of the static assets in `wrangler.toml`.
const BINDING: &str = "ASSETS";

/// Asks for the file at `path` in the site.
pub(super) async fn fetch(env: &Env, path: &str, init: Option<RequestInit>) -> Result<Response> {
    env.assets(BINDING)?.fetch(format!("https://assets/{path}"), init).await
}

/// The file at `path` in the site, if there is one.
pub(super) async fn read(env: &Env, path: &str) -> Result<Option<Vec<u8>>> {
    let response = fetch(env, path, None).await?;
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
