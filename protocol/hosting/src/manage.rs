//! The owner's calls to the edge, below [`MANAGE`](crate::path::MANAGE).
//!
//! Signing in is as in SPXP's Profile Management Extension: a request signed with the profile key
//! gives a device token, and a second one exchanges that for a bearer token.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use spxp::Timestamp;

/// POST a signed [`Registration`].
pub const DEVICE: &str = "auth/device";
/// POST a signed [`TokenRequest`].
pub const ACCESS_TOKEN: &str = "auth/access_token";
/// GET the extension's service info, with [`Usage`] as its member `signpost`.
pub const INFO: &str = "service/info";
/// GET the [`Assignments`].
pub const SEQUENCE: &str = "signpost/sequence";
/// POST [`Revocations`].
pub const REVOCATIONS: &str = "signpost/revocations";
/// GET the [`Arrivals`].
#[doc(hidden)]
pub const ARRIVALS: &str = "signpost/arrivals";

/// Asks for a device token.
#[derive(Debug, Serialize, Deserialize)]
pub struct Registration {
    /// The profile that the device wants to manage.
    pub profile_uri: String,
    /// Any name for the device.
    pub device_id: String,
    /// The present, which has to be later than in the device's last request.
    pub timestamp: Timestamp,
}

/// Asks for a bearer token.
#[derive(Debug, Serialize, Deserialize)]
pub struct TokenRequest {
    /// What the registration gave.
    pub device_token: String,
    /// The present, which has to be later than in the device's last request.
    pub timestamp: Timestamp,
}

/// The `seqts` that the edge gave to posts that were deployed late, by post id.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Assignments {
    /// All that no deploy has taken over yet, and maybe more.
    pub assigned: BTreeMap<String, Timestamp>,
}

/// Readers and memberships that have ended. The edge adds them to those that it knows.
#[derive(Debug, Serialize, Deserialize)]
pub struct Revocations {
    /// Their ids.
    pub ids: Vec<String>,
}

/// Enough to tell whether anything has come in. It costs the edge far less than an open event
/// stream or a visit to the mailbox.
#[doc(hidden)]
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Arrivals {
    /// The id of the newest entry of the event stream, or 0.
    pub last_event: u32,
    /// The place of the newest letter that waits in the mailbox.
    pub last_letter: Option<i64>,
    /// The place of the newest invitation to a chat that waits there.
    pub last_invitation: Option<i64>,
    /// The device that holds the mailbox.
    pub holder: Option<String>,
}

/// What the edge has used since it last started, which on Cloudflare may be seconds ago.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Usage {
    /// Files of the site that it read.
    pub asset_reads: u64,
    /// Their size.
    pub asset_bytes: u64,
    /// Rows that it wrote.
    pub rows_written: u64,
    /// Rows that it read. The native host counts those that a statement returns, and those that it
    /// passes in a scan of a whole table.
    pub rows_read: u64,
}

/// How a deploy tells the edge that the repository has this revision of the ping `id`. It is listed
/// among what is withheld, and starts with the [`pulled_ping_prefix`].
#[doc(hidden)]
pub fn pulled_ping(id: &str, revision: u64) -> String {
    format!("{}{revision}", pulled_ping_prefix(id))
}

/// What [`pulled_ping`] starts with for every revision of the ping `id`.
#[doc(hidden)]
pub fn pulled_ping_prefix(id: &str) -> String {
    format!("ping {} ", crate::contacts::short_id(id))
}
