//! What a chat says about itself. It is in the MLS group's context, so all members agree on it and
//! no edge can read or change it.

use openmls::prelude::{Extension, Extensions, GroupContext, UnknownExtension};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::chat::Position;
use crate::error::{Error, Result};

/// From the range that RFC 9420 leaves for private use.
pub(super) const EXTENSION: u16 = 0xf5a0;
const MAX_BYTES: usize = 1 << 10;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Charter {
    pub(crate) name: String,
    /// The site of its home edge.
    pub(crate) home: String,
    /// The chat that this one starts anew, and how far its founder had come there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) replaces: Option<Position>,
}

impl Charter {
    pub(super) fn to_extensions(&self) -> Result<Extensions<GroupContext>> {
        let data = UnknownExtension(json!(self).to_string().into());
        Extensions::single(Extension::Unknown(EXTENSION, data)).map_err(Error::mls)
    }

    pub(super) fn read(extensions: &Extensions<GroupContext>) -> Result<Self> {
        let data = extensions.unknown(EXTENSION).ok_or_else(|| Error::mls("it has no charter"))?;
        maep::json::read(&data.0, MAX_BYTES).map_err(Error::mls)
    }
}
