//! MAEP on the streams of a connection: the `hello` (6.3) and frames (6.4).

use serde::{Deserialize, Serialize};

use crate::{Bundle, Code, Error, MAX_FRAME, VERSION, json, rpc};

pub const HELLO: &str = "/maep/hello/2.0.0";
pub const RPC: &str = "/maep/rpc/2.0.0";
pub const MAX_HELLO: usize = 16 << 10;
pub const MOST_STREAMS: usize = 64;

#[serde_with::skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type", rename = "hello")]
pub struct Hello {
    protocol_min: u32,
    protocol_max: u32,
    #[serde(default)]
    capabilities: Vec<String>,
    /// So that a session can start with no mailbox to ask.
    pub prekeys: Option<Bundle>,
}

impl Hello {
    pub fn new(prekeys: Bundle) -> Self {
        let capabilities = vec![rpc::CAPABILITY.into()];
        Self { protocol_min: VERSION, protocol_max: VERSION, capabilities, prekeys: Some(prekeys) }
    }

    /// Reads the other side's hello, which has to allow our version, or else its refusal.
    pub fn negotiate(bytes: &[u8]) -> Result<Self, Error> {
        let object = json::parse(bytes, MAX_HELLO)?;
        if object.get("type").is_none_or(|kind| kind != "hello") {
            let other = || Code::InvalidParams.because("this is not a hello");
            return Err(Error::parse(bytes).unwrap_or_else(other));
        }
        let hello: Self = json::convert(&object)?;
        if !(hello.protocol_min..=hello.protocol_max).contains(&VERSION) {
            return Err(Code::UnsupportedProtocol.because("only version 2 is spoken here"));
        }
        Ok(hello)
    }
}

/// `bytes` behind their length.
pub fn frame(bytes: &[u8]) -> Vec<u8> {
    let length = u32::try_from(bytes.len()).expect("no frame is anywhere near 4 GiB");
    [&length.to_be_bytes(), bytes].concat()
}

/// The length of the frame that starts with `prefix`.
pub fn frame_length(prefix: [u8; 4]) -> Result<usize, Error> {
    let length = u32::from_be_bytes(prefix) as usize;
    json::check_size(length, MAX_FRAME).map(|()| length)
}
