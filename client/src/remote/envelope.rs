//! The encryption of a connection request (16.3): ECDH-ES with X25519, as general JSON.

use josekit::jwe::{ECDH_ES, JweContext, JweHeaderSet};
use josekit::jwk::Jwk;
use serde_json::{Value, json};
use spxp::connect::AgreementKey;
use spxp::json::{self, Object};
use spxp::{Jwe, base64url};

use crate::error::Error;

/// Encrypts a signed request for the holder of `key`.
pub fn seal(request: &Object, key: &AgreementKey) -> Result<Jwe, Error> {
    let seal = || -> Result<_, Box<dyn std::error::Error>> {
        let encrypter = ECDH_ES.encrypter_from_jwk(&Jwk::from_map(json::to_object(key)?)?)?;
        let mut header = JweHeaderSet::new();
        header.set_content_encryption("A256GCM", true);
        header.set_algorithm("ECDH-ES", false);
        let plaintext = json::canonical(request);
        let text = JweContext::new().serialize_general_json_with_selector(
            plaintext.as_bytes(),
            Some(&header),
            &[None],
            None,
            |_, _| Some(&encrypter),
        )?;
        let mut jwe: Value = serde_json::from_str(&text)?;
        // The reference SDK wants an id on every key, and no empty wrapped key.
        let recipient = &mut jwe["recipients"][0];
        recipient["header"]["epk"]["kid"] = "ephemeral".into();
        *recipient = json!({ "header": recipient["header"] });
        Ok(jwe.into())
    };
    seal().map_err(|error| Error::malformed("connect key", error))
}

/// Decrypts a request with `key` and its `private` half. Nothing in it is verified.
pub fn open(message: &Jwe, key: &AgreementKey, private: &[u8; 32]) -> Result<Object, Error> {
    let open = || -> Result<_, Box<dyn std::error::Error>> {
        let mut pair = json::to_object(key)?;
        pair.insert("d".into(), base64url::encode(private).into());
        let mut decrypter = ECDH_ES.decrypter_from_jwk(&Jwk::from_map(pair)?)?;
        decrypter.remove_key_id();
        let mut context = JweContext::new();
        context.remove_compression("DEF");
        let (plaintext, _) = match json!(message) {
            Value::String(compact) => context.deserialize_compact(compact, &decrypter)?,
            general => context.deserialize_json(general.to_string(), &decrypter)?,
        };
        Ok(plaintext)
    };
    Ok(json::parse(&open().map_err(|_| spxp::Error::Decryption)?)?)
}
