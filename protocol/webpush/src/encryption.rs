//! Message encryption (RFC 8291): one record of the content coding `aes128gcm` (RFC 8188), under a
//! key that only the subscribed browser can derive.

use aes_gcm::{AeadInOut, Aes128Gcm, KeyInit};
use hkdf::Hkdf;
use p256::SecretKey;
use sha2::Sha256;

use crate::error::Error;
use crate::subscription::Subscription;

/// The header `Content-Encoding` of an encrypted message.
pub const CONTENT_ENCODING: &str = "aes128gcm";

const RECORD_SIZE: u32 = 4096;
/// An uncompressed point of P-256.
const KEY_LENGTH: u8 = 65;
/// A service has to take 4,096 bytes, of which the header has 86 and the tag 16.
const LONGEST_RECORD: usize = 3994;
/// Follows the text of the last record. Zeros may come after it.
const DELIMITER: u8 = 2;
/// The service sees a message's size, so that is rounded up to a multiple of this.
const PADDING_STEP: usize = 1024;

/// Random bytes, which must be new for each message.
pub struct Randomness {
    pub private_key: [u8; 32],
    pub salt: [u8; 16],
}

/// The body of a request that brings `message` to `receiver`.
pub fn encrypt(
    message: &[u8],
    receiver: &Subscription,
    randomness: &Randomness,
) -> Result<Vec<u8>, Error> {
    let mut record = [message, &[DELIMITER]].concat();
    if record.len() > LONGEST_RECORD {
        return Err(Error::TooLarge);
    }
    record.resize(record.len().next_multiple_of(PADDING_STEP).min(LONGEST_RECORD), 0);
    encrypt_record(record, receiver, randomness)
}

fn encrypt_record(
    mut record: Vec<u8>,
    receiver: &Subscription,
    Randomness { private_key, salt }: &Randomness,
) -> Result<Vec<u8>, Error> {
    let private_key = SecretKey::from_slice(private_key).map_err(|_| Error::Seed)?;
    let sender_key = private_key.public_key().to_sec1_bytes();
    let receiver_key = receiver.public_key.to_sec1_bytes();
    let shared = private_key.diffie_hellman(&receiver.public_key);

    let context = [&b"WebPush: info\0"[..], &receiver_key, &sender_key].concat();
    let secret: [u8; 32] = hkdf(&receiver.auth_secret, shared.raw_secret_bytes(), &context);
    let key: [u8; 16] = hkdf(salt, &secret, b"Content-Encoding: aes128gcm\0");
    let nonce: [u8; 12] = hkdf(salt, &secret, b"Content-Encoding: nonce\0");
    Aes128Gcm::new(&key.into())
        .encrypt_in_place(&nonce.into(), &[], &mut record)
        .map_err(|_| Error::TooLarge)?;
    Ok([&salt[..], &RECORD_SIZE.to_be_bytes(), &[KEY_LENGTH], &sender_key, &record].concat())
}

fn hkdf<const LENGTH: usize>(salt: &[u8], secret: &[u8], context: &[u8]) -> [u8; LENGTH] {
    let mut output = [0; LENGTH];
    Hkdf::<Sha256>::new(Some(salt), secret)
        .expand(context, &mut output)
        .expect("HKDF gives up to 8,160 bytes");
    output
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;
    use spxp::base64url::{decode_array, encode};

    use super::*;
    use crate::subscription::tests::written;

    /// The inputs of RFC 8291, appendix A.
    fn example() -> (Subscription, Randomness) {
        let randomness = Randomness {
            private_key: decode_array("yfWPiYE-n46HLnH0KqZOF1fJJU3MYrct3AELtAQ-oRw").unwrap(),
            salt: decode_array("DGv6ra1nlYgDCS1FRnbzlw").unwrap(),
        };
        (Subscription::deserialize(written("https://push.example.net/")).unwrap(), randomness)
    }

    #[test]
    fn example_of_rfc_8291_comes_out_byte_for_byte() {
        let (receiver, randomness) = example();
        let record = b"When I grow up, I want to be a watermelon\x02".to_vec();
        let expected = "DGv6ra1nlYgDCS1FRnbzlwAAEABBBP4z9KsN6nGRTbVYI_c7VJSPQTBtkgcy27ml\
            mlMoZIIgDll6e3vCYLocInmYWAmS6TlzAC8wEqKK6PBru3jl7A_yl95bQpu6cVPT\
            pK4Mqgkf1CXztLVBSt2Ks3oZwbuwXPXLWyouBWLVWGNWQexSgSxsj_Qulcy4a-fN";
        assert_eq!(encode(encrypt_record(record, &receiver, &randomness).unwrap()), expected);
    }

    #[test]
    fn short_messages_have_one_size_and_none_is_over_4096_bytes() {
        let (receiver, randomness) = example();
        let size =
            |length| encrypt(&vec![b'x'; length], &receiver, &randomness).map(|body| body.len());
        assert_eq!(
            [0, 1023, 3993, 3994].map(size),
            [Ok(1126), Ok(1126), Ok(4096), Err(Error::TooLarge)]
        );
    }
}
