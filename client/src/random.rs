//! The system's randomness.

/// # Panics
///
/// If the system has none, since nothing here is safe to do without it.
pub fn bytes<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).expect("the system gives random bytes");
    bytes
}
