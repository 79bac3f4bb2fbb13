//! The connection requests that wait for the owner's answer, and who they are really from.

use std::collections::HashSet;
use std::time::Duration;

use hosting::contacts::{Discard, Waiting};
use signpost_client::Channel;
use signpost_client::remote::{Remote, envelope};
use spxp::connect::Request;
use spxp::json::Object;
use spxp::{KeySource, PublicKey};
use vault::inbox;
use vault::keyring::contact::Peer;

use crate::session::Session;
use crate::{live, remote};

/// Why the sender of a request is not confirmed.
#[derive(Debug, thiserror::Error)]
pub enum Unconfirmed {
    /// The profile that the request names has another key than the one that signed it.
    #[error("{0}")]
    Forged(#[source] spxp::Error),
    /// That profile could not be asked, or cannot be a contact.
    #[error("{0}")]
    Remote(#[from] remote::Error),
}

/// A request that is for the owner and has not expired. Who it is from is not yet confirmed.
pub(crate) struct OpenRequest {
    pub(crate) waiting: Waiting,
    pub(crate) request: Request,
    signed: Object,
}

impl OpenRequest {
    /// The profile that the request names, if it has the key that signed the request.
    pub(crate) fn confirm_sender(
        &self,
        session: &Session,
        timeout: Duration,
    ) -> Result<(Remote, Peer), Unconfirmed> {
        let ask = || -> Result<_, remote::Error> {
            // A stranger chose this address, so it is not trusted as one that the owner gave is.
            let http = remote::http(&session.settings()?, None, timeout);
            let sender = Remote::open(http, &self.request.requester.uri.parse()?, None)?;
            let peer = remote::as_peer(session, &sender)?;
            Ok((sender, peer, session.keyring()?.public_key()))
        };
        let (sender, peer, our_key) = ask()?;
        Request::verify(&self.signed, &peer.key, &our_key).map_err(Unconfirmed::Forged)?;
        Ok((sender, peer))
    }
}

/// The open requests among those `at_edge` and those that were pulled, oldest first. The edge is
/// told to drop repeats, and requests that could never be accepted.
pub(crate) fn open(
    session: &Session,
    edge: &Channel<'_>,
    at_edge: Vec<Waiting>,
) -> Result<Vec<OpenRequest>, live::Error> {
    let keyring = session.keyring()?;
    let (connect_key, private_half) = keyring.connect_key();
    let our_key = keyring.public_key();
    let now = session.now();

    let mut open = Vec::new();
    let mut junk = Discard::default();
    let mut seen = HashSet::new();
    for waiting in inbox::waiting_requests(session.vault(), at_edge)? {
        let signed = envelope::open(&waiting.message, &connect_key, &private_half).ok();
        let request = signed.as_ref().and_then(|signed| addressed_to(&our_key, signed));
        match request.zip(signed) {
            Some((request, signed)) if request.expires > now && seen.insert(signed.clone()) => {
                open.push(OpenRequest { waiting, request, signed });
            }
            _ => junk.requests.push(waiting.id),
        }
    }
    edge.discard(&junk)?;
    Ok(open)
}

/// The request in `signed`, if it is for `our_key` and was signed with the key that it names.
fn addressed_to(our_key: &PublicKey, signed: &Object) -> Option<Request> {
    let request = Request::peek(signed).ok().filter(|request| request.is_for(our_key))?;
    // A key in DNS is checked later, when the sender's profile is asked.
    if let Some(KeySource::Embedded(their_key)) = &request.requester.public_key {
        Request::verify(signed, their_key, our_key).ok()?;
    }
    Some(request)
}
