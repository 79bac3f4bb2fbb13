//! Between OpenMLS's messages and their text on the wire.

use openmls::prelude::tls_codec::Deserialize;
use openmls::prelude::{MlsMessageBodyIn, MlsMessageIn, MlsMessageOut, Welcome};
use spxp::base64url;

use crate::error::{Error, Result};

pub(super) fn encode(message: &MlsMessageOut) -> Result<String> {
    Ok(base64url::encode(message.to_bytes().map_err(Error::mls)?))
}

pub(super) fn decode(text: &str) -> Result<MlsMessageIn> {
    let bytes = base64url::decode(text).map_err(Error::mls)?;
    MlsMessageIn::tls_deserialize_exact(bytes).map_err(Error::mls)
}

pub(super) fn decode_welcome(text: &str) -> Result<Welcome> {
    match decode(text)?.extract() {
        MlsMessageBodyIn::Welcome(welcome) => Ok(welcome),
        _ => Err(Error::mls("it is no Welcome")),
    }
}
