//! From a request to the part of the server that answers it. `PingPong` has its own list of paths
//! and methods, and its own refusal for a wrong method.

use http::Method;
use pingpong::{Code, Route, did};

use super::own_server::OwnServer;
use super::{access, client, inbound, stream};
use crate::edge::Edge;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::Request;
use crate::{jobs, server_key};

pub(crate) async fn respond(
    edge: &Edge<impl Platform>,
    path: &str,
    request: &Request,
) -> Result<Response, Refusal> {
    let route = Route::parse(path).ok_or_else(Refusal::not_found)?;
    let method = request.method();
    if method == Method::OPTIONS {
        return Ok(reply::preflight(route.methods()));
    }
    if !route.methods().contains(&method.as_str()) {
        let reason = format!("this address takes {}", route.methods().join(" and "));
        return Err(Code::MethodNotAllowed.because(reason).into());
    }
    let own = OwnServer::current(edge).await?;
    let answer = match route {
        Route::Inbound => inbound::receive(edge, &own, request).await,
        Route::Events => stream::subscribe(edge, &own, request),
        Route::Sessions => access::open_session(edge, &own, request),
        Route::Messages if method == Method::GET => client::list(edge, &own, request).await,
        Route::Message(id) => client::show(edge, &own, id, request),
        Route::Messages | Route::Act(..) => client::act(edge, &own, route, request).await,
    };
    // The alarm is set even after a refusal, because a restart may have lost it.
    jobs::arm(edge).await?;
    answer
}

/// Serves the DID document. If the owner has published one of their own at `path`, that one counts.
pub(crate) async fn did_document(
    edge: &Edge<impl Platform>,
    path: &str,
    request: &Request,
) -> Result<Response, Refusal> {
    let own = OwnServer::current(edge).await?;
    let document = if let Some(published) = edge.platform.asset(path).await? {
        String::from_utf8_lossy(&published).into()
    } else {
        let server_key = server_key::load(edge)?.verifying_key();
        did::document(&own.site, &own.owner_key, &server_key).to_string()
    };
    Ok(reply::document(request.headers(), document))
}
