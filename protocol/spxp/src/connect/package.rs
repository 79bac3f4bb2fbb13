use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

use crate::{Certificate, Error, Jwe, Keychain, PublicKey, Sealer, SigningKey, SymmetricKey, json};

/// What one side of a connection gives the other.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "type", rename = "connection_package", rename_all = "camelCase")]
#[non_exhaustive]
pub struct Package {
    /// As in the request.
    pub establish_id: String,
    /// Opens the giver's private data.
    pub reader_key: Option<SymmetricKey>,
    /// Lets the other side write on the giver's timeline.
    pub publishing: Option<Publishing>,
}

/// All that it takes to write on another profile's timeline.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Publishing {
    /// For the guest's profile key.
    pub certificate: Certificate,
    /// Whether the guest may post in the clear.
    #[serde(default)]
    pub post_public: bool,
    /// How the guest may post for groups.
    pub post_private: Option<PrivatePublishing>,
}

/// How a guest posts for a group.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct PrivatePublishing {
    /// Signs the guest's requests for a token.
    pub publish_key: SigningKey,
    /// The ids of the groups, by a name to show.
    pub groups: BTreeMap<String, String>,
}

impl Package {
    /// A package that gives nothing.
    pub fn new(establish_id: impl Into<String>) -> Self {
        Self { establish_id: establish_id.into(), reader_key: None, publishing: None }
    }

    /// Signs the package, and encrypts it with the request's `establish_key`.
    pub fn seal(&self, giver: &SigningKey, sealer: &Sealer, establish_key: &SymmetricKey) -> Jwe {
        // The prose says `dir`, but the examples and the reference SDK wrap a key.
        sealer.seal_wrapped(&giver.sign(json::versioned(self)), establish_key)
    }

    /// Opens the package that `giver` made for the exchange `establish_id`.
    pub fn open(
        sealed: &Jwe,
        giver: &PublicKey,
        establish_id: &str,
        establish_key: &SymmetricKey,
    ) -> Result<Self, Error> {
        let signed = Keychain::from_iter([establish_key.clone()]).open(sealed)?;
        let signed = signed.ok_or(Error::Decryption)?;
        giver.verify_connection(&signed)?;
        let mut package: Self = json::from_message("connection_package", &signed)?;
        if package.establish_id != establish_id {
            return Err(Error::Misdirected);
        }
        // Draft 0.3 has the certificate alone.
        if let (None, Some(certificate)) =
            (&package.publishing, signed.get("publishingCertificate"))
        {
            let certificate = Certificate::deserialize(certificate)
                .map_err(|error| Error::malformed("certificate", error))?;
            package.publishing =
                Some(Publishing { certificate, post_public: true, post_private: None });
        }
        Ok(package)
    }
}
