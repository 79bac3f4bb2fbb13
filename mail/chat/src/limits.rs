//! The limits that a device sets. Those of the wire are in [`maep::chat`].

/// The most bytes in the text of a message.
pub const MAX_TEXT: usize = 16 << 10;
/// How many messages may wait on the device for one chat's home edge.
pub(crate) const MOST_QUEUED: usize = 100;
/// How many events a chat keeps. That is twice what its home edge can hold for an absent member.
pub(crate) const MOST_EVENTS: i64 = 20_000;
/// How many invitations may wait on the device for an answer.
pub(crate) const MOST_INVITATIONS: u32 = 100;

/// In milliseconds, as every time in the store is.
pub(crate) const DAY: i64 = 24 * 60 * 60 * 1000;
/// For how long an edge keeps a commit or an invitation, which is how long a member may be away.
pub(crate) const LONGEST_ABSENCE: i64 = maep::chat::DAYS_KEPT * DAY;
