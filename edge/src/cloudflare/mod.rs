//! The Cloudflare host: a Worker in front, and static assets and one Durable Object behind.

mod body;
mod fetch;
mod files;
mod object;

use std::cell::OnceCell;

use hosting::path;
use url::Url;
use wasm_bindgen::prelude::{JsCast, JsValue, wasm_bindgen};
use worker::js_sys::{Promise, Uint8Array};
use worker::wasm_bindgen_futures::JsFuture;
use worker::{Context, Env, Response, Result, event, web_sys};

use crate::deploy::parse_manifest;
use crate::reply::{self, Refusal};
use crate::route::Route;

/// The bindings in `wrangler.toml`.
const ASSETS: &str = "ASSETS";
const OBJECT: &str = "PROFILE";
/// The site's address, as the object gets it.
const INNER: &str = "https://edge/";

thread_local! {
    /// A Worker's assets are part of its version, so this cannot change while it runs.
    static BASE: OnceCell<String> = const { OnceCell::new() };
}

// The `worker` crate's own requests and responses are copied on the way in and out.
#[wasm_bindgen]
extern "C" {
    type Stub;

    #[wasm_bindgen(method, catch)]
    fn fetch(
        this: &Stub,
        url: &str,
        init: &web_sys::RequestInit,
    ) -> std::result::Result<Promise, JsValue>;
}

#[event(fetch)]
async fn fetch(request: web_sys::Request, env: Env, _: Context) -> Result<web_sys::Response> {
    let (base, url) = match base(&env).await {
        Ok(base) => (base, Url::parse(&request.url())?),
        Err(refusal) => return Ok(convert(refusal.into_response()).into()),
    };
    let response = match Route::of(&base, url.path()) {
        // The body is read here, so that a slow or oversized request never wakes the object.
        Route::Endpoint(endpoint) => {
            match body::within(reply::max_body(endpoint), request.body()).await? {
                Some(body) => {
                    let inner = format!("{INNER}{endpoint}?{}", url.query().unwrap_or_default());
                    return pass_on(&env, &inner, &request, &body).await;
                }
                None => convert(
                    Refusal::larger_than(reply::max_body(endpoint)).into_response_at(endpoint),
                ),
            }
        }
        Route::File(path) => files::serve(&env, &base, path, &request.into()).await?,
        Route::Base => files::redirect(&base)?,
        Route::Nothing => convert(Refusal::not_found().into_response()),
    };
    Ok(response.into())
}

async fn pass_on(
    env: &Env,
    url: &str,
    request: &web_sys::Request,
    body: &[u8],
) -> Result<web_sys::Response> {
    let (init, method) = (web_sys::RequestInit::new(), request.method());
    init.set_method(&method);
    init.set_headers(&request.headers());
    if method == "POST" {
        init.set_body(&Uint8Array::from(body));
    }
    let object: Stub = env.durable_object(OBJECT)?.get_by_name("profile")?.into_rpc();
    Ok(JsFuture::from(object.fetch(url, &init)?).await?.unchecked_into())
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

fn convert(response: reply::Response) -> Response {
    let (head, body) = response.into_parts();
    if body.is_empty() { builder(head).empty() } else { builder(head).fixed(body) }
}

fn builder(head: http::response::Parts) -> worker::ResponseBuilder {
    Response::builder().with_status(head.status.as_u16()).with_headers(head.headers.into())
}
