//! The calls by which a reader asks to be notified, and what the owner may know of that.
//!
//! A reader's are [signed calls](crate::calls). The owner's is below [`MANAGE`](crate::path::MANAGE).

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use spxp::{KeyId, Timestamp};

/// A reader's page says that it is open, and learns whether its browser is subscribed.
pub const VISIT: &str = "spxp/reader/visit";
/// A reader gives the edge a browser's subscription.
pub const SUBSCRIBE: &str = "spxp/reader/subscribe";
/// A reader takes one back.
pub const UNSUBSCRIBE: &str = "spxp/reader/unsubscribe";
/// The owner GETs the [`Activity`].
pub const ACTIVITY: &str = "signpost/activity";

/// A deploy that has a file at this path notifies nobody.
pub const QUIET: &str = "_edge/quiet";

/// What the edge knows of the readers' visits and subscriptions. It names no subscription.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Activity {
    /// The start of the hour of each reader's last visit.
    pub visits: BTreeMap<KeyId, Timestamp>,
    /// An entry for each subscription of each reader, which has a failure if its last push did.
    pub subscriptions: BTreeMap<KeyId, Vec<Option<Failure>>>,
}

/// A push that a service refused, or that was given up.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Failure {
    /// The service's host.
    pub service: String,
    pub at: Timestamp,
    /// `None` if the service did not answer.
    pub status: Option<u16>,
    /// In the service's own words. It may be empty.
    pub reason: String,
}
