//! The system's randomness.

/// `N` random bytes.
///
/// # Panics
///
/// If the system gives none: no key or token is safe without them.
pub fn bytes<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).expect("the system gives random bytes");
    bytes
}

/// A name that nobody can guess, and that fits into an address.
pub fn name() -> String {
    spxp::base64url::encode(bytes::<18>())
}
