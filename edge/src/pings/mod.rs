//! The owner's `PingPong` server.
//!
//! `client` takes the owner's requests and `inbound` those of other servers. Both change the `store`,
//! which feeds the event `stream` and, through the `outbox`, the other side.

mod access;
mod client;
mod directory;
mod inbound;
mod outbox;
mod retention;
#[cfg(test)]
mod simulation;
mod store;
mod stream;

use ed25519_dalek::VerifyingKey;
use hosting::bundle::Manifest;
use http::Method;
use pingpong::{Code, Route, did};
use url::Url;

pub(crate) use self::stream::Subscription;
use crate::edge::Edge;
use crate::host::Host;
use crate::reply::{self, Refusal, Request, Response};

/// Who this server is, as the deployed site has it.
pub(crate) struct Home {
    pub(crate) site: Url,
    /// As in a return path.
    server: String,
    did: String,
    /// The owner's.
    key: VerifyingKey,
    is_open: bool,
}

impl Home {
    pub(crate) fn of(manifest: &Manifest) -> Result<Self, Refusal> {
        let site = manifest.url.parse().map_err(Refusal::internal)?;
        Ok(Self {
            server: did::server_url(&site),
            did: did::of_site(&site),
            key: VerifyingKey::from_bytes(manifest.public_key.as_bytes())
                .map_err(Refusal::internal)?,
            is_open: manifest.policy.open_pings,
            site,
        })
    }

    fn is_owner(&self, did: &str) -> bool {
        did.eq_ignore_ascii_case(&self.did) || did::key_in(did) == Some(self.key)
    }
}

impl<H: Host> Edge<H> {
    pub(crate) async fn pingpong(
        &self,
        route: Route<'_>,
        request: &Request,
    ) -> Result<Response, Refusal> {
        let method = request.method();
        if !route.methods().contains(&method.as_str()) {
            let refusal = Code::MethodNotAllowed
                .because(format_args!("this address takes {}", route.methods().join(" and ")));
            return if method == Method::OPTIONS {
                Ok(reply::preflight(route.methods()))
            } else {
                Err(refusal.into())
            };
        }
        let home = Home::of(&self.deploy().await?.manifest)?;
        let answer = match route {
            Route::Inbound => self.inbound(&home, request).await,
            Route::Events => self.subscribe(&home, request),
            Route::Sessions => self.open_session(&home, request),
            Route::Messages if method == Method::GET => self.list(&home, request).await,
            Route::Message(id) => self.show(&home, id, request),
            Route::Messages | Route::Act(..) => self.act(&home, route, request).await,
        };
        // Also after a refusal: a restart may have lost the alarm.
        self.arm().await?;
        answer
    }

    /// The DID document, unless the owner has published one of their own.
    pub(crate) async fn did_document(
        &self,
        path: &str,
        request: &Request,
    ) -> Result<Response, Refusal> {
        let home = Home::of(&self.deploy().await?.manifest)?;
        let document = match self.host.asset(path).await? {
            Some(own) => String::from_utf8_lossy(&own).into(),
            None => did::document(&home.site, &home.key, &self.server_key()?.verifying_key())
                .to_string(),
        };
        Ok(reply::document(request, document))
    }
}

/// A parameter of the request's query.
fn parameter(request: &Request, wanted: &str) -> Option<String> {
    let mut pairs = form_urlencoded::parse(request.uri().query()?.as_bytes());
    pairs.find(|(name, _)| name == wanted).map(|(_, value)| value.into())
}

fn header<'a>(request: &'a Request, name: &str) -> Option<&'a str> {
    request.headers().get(name)?.to_str().ok()
}

/// A place in a list, as a client names it.
fn cursor(text: Option<&str>) -> Result<Option<u32>, Refusal> {
    let number = text.filter(|text| !text.is_empty()).map(str::parse).transpose();
    Ok(number.map_err(|_| Code::InvalidRequest.because("a place in a list is a whole number"))?)
}
