//! Answers trust pings, with the server's own key. It stores nothing.

use didcomm::trust_ping::Ping;
use http::{HeaderValue, StatusCode};

use crate::edge::Edge;
use crate::host::Host;
use crate::reply::{self, Refusal, Request, Response};

const MAX_BODY: usize = 16 << 10;
/// In milliseconds. The sender's connection stays open meanwhile.
const LONGEST_DELAY: i64 = 10_000;

impl<H: Host> Edge<H> {
    pub(crate) async fn trust_ping(&self, request: &Request) -> Result<Response, Refusal> {
        if request.body().len() > MAX_BODY {
            return Err(Refusal::larger_than(MAX_BODY));
        }
        let (key, received) = (self.server_key()?, self.time());
        let unpacked = didcomm::unpack(request.body(), &key).map_err(Refusal::malformed)?;
        let sender = unpacked
            .sender
            .ok_or_else(|| Refusal::forbidden("a trust ping has to be encrypted with Authcrypt"))?;
        let ping = Ping::read(&unpacked.message, received).map_err(Refusal::malformed)?;
        match i64::try_from(ping.delay.as_millis()) {
            Ok(0) => {}
            Ok(delay @ ..=LONGEST_DELAY) => self.host.sleep(delay).await,
            _ => {
                return Err(Refusal::malformed(
                    "~timing asks for more than the limit of 10 seconds' delay",
                ));
            }
        }

        let mut response = reply::done();
        *response.status_mut() = StatusCode::ACCEPTED;
        let Some(answer) =
            ping.answer(&hex::encode(&self.host.random()?[..16]), received, self.time())
        else {
            return Ok(response);
        };
        let packed = didcomm::pack(&answer, &key, &sender, self.host.random()?);
        if ping.has_return_route {
            *response.status_mut() = StatusCode::OK;
            response
                .headers_mut()
                .insert(http::header::CONTENT_TYPE, HeaderValue::from_static(didcomm::MEDIA_TYPE));
            *response.body_mut() = packed.into();
        } else if let Some(url) =
            self.deploy().await?.manifest.policy.agents.get(&didcomm::verkey(&sender))
        {
            let url = url.parse().map_err(Refusal::internal)?;
            // The sender learns of a failure by hearing nothing, which is what it is testing for.
            drop(
                self.call(&url, &url, &[("content-type", didcomm::MEDIA_TYPE)], Some(packed)).await,
            );
        }
        Ok(response)
    }
}
