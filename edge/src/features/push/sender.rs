//! The edge as a push service sees it: its key, and where it is willing to post.

use hosting::outbound::is_loopback;
use url::Url;
use webpush::{Subscription, VapidKey};

use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::server_key;

pub(super) struct Sender {
    pub(super) key: VapidKey,
    /// The site's address, which is how a service can reach its owner.
    pub(super) site: Url,
}

impl Sender {
    /// The key follows from the edge's own, and so lasts as long as the subscriptions do.
    pub(super) fn of(edge: &Edge<impl Platform>, deploy: &Deploy) -> Result<Self, Refusal> {
        let seed = spxp::derive(server_key::load(edge)?.as_bytes(), "vapid", &[]);
        Ok(Self {
            key: VapidKey::from_seed(&seed).map_err(Refusal::internal)?,
            site: deploy.manifest.url.parse().map_err(Refusal::internal)?,
        })
    }

    /// A site that is itself on loopback is being tried out, and may have a service beside it.
    pub(super) fn may_post_to(&self, subscription: &Subscription) -> bool {
        subscription.is_at_known_service()
            || (is_loopback(&self.site) && is_loopback(&subscription.endpoint))
    }
}
