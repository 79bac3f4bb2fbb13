//! The Cloudflare host: a Worker in front, and static assets and one Durable Object behind.

mod fetch;
mod files;
mod object;

use std::cell::OnceCell;

use futures_util::TryStreamExt;
use hosting::path;
use worker::{Context, Env, Method, Request, RequestInit, Response, Result, event};

use crate::deploy::parse_manifest;
use crate::reply::{self, Refusal};
use crate::route::Route;

/// The bindings in `wrangler.toml`.
const ASSETS: &str = "ASSETS";
const OBJECT: &str = "PROFILE";

thread_local! {
    /// A Worker's assets are part of its version, so this cannot change while it runs.
    static BASE: OnceCell<String> = const { OnceCell::new() };
}

#[event(fetch)]
async fn fetch(mut request: Request, env: Env, _context: Context) -> Result<Response> {
    let (base, url) = match base(&env).await {
        Ok(base) => (base, request.url()?),
        Err(refusal) => return Ok(convert(refusal.into_response())),
    };
    match Route::of(&base, url.path()) {
        Route::Endpoint(endpoint) => {
            // Read here, so that an oversized request never wakes the object.
            let limit = reply::max_body(endpoint);
            let Some(body) = read_body(&mut request, limit).await? else {
                return Ok(convert(Refusal::larger_than(limit).into_response_at(endpoint)));
            };
            let mut init = RequestInit::new();
            init.with_method(request.method()).with_headers(request.headers().clone());
            init.with_body(
                (request.method() == Method::Post)
                    .then(|| worker::js_sys::Uint8Array::from(body.as_slice()).into()),
            );
            let inner = format!("https://edge/{endpoint}?{}", url.query().unwrap_or_default());
            env.durable_object(OBJECT)?
                .get_by_name("profile")?
                .fetch_with_request(Request::new_with_init(&inner, &init)?)
                .await
        }
        Route::File(path) => files::serve(&env, &base, path, &request).await,
        Route::Base => files::redirect(&base),
        Route::Nothing => Ok(convert(Refusal::not_found().into_response())),
    }
}

async fn base(env: &Env) -> Result<String, Refusal> {
    if let Some(base) = BASE.with(|base| base.get().cloned()) {
        return Ok(base);
    }
    let manifest = files::read(env, path::MANIFEST).await.map_err(Refusal::internal)?;
    let manifest = manifest.ok_or_else(|| {
        Refusal::unavailable("this site was not built with host = \"cloudflare\"")
    })?;
    let url = parse_manifest(&manifest)?.url;
    Ok(BASE.with(|base| base.get_or_init(|| path::base_of(&url).into()).clone()))
}

/// `None` if the body is over the limit.
async fn read_body(request: &mut Request, limit: usize) -> Result<Option<Vec<u8>>> {
    let mut body = Vec::new();
    if request.inner().body().is_some() {
        let mut stream = request.stream()?;
        while let Some(bytes) = stream.try_next().await? {
            if body.len() + bytes.len() > limit {
                return Ok(None);
            }
            body.extend(bytes);
        }
    }
    Ok(Some(body))
}

fn convert(response: reply::Response) -> Response {
    let (head, body) = response.into_parts();
    if body.is_empty() { builder(head).empty() } else { builder(head).fixed(body) }
}

fn builder(head: http::response::Parts) -> worker::ResponseBuilder {
    Response::builder().with_status(head.status.as_u16()).with_headers(head.headers.into())
}
