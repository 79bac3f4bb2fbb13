//! The Worker, which gets the requests that `run_worker_first` names. It serves files itself, and
//! passes the requests for a route on to the Durable Object.

use std::cell::OnceCell;

use hosting::path;
use url::Url;
use wasm_bindgen::prelude::{JsCast, JsValue, wasm_bindgen};
use worker::js_sys::{Promise, Uint8Array};
use worker::wasm_bindgen_futures::JsFuture;
use worker::{Context, Env, Result, event, web_sys};

use super::object::INNER_SITE;
use super::{assets, body, files, response};
use crate::deploy::parse_manifest;
use crate::refusal::Refusal;
use crate::router;
use crate::target::Target;

/// The binding of the Durable Object in `wrangler.toml`.
const OBJECT_BINDING: &str = "PROFILE";

thread_local! {
    /// The path of the site's address. A Worker's assets are part of its version, so this cannot
    /// change while it runs.
    static BASE: OnceCell<String> = const { OnceCell::new() };
}

// The `worker` crate's own stub would copy each request and response on the way.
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
    let base = match base(&env).await {
        Ok(base) => base,
        Err(refusal) => return Ok(response::whole(refusal.into_response()).into()),
    };
    let url = Url::parse(&request.url())?;
    let response = match Target::of(&base, url.path()) {
        // The body is read here, so that a slow or oversized request never wakes the object.
        Target::Route(route, path) => match body::within(route.max_body, request.body()).await? {
            Some(body) => {
                let inner = format!("{INNER_SITE}{path}?{}", url.query().unwrap_or_default());
                return pass_on(&env, &inner, &request, &body).await;
            }
            None => response::whole(router::refuse_large_body(route)),
        },
        Target::File(path) => files::serve(&env, &base, path, &request.into()).await?,
        Target::Base => response::redirect(&base)?,
        Target::Nothing => response::whole(Refusal::not_found().into_response()),
    };
    Ok(response.into())
}

async fn pass_on(
    env: &Env,
    url: &str,
    request: &web_sys::Request,
    body: &[u8],
) -> Result<web_sys::Response> {
    let method = request.method();
    let init = web_sys::RequestInit::new();
    init.set_method(&method);
    init.set_headers(&request.headers());
    if method == "POST" {
        init.set_body(&Uint8Array::from(body));
    }
    let object: Stub = env.durable_object(OBJECT_BINDING)?.get_by_name("profile")?.into_rpc();
    Ok(JsFuture::from(object.fetch(url, &init)?).await?.unchecked_into())
}

async fn base(env: &Env) -> Result<String, Refusal> {
    if let Some(base) = BASE.with(|base| base.get().cloned()) {
        return Ok(base);
    }
    let manifest = assets::read(env, path::MANIFEST).await.map_err(Refusal::internal)?;
    let manifest = manifest.ok_or_else(|| {
        Refusal::unavailable("this site was not built with host = \"cloudflare\"")
    })?;
    let url = parse_manifest(&manifest)?.url;
    Ok(BASE.with(|base| base.get_or_init(|| path::base_of(&url).into()).clone()))
}
