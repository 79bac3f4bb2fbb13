use crate::{Grant, KeyId};

/// Why an object was not accepted.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The bytes are not JSON, repeat a member or nest too deeply.
    #[error("invalid JSON: {0}")]
    Json(String),
    /// A member is missing, or has a value that the protocol does not allow.
    #[error("malformed {what}: {reason}")]
    Malformed {
        /// The kind of thing that was being read.
        what: &'static str,
        /// What is wrong with it.
        reason: String,
    },
    /// The profile has a key, but the object has no signature.
    #[error("it is not signed")]
    Unsigned,
    /// The signature names a key that is neither the profile's nor certified by it.
    #[error("it is signed by the unknown key {0}")]
    UnknownSigner(KeyId),
    /// The signature does not match the object.
    #[error("its signature does not match")]
    BadSignature,
    /// The root announces another key than the one that the profile is known by (1.3).
    #[error("the profile's key has changed")]
    KeyChanged,
    /// The profile's key is in DNS (6.1), and has to be looked up by the caller.
    #[error("the profile's key is kept in DNS")]
    KeyInDns,
    /// The signer's certificate does not allow this.
    #[error("its certificate lacks the grant \"{0}\"")]
    MissingGrant(Grant),
    /// A certificate hands on a grant that its issuer may not hand on.
    #[error("a certificate grants \"{0}\", which its issuer may not")]
    ExceedsIssuer(Grant),
    /// The chain of certificates is longer than the limit.
    #[error("it has a chain of more than {} certificates", crate::grant::MAX_CHAIN)]
    ChainTooLong,
    /// Only the profile key itself may sign the root.
    #[error("the root is signed by a delegate")]
    DelegatedRoot,
    /// The parts of one post are signed by different guests.
    #[error("its parts have different authors")]
    MixedAuthors,
    /// The key has the right id, but does not open the ciphertext.
    #[error("it does not decrypt")]
    Decryption,
    /// The JWE's additional data is not the signature's (12.4).
    #[error("the JWE's aad is not the signature's")]
    AadMismatch,
    /// A guest post names another author than the one whose key signed it.
    #[error("it is not signed by its author")]
    WrongAuthor,
    /// A request is for another profile, or a package for another exchange.
    #[error("it is meant for someone else")]
    Misdirected,
    /// Only the profile key itself may sign a request or a package.
    #[error("it is signed by a delegate")]
    DelegatedConnection,
}

impl Error {
    pub(crate) fn malformed(what: &'static str, reason: impl std::fmt::Display) -> Self {
        Self::Malformed { what, reason: reason.to_string() }
    }
}
