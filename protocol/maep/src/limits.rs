//! The limits that both sides of a conversation have to keep to.

/// The most bytes in a signed envelope.
pub const MAX_FRAME: usize = 1 << 20;
/// The most bytes in a message before it is encrypted.
pub const MAX_PLAINTEXT: usize = 256 << 10;
/// The longest time that an envelope may live, in seconds.
pub const MAX_TTL: u32 = 7 * 86_400;
/// The most prekeys that one key update may revoke.
pub const MOST_REVOKED: usize = 64;
