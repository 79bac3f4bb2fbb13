//! Reading the connection requests that wait for the owner.

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};
use hosting::contacts::{Discard, Waiting};
use signpost_client::Channel;
use signpost_client::remote::{Remote, envelope};
use signpost_generator::social::stands_for;
use spxp::KeySource;
use spxp::connect::Request;
use spxp::json::Object;

use super::Circle;
use crate::context::now;

/// A request that is for us and has not expired. Who it is from is not yet confirmed.
pub(crate) struct Opened {
    pub(crate) waiting: Waiting,
    pub(crate) request: Request,
    signed: Object,
}

impl Circle {
    /// The open requests, oldest first. Those that could never be accepted are dropped from the edge.
    pub(crate) fn requests(
        &self,
        edge: &Channel<'_>,
        at_edge: Vec<Waiting>,
    ) -> Result<Vec<Opened>> {
        let (key, private) = self.social().connect_key()?;
        let (ours, now) = (self.owner.keyring()?.public_key(), now());
        let open = |waiting: &Waiting| {
            let signed = envelope::open(&waiting.message, &key, &private).ok()?;
            let request =
                Request::peek(&signed).ok().filter(|it| it.expires > now && it.is_for(&ours))?;
            // A key in DNS is checked when the requester's profile is asked.
            if let Some(KeySource::Embedded(theirs)) = &request.requester.public_key {
                Request::verify(&signed, theirs, &ours).ok()?;
            }
            Some(Opened { waiting: waiting.clone(), request, signed })
        };
        let (mut opened, mut junk, mut seen) = (Vec::new(), Discard::default(), HashSet::new());
        for waiting in self.social().waiting(at_edge)? {
            match open(&waiting).filter(|it| seen.insert(it.signed.clone())) {
                Some(request) => opened.push(request),
                None => junk.requests.push(waiting.id),
            }
        }
        edge.discard(&junk)?;
        Ok(opened)
    }

    /// The requester's profile, if it has the key that signed the request.
    pub(crate) fn requester(
        &self,
        opened: &Opened,
        patience: std::time::Duration,
    ) -> Result<Remote> {
        let remote =
            Remote::open(self.http(None, patience), &opened.request.requester.uri.parse()?, None)?;
        let peer = self.peer(&remote)?;
        Request::verify(&opened.signed, &peer.key, &self.owner.keyring()?.public_key())?;
        Ok(remote)
    }
}

/// The one of `requests` that `name` stands for.
pub(crate) fn pick(mut requests: Vec<Opened>, name: &str) -> Result<Opened> {
    requests.retain(|request| stands_for(name, &request.waiting.id));
    ensure!(requests.len() < 2, "\"{name}\" fits several requests; give more of the id");
    match requests.pop() {
        Some(request) => Ok(request),
        None => bail!("no waiting request has the id \"{name}\"; `signpost inbox` shows them all"),
    }
}

/// Whether `error` shows that a request is forged, and not just that its sender is out of reach.
pub(crate) fn is_forgery(error: &anyhow::Error) -> bool {
    error.is::<spxp::Error>()
}
