//! The primitives of MLS's first cipher suite, from the crates that Signpost has anyway.
//!
//! OpenMLS's own provider brings the crates of every other suite too. Here each call is only
//! handed on. OpenMLS refuses any other suite before it gets this far, since `supports` does.

use std::convert::Infallible;

use aes_gcm::aead::{Aead, Payload};
use aes_gcm::{Aes128Gcm, KeyInit};
use ed25519_dalek::{Signature, VerifyingKey};
use hkdf::Hkdf;
use hmac::{Hmac, Mac};
use hpke::aead::AesGcm128;
use hpke::kdf::HkdfSha256;
use hpke::kem::X25519HkdfSha256 as X25519;
use hpke::{Deserializable, Kem, OpModeR, OpModeS, Serializable};
use openmls::prelude::tls_codec::SecretVLBytes;
use openmls_traits::crypto::OpenMlsCrypto;
use openmls_traits::random::OpenMlsRand;
use openmls_traits::types::{
    AeadType, Ciphersuite, CryptoError, ExporterSecret, HashType, HpkeCiphertext, HpkeConfig,
    HpkeKeyPair, KemOutput, SignatureScheme,
};
use sha2::{Digest, Sha256};
use signpost_client::random;

use super::leaf::SUITE;

type Result<T> = std::result::Result<T, CryptoError>;

/// What OpenMLS takes for its cryptography and its randomness.
#[derive(Debug)]
pub struct Crypto;

impl OpenMlsCrypto for Crypto {
    fn supports(&self, suite: Ciphersuite) -> Result<()> {
        (suite == SUITE).then_some(()).ok_or(CryptoError::UnsupportedCiphersuite)
    }

    fn supported_ciphersuites(&self) -> Vec<Ciphersuite> {
        vec![SUITE]
    }

    fn hash(&self, _: HashType, data: &[u8]) -> Result<Vec<u8>> {
        Ok(Sha256::digest(data).to_vec())
    }

    fn hmac(&self, _: HashType, key: &[u8], message: &[u8]) -> Result<SecretVLBytes> {
        let mac = Hmac::<Sha256>::new_from_slice(key).or(Err(CryptoError::InvalidLength))?;
        Ok(mac.chain_update(message).finalize().into_bytes().to_vec().into())
    }

    fn hkdf_extract(&self, _: HashType, salt: &[u8], input: &[u8]) -> Result<SecretVLBytes> {
        Ok(Hkdf::<Sha256>::extract(Some(salt), input).0.to_vec().into())
    }

    fn hkdf_expand(
        &self,
        _: HashType,
        key: &[u8],
        info: &[u8],
        length: usize,
    ) -> Result<SecretVLBytes> {
        let hkdf = Hkdf::<Sha256>::from_prk(key).or(Err(CryptoError::InvalidLength))?;
        let mut output = vec![0; length];
        hkdf.expand(info, &mut output).or(Err(CryptoError::HkdfOutputLengthInvalid))?;
        Ok(output.into())
    }

    fn aead_encrypt(
        &self,
        _: AeadType,
        key: &[u8],
        plaintext: &[u8],
        nonce: &[u8],
        aad: &[u8],
    ) -> Result<Vec<u8>> {
        let cipher = Aes128Gcm::new_from_slice(key).or(Err(CryptoError::InvalidLength))?;
        let nonce = nonce.try_into().or(Err(CryptoError::InvalidLength))?;
        cipher.encrypt(nonce, Payload { msg: plaintext, aad }).or(Err(CryptoError::TooMuchData))
    }

    fn aead_decrypt(
        &self,
        _: AeadType,
        key: &[u8],
        ciphertext: &[u8],
        nonce: &[u8],
        aad: &[u8],
    ) -> Result<Vec<u8>> {
        let cipher = Aes128Gcm::new_from_slice(key).or(Err(CryptoError::InvalidLength))?;
        let nonce = nonce.try_into().or(Err(CryptoError::InvalidLength))?;
        let payload = Payload { msg: ciphertext, aad };
        cipher.decrypt(nonce, payload).or(Err(CryptoError::AeadDecryptionError))
    }

    fn verify_signature(
        &self,
        _: SignatureScheme,
        data: &[u8],
        key: &[u8],
        signature: &[u8],
    ) -> Result<()> {
        let key = VerifyingKey::try_from(key).or(Err(CryptoError::InvalidPublicKey))?;
        Signature::from_slice(signature)
            .and_then(|signature| key.verify_strict(data, &signature))
            .or(Err(CryptoError::InvalidSignature))
    }

    fn derive_hpke_keypair(&self, _: HpkeConfig, input: &[u8]) -> Result<HpkeKeyPair> {
        let (private, public) = X25519::derive_keypair(input);
        Ok(HpkeKeyPair {
            private: private.to_bytes().to_vec().into(),
            public: public.to_bytes().to_vec(),
        })
    }

    fn hpke_seal(
        &self,
        _: HpkeConfig,
        recipient: &[u8],
        info: &[u8],
        aad: &[u8],
        plaintext: &[u8],
    ) -> Result<HpkeCiphertext> {
        let seal = hpke::single_shot_seal::<AesGcm128, HkdfSha256, X25519>;
        let (encapsulated, ciphertext) =
            seal(&OpModeS::Base, &key(recipient)?, info, plaintext, aad)
                .or(Err(CryptoError::HpkeEncryptionError))?;
        Ok(HpkeCiphertext {
            kem_output: encapsulated.to_bytes().to_vec().into(),
            ciphertext: ciphertext.into(),
        })
    }

    fn hpke_open(
        &self,
        _: HpkeConfig,
        sealed: &HpkeCiphertext,
        private: &[u8],
        info: &[u8],
        aad: &[u8],
    ) -> Result<Vec<u8>> {
        let open = hpke::single_shot_open::<AesGcm128, HkdfSha256, X25519>;
        let encapsulated = key(sealed.kem_output.as_slice())?;
        open(&OpModeR::Base, &key(private)?, &encapsulated, info, sealed.ciphertext.as_slice(), aad)
            .or(Err(CryptoError::HpkeDecryptionError))
    }

    /// The profile key signs, through a `Signer`. So OpenMLS makes no such key, and is given none.
    fn signature_key_gen(&self, _: SignatureScheme) -> Result<(Vec<u8>, Vec<u8>)> {
        Err(CryptoError::UnsupportedSignatureScheme)
    }

    fn sign(&self, _: SignatureScheme, _: &[u8], _: &[u8]) -> Result<Vec<u8>> {
        Err(CryptoError::UnsupportedSignatureScheme)
    }

    /// Only an external commit needs HPKE's export, and chats allow none.
    fn hpke_setup_sender_and_export(
        &self,
        _: HpkeConfig,
        _: &[u8],
        _: &[u8],
        _: &[u8],
        _: usize,
    ) -> Result<(KemOutput, ExporterSecret)> {
        Err(CryptoError::SenderSetupError)
    }

    fn hpke_setup_receiver_and_export(
        &self,
        _: HpkeConfig,
        _: &[u8],
        _: &[u8],
        _: &[u8],
        _: &[u8],
        _: usize,
    ) -> Result<ExporterSecret> {
        Err(CryptoError::ReceiverSetupError)
    }
}

impl OpenMlsRand for Crypto {
    type Error = Infallible;

    fn random_array<const N: usize>(&self) -> std::result::Result<[u8; N], Infallible> {
        Ok(random::bytes())
    }

    fn random_vec(&self, length: usize) -> std::result::Result<Vec<u8>, Infallible> {
        Ok(std::iter::repeat_with(random::bytes::<32>).flatten().take(length).collect())
    }
}

fn key<T: Deserializable>(bytes: &[u8]) -> Result<T> {
    T::from_bytes(bytes).or(Err(CryptoError::InvalidLength))
}
