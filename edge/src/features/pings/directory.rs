//! Finds the server and the keys of a `did:web`, in its DID document.

use ed25519_dalek::VerifyingKey;
use pingpong::did::{self, Document, Service};
use pingpong::{Code, Problem};

use super::own_server::OwnServer;
use crate::outbound::Outbound;
use crate::platform::Platform;

/// A DID's server, and the keys that speak for the DID itself.
pub(super) struct Resolved {
    pub(super) service: Service,
    pub(super) keys: Vec<VerifyingKey>,
}

/// Fetches the document of `did`. If the owner has `pinned` keys for it, only those count, because
/// whoever controls the domain can change the document.
pub(super) async fn resolve(
    platform: &impl Platform,
    own: &OwnServer,
    did: &str,
    pinned: &[VerifyingKey],
) -> Result<Resolved, Problem> {
    let lacks = |what: &str| Code::NoService.because(format_args!("{did} has no {what}"));
    let url = did::document_url(did).ok_or_else(|| lacks("document that Signpost can find"))?;
    let response = Outbound::get(&url).send(platform, &own.site).await?;
    let document = match response.status().as_u16() {
        200 => {
            let json = serde_json::from_slice(response.body()).ok();
            json.and_then(|json| Document::read(did, &json))
        }
        300..400 | 404 | 410 => None,
        status => {
            return Err(Code::Unreachable.because(format!("{url} answered with status {status}")));
        }
    };
    let Document { mut keys, pingpong, .. } = document.ok_or_else(|| lacks("DID document"))?;
    keys.retain(|key| pinned.is_empty() || pinned.contains(key));
    if keys.is_empty() && !pinned.is_empty() {
        let reason = format!("{did} no longer has the key that it is known by");
        return Err(Code::Forbidden.because(reason));
    }
    Ok(Resolved { service: pingpong.ok_or_else(|| lacks("PingPong service"))?, keys })
}
