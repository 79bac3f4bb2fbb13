//! From a line of the route table, `hosting::routes`, to the feature that answers it.
//!
//! What holds for all routes is here: the check of the method, the owner's access token, a second
//! try during a deploy, and the form of a refusal.

use std::ops::Deref;

use futures_util::{Stream, StreamExt};
use hosting::routes::{Endpoint, Method, OwnerCall, Route};
use http::StatusCode;
use serde_json::json;

use crate::edge::Edge;
use crate::features::uploads::download::{self, Download};
use crate::features::{
    answers, arrivals, briefing, chats, connect, deploys, documents, guests, info, link_posts,
    mail, pings, publish, push, readers, senders, sequencer, sign_in, take_backs, taking_back,
    timeline, trust_ping, visits, waiting_posts,
};
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, json_body, query};

async fn dispatch(
    edge: &Edge<impl Platform>,
    endpoint: Endpoint,
    path: &str,
    request: &Request,
) -> Result<Response, Refusal> {
    match endpoint {
        Endpoint::Root => documents::root(edge, request).await,
        Endpoint::Friends => documents::friends(edge, request).await,
        Endpoint::Keys => documents::keys(edge, request).await,
        Endpoint::GroupFile => documents::group_file(edge, path, request).await,
        Endpoint::Posts => timeline::posts(edge, request).await,
        Endpoint::Connect => connect::respond(edge, request).await,
        Endpoint::Publish => publish::respond(edge, request).await,
        Endpoint::ReaderCard => documents::card(edge, request).await,
        Endpoint::Answer => answers::take(edge, request).await,
        Endpoint::TakeBack => taking_back::take_back(edge, request).await,
        Endpoint::LinkPost => link_posts::take(edge, request).await,
        Endpoint::Correction => link_posts::correct(edge, request).await,
        Endpoint::DeleteComment => taking_back::delete_comment(edge, request).await,
        Endpoint::AnnounceUpload => link_posts::files::announce(edge, request).await,
        Endpoint::Piece => link_posts::files::take_piece(edge, request).await,
        Endpoint::UploadedFile => link_posts::files::serve(edge, path, request).await,
        Endpoint::Visit => push::visit(edge, request).await,
        Endpoint::Subscribe => push::subscribe(edge, request).await,
        Endpoint::Unsubscribe => push::unsubscribe(edge, request).await,
        Endpoint::RegisterDevice => sign_in::register_device(edge, request).await,
        Endpoint::AccessToken => sign_in::issue_access_token(edge, request).await,
        Endpoint::Owner(call) => dispatch_owner_call(edge, call, request).await,
        Endpoint::UnknownCall => Err(Refusal::not_found()),
        Endpoint::Pings => pings::respond(edge, path, request).await,
        Endpoint::DidDocument => pings::did_document(edge, path, request).await,
        Endpoint::TrustPing => trust_ping::respond(edge, request).await,
        Endpoint::Prekeys => mail::hand_out_prekeys(edge, request).await,
        Endpoint::Envelopes => mail::take_envelope(edge, request).await,
        Endpoint::KeyPackages => mail::hand_out_key_package(edge, request).await,
        Endpoint::Invitations => mail::take_invitation(edge, request).await,
        Endpoint::Chats => chats::respond(edge, request).await,
        Endpoint::Reservations => mail::sell(edge, mail::Purchase::Reservation, request).await,
        Endpoint::TopUp => mail::sell(edge, mail::Purchase::TopUp, request).await,
    }
}

async fn dispatch_owner_call(
    edge: &Edge<impl Platform>,
    call: OwnerCall,
    request: &Request,
) -> Result<Response, Refusal> {
    let deploy = deploys::current(edge).await?;
    sign_in::authorise(edge, &deploy.manifest, request)?;
    let done = |()| json!({});
    Ok(reply::confidential(&match call {
        OwnerCall::Info => info::service_info(edge),
        OwnerCall::Sequence => json!(sequencer::assignments(edge)?),
        OwnerCall::Arrivals => json!(arrivals::latest(edge)?),
        OwnerCall::Revocations => readers::take_revocations(edge, &json_body(request)?)?,
        OwnerCall::Activity => json!(visits::activity(edge)?),
        OwnerCall::Briefing => done(briefing::brief(edge, &deploy, &json_body(request)?)?),
        OwnerCall::Messages => json!(connect::messages(edge)?),
        OwnerCall::Guests => json!(guests::list(edge, query(request)?.after)?),
        OwnerCall::TakenBack => json!(take_backs::list(edge, request)?),
        OwnerCall::LinkPosts => json!(waiting_posts::list(edge, request)?),
        OwnerCall::DiscardLinkPosts => {
            done(briefing::discard_link_posts(edge, &json_body(request)?)?)
        }
        OwnerCall::UploadedFile => return link_posts::files::serve_to_owner(edge, request),
        OwnerCall::Room => json!(edge.read(|sql| waiting_posts::room(sql, edge.now()))?),
        OwnerCall::Discard => done(briefing::discard(edge, &json_body(request)?)?),
        OwnerCall::Ids => json!(sequencer::ids_at(edge, &deploy, json_body(request)?).await?),
        OwnerCall::Senders => done(senders::note(edge, &json_body(request)?)?),
        OwnerCall::Mailbox => json!(mail::visit(edge, &deploy.manifest, &json_body(request)?)?),
    }))
}

/// Answers a request for `path`, a path in the site that has a route.
pub(crate) async fn respond(edge: &Edge<impl Platform>, path: &str, request: &Request) -> Response {
    let Some(route) = Route::find_in_any_site(path) else {
        return Refusal::not_found().into_response();
    };
    if let Some(response) = answer_other_method(route.method, request.method()) {
        return response;
    }
    let mut result = dispatch(edge, route.endpoint, path, request).await;
    if result.as_ref().is_err_and(Refusal::is_transient) {
        result = dispatch(edge, route.endpoint, path, request).await;
    }
    result.unwrap_or_else(|refusal| refusal.into_response_as(route.errors))
}

/// What a host answers once a body is over the limit of its route.
pub(crate) fn refuse_large_body(route: &Route) -> Response {
    Refusal::larger_than(route.max_body).into_response_as(route.errors)
}

/// The stream that a host has to send as the body of `response`, if it has one.
pub(crate) fn streamed_body<P: Platform, E: Deref<Target = Edge<P>>>(
    edge: E,
    response: &Response,
) -> Option<impl Stream<Item = Vec<u8>> + use<P, E>> {
    let extensions = response.extensions();
    Some(match extensions.get::<Download>() {
        Some(download) => download::pieces(edge, download.clone()).left_stream(),
        None => pings::events(edge, *extensions.get()?).map(String::into_bytes).right_stream(),
    })
}

/// The answer to a method that a route does not take: a preflight for OPTIONS, and else a refusal.
fn answer_other_method(allowed: Method, method: &http::Method) -> Option<Response> {
    let allowed: &[&str] = match allowed {
        Method::Get => &["GET", "HEAD"],
        Method::Post => &["POST"],
        Method::Any => return None,
    };
    if allowed.contains(&method.as_str()) {
        return None;
    }
    let preflight = reply::preflight(allowed);
    if method == http::Method::OPTIONS {
        return Some(preflight);
    }
    let reason = format!("this address takes {}", allowed[0]);
    let mut response = Refusal::new(StatusCode::METHOD_NOT_ALLOWED, reason).into_response();
    response.headers_mut().extend(preflight.into_parts().0.headers);
    Some(response)
}

#[cfg(test)]
mod tests {
    use hosting::{contacts, manage, path};

    use crate::testing;

    #[test]
    fn route_takes_its_method_and_a_preflight_and_refuses_the_others() {
        let edge = testing::edge();
        let status = |method| testing::request(&edge, method, path::ROOT, &[], "").0;
        assert_eq!(["GET", "HEAD", "OPTIONS", "POST"].map(status), [200, 200, 204, 405]);
    }

    #[test]
    fn owner_call_needs_a_token_before_its_body_is_read_and_an_unknown_one_is_not_found() {
        let edge = testing::edge();
        let status = |(method, call)| {
            testing::request(&edge, method, &format!("{}{call}", path::MANAGE), &[], "[").0
        };
        let calls = [("GET", manage::INFO), ("POST", contacts::DISCARD), ("PUT", "other")];
        assert_eq!(calls.map(status), [401, 401, 404]);
    }
}
