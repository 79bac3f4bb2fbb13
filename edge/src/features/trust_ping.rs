//! Answers the trust pings of Aries agents, with the server's own key. It stores nothing of them.

use didcomm::trust_ping::Ping;
use http::{StatusCode, header};

use crate::clock::SECOND;
use crate::edge::Edge;
use crate::features::deploys;
use crate::outbound::Outbound;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, body_within};
use crate::server_key;

const MAX_BODY: usize = 16 << 10;
/// The sender's connection stays open during a delay.
const LONGEST_DELAY: i64 = 10 * SECOND;

pub(crate) async fn respond(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let body = body_within(request, MAX_BODY)?;
    let key = server_key::load(edge)?;
    let received = edge.now_as_jiff();
    let unpacked = didcomm::unpack(body, &key).map_err(Refusal::malformed)?;
    let sender = unpacked
        .sender
        .ok_or_else(|| Refusal::forbidden("a trust ping has to be encrypted with Authcrypt"))?;
    let ping = Ping::read(&unpacked.message, received).map_err(Refusal::malformed)?;
    match i64::try_from(ping.delay.as_millis()) {
        Ok(0) => {}
        Ok(delay @ ..=LONGEST_DELAY) => edge.platform.sleep(delay).await,
        _ => {
            let reason = "~timing asks for more than the limit of 10 seconds' delay";
            return Err(Refusal::malformed(reason));
        }
    }

    let mut response = reply::done();
    *response.status_mut() = StatusCode::ACCEPTED;
    let id = hex::encode(&edge.platform.random()?[..16]);
    let Some(answer) = ping.answer(&id, received, edge.now_as_jiff()) else {
        return Ok(response);
    };
    let packed = didcomm::pack(&answer, &key, &sender, edge.platform.random()?);
    if ping.has_return_route {
        *response.status_mut() = StatusCode::OK;
        reply::set_header(&mut response, header::CONTENT_TYPE, didcomm::MEDIA_TYPE);
        *response.body_mut() = packed.into();
    } else {
        send_to_agent(edge, &didcomm::verkey(&sender), packed).await?;
    }
    Ok(response)
}

/// Posts an answer to the agent with `verkey`, if the owner has set its address.
async fn send_to_agent(
    edge: &Edge<impl Platform>,
    verkey: &str,
    packed: String,
) -> Result<(), Refusal> {
    let deploy = deploys::current(edge).await?;
    let Some(url) = deploy.manifest.policy.agents.get(verkey) else { return Ok(()) };
    let url = url.parse().map_err(Refusal::internal)?;
    let outbound = Outbound::post(&url, &[("content-type", didcomm::MEDIA_TYPE)], packed);
    // A failure is ignored. The sender then hears nothing, which is what it is testing for.
    drop(outbound.send(&edge.platform, &url).await);
    Ok(())
}
