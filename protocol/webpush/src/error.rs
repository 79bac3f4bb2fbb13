//! Why a subscription cannot be used, or a message not be made.

/// No variant quotes a subscription, since whoever has one can reach its browser.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("a subscription's endpoint is an address of at most 2,048 characters")]
    Endpoint,
    #[error("a subscription's p256dh is a point of P-256, in Base64Url")]
    PublicKey,
    #[error("a subscription's auth is 16 bytes, in Base64Url")]
    AuthSecret,
    #[error("a push message is limited to 3,993 bytes")]
    TooLarge,
    /// This happens to one seed in 2³².
    #[error("the random bytes are not a key of P-256")]
    Seed,
}
