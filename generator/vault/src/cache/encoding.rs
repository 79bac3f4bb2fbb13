//! From a value to its bytes in postcard's format.

use postcard::ser_flavors::Flavor;
use serde::Serialize;

/// `start`, followed by `value`.
pub(super) fn append(
    start: Vec<u8>,
    value: &(impl Serialize + ?Sized),
) -> postcard::Result<Vec<u8>> {
    postcard::serialize_with_flavor(value, Buffer(start))
}

/// Postcard's own way to extend a vector copies texts byte by byte.
struct Buffer(Vec<u8>);

impl Flavor for Buffer {
    type Output = Vec<u8>;

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    fn finalize(self) -> postcard::Result<Vec<u8>> {
        Ok(self.0)
    }
}
