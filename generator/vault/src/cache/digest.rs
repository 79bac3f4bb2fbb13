//! A hash of any value, under which what was made from that value is kept.

use serde::{Deserialize, Serialize};

use crate::cache::encoding;

/// Stands for a value. It has no key, so it may be stored only where it is encrypted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Digest(pub(super) [u8; 32]);

impl Digest {
    /// The digest of `value`. Two values of one type have the same only if they are equal.
    ///
    /// # Panics
    ///
    /// If `value` has a list or a map that does not tell its length, as with `#[serde(flatten)]`.
    pub fn of(value: &(impl Serialize + ?Sized)) -> Self {
        let bytes = encoding::append(Vec::with_capacity(2048), value);
        Self::of_bytes(&bytes.expect("the value tells its lengths"))
    }

    /// Quicker than [`Self::of`] for bytes, which that takes one by one.
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self(blake3::hash(bytes).into())
    }
}

#[cfg(test)]
mod tests {
    use super::Digest;

    #[test]
    fn digest_tells_where_one_part_ends_and_the_next_starts() {
        assert_eq!(Digest::of(&("ab", "c")), Digest::of(&("ab", "c")));
        assert_ne!(Digest::of(&("ab", "c")), Digest::of(&("a", "bc")));
    }
}
