//! The one secret, and everything that is derived from it.

use std::fmt;
use std::str::FromStr;

use bech32::{Bech32, Hrp};
use zeroize::Zeroizing;

use crate::diagnostic::Diagnostic;

const PREFIX: Hrp = Hrp::parse_unchecked("signpost-key-");
const VERSION: u8 = 1;

/// What a key is derived for. Changing a label locks every owner out of what they have stored.
#[derive(Clone, Copy)]
pub enum Purpose {
    Fingerprint,
    AgeIdentity,
    SealedName,
    PostId,
    WorkingCopy,
    AlbumPart,
    CachedPhoto,
    Cache,
    MediaName,
    Original,
    BuildName,
    LocalName,
    MailStore,
    /// The secret of one keyring, from which all below are derived in turn.
    Keyring,
    GroupId,
    Epoch,
    Round,
    RoundKey,
    Sealer,
    ConnectKey,
    PublishKey,
}

impl Purpose {
    fn label(self) -> &'static str {
        match self {
            Self::Fingerprint => "signpost/1/fingerprint",
            Self::AgeIdentity => "signpost/1/age-identity",
            Self::SealedName => "signpost/1/sealed-name",
            Self::PostId => "signpost/1/post-id",
            Self::WorkingCopy => "signpost/1/working-copy",
            Self::AlbumPart => "signpost/1/album-part",
            Self::CachedPhoto => "signpost/1/cached-photo",
            Self::Cache => "signpost/1/cache",
            Self::MediaName => "signpost/1/media-name",
            Self::Original => "signpost/1/original",
            Self::BuildName => "signpost/1/build-name",
            Self::LocalName => "signpost/1/local-name",
            Self::MailStore => "signpost/1/mail-store",
            Self::Keyring => "signpost/1/keyring",
            Self::GroupId => "signpost/1/group-id",
            Self::Epoch => "signpost/1/epoch",
            Self::Round => "signpost/1/round",
            Self::RoundKey => "signpost/1/round-key",
            Self::Sealer => "signpost/1/sealer",
            Self::ConnectKey => "signpost/1/connect-key",
            Self::PublishKey => "signpost/1/publish-key",
        }
    }
}

/// The 32 bytes that open a profile's keyring and sealed files.
#[derive(Clone)]
pub struct Secret(Zeroizing<[u8; 32]>);

impl Secret {
    #[doc(hidden)]
    pub fn generate() -> Self {
        Self(Zeroizing::new(crate::random::bytes()))
    }

    /// The secret as text, `SIGNPOST-KEY-1…`, with a checksum against typing mistakes.
    pub fn expose(&self) -> Zeroizing<String> {
        encode(PREFIX, &Zeroizing::new([&[VERSION], &self.0[..]].concat()))
    }

    /// The identity with which stock `age` opens the keyring and the sealed files.
    pub fn expose_age_identity(&self) -> Zeroizing<String> {
        let scalar = Zeroizing::new(self.derive(Purpose::AgeIdentity, &[]));
        encode(Hrp::parse_unchecked("age-secret-key-"), &*scalar)
    }

    /// Tells secrets apart, and reveals nothing about them.
    pub fn fingerprint(&self) -> String {
        hex::encode(&self.derive(Purpose::Fingerprint, &[])[..8])
    }

    #[doc(hidden)]
    pub fn derive(&self, purpose: Purpose, fields: &[&[u8]]) -> [u8; 32] {
        spxp::derive(&self.0, purpose.label(), fields)
    }

    #[doc(hidden)]
    #[must_use]
    pub fn child(&self, purpose: Purpose, fields: &[&[u8]]) -> Self {
        Self(Zeroizing::new(self.derive(purpose, fields)))
    }

    /// Reads a secret from a file or a pipe, however it was saved.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, crate::diagnostic::Error> {
        let decoded = crate::text::encoding::decode(bytes).map(|decoded| decoded.text);
        Zeroizing::new(decoded.unwrap_or_default()).parse()
    }
}

impl FromStr for Secret {
    type Err = crate::diagnostic::Error;

    /// Finds the secret among other words, so that a note or a line break around it does no harm.
    fn from_str(text: &str) -> Result<Self, crate::diagnostic::Error> {
        let refuse = |message, fix| Diagnostic::new(message).fix(fix).into();
        let text = Zeroizing::new(text.to_ascii_lowercase());
        let mut words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-');
        let Some(word) = words.find(|word| word.starts_with(PREFIX.as_str())) else {
            return Err(refuse(
                "this is not a Signpost secret",
                "A secret starts with SIGNPOST-KEY-1. `signpost key show` prints it where it is installed.",
            ));
        };
        let payload =
            Zeroizing::new(bech32::decode(word).map(|(_, data)| data).unwrap_or_default());
        match payload.split_first().map(|(version, bytes)| (*version, bytes.try_into())) {
            Some((VERSION, Ok(bytes))) => Ok(Self(Zeroizing::new(bytes))),
            Some((version, _)) if version > VERSION => {
                Err(refuse("this secret is from a newer Signpost", "Upgrade Signpost."))
            }
            _ => {
                Err(refuse("the secret is cut off or mistyped", "Copy it again from your backup."))
            }
        }
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Secret({})", self.fingerprint())
    }
}

fn encode(prefix: Hrp, payload: &[u8]) -> Zeroizing<String> {
    Zeroizing::new(bech32::encode_upper::<Bech32>(prefix, payload).expect("33 bytes fit in Bech32"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secret_is_found_however_it_was_saved() {
        let secret = Secret::generate();
        let note = format!("\u{feff}# my backup\r\nSIGNPOST_KEY=\"{}\"\r\n", *secret.expose());
        let utf16: Vec<u8> = note.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [note.as_bytes(), note.to_lowercase().as_bytes(), &utf16] {
            assert_eq!(Secret::from_bytes(bytes).unwrap().fingerprint(), secret.fingerprint());
        }
    }

    #[test]
    fn mistyped_secret_is_refused() {
        let text = Secret(Zeroizing::new([0; 32])).expose();
        for wrong in [text.replacen("QQQ", "QPQ", 1), text[..40].to_owned()] {
            assert!(wrong.parse::<Secret>().unwrap_err().to_string().contains("mistyped"));
        }
    }
}
