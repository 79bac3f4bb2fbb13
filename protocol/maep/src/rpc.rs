//! What is inside an envelope: JSON-RPC with the `agent.*` methods (v1, section 7), or an `ack`.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use spxp::base64url;

use crate::{Code, Error, MAX_PLAINTEXT, Random, VERSION, json, uuid};

pub const PING: &str = "agent.ping";
const CAPABILITIES: &str = "agent.capabilities.get";
pub const PUSH: &str = "agent.data.push";
pub const CHAT: &str = "chat.message";
pub(crate) const CAPABILITY: &str = "rpc.data.push.v1";
pub const MAX_PAYLOAD: usize = 128 << 10;
const MAX_NAME: usize = 256;
/// The topics whose payload has to name a conversation.
const DIALOGUES: [&str; 4] = [CHAT, "dm.checkin.v1", "dm.reply.v1", "share.proactive.v1"];

/// A request, or without an id a notification.
#[derive(Debug, PartialEq, Eq)]
pub struct Request {
    pub id: Option<Value>,
    pub call: Result<Call, Error>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Call {
    Ping,
    Capabilities,
    Push(Push),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Push {
    pub topic: String,
    pub idempotency_key: String,
    pub text: String,
    pub sent_at: Timestamp,
}

/// The plaintext of an `ack`.
#[derive(Debug, Serialize, Deserialize)]
pub struct Ack {
    pub msg_ids: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Parameters {
    topic: String,
    content_type: String,
    payload_base64: String,
    idempotency_key: String,
}

#[derive(Serialize, Deserialize)]
struct Payload {
    message_id: String,
    text: String,
    sent_at: Timestamp,
    session_id: Option<String>,
}

impl Request {
    /// Even a request that breaks the profile is answered, if it has an id that can be made out.
    pub fn parse(bytes: &[u8]) -> Self {
        let object = json::parse(bytes, MAX_PLAINTEXT);
        let id = match &object {
            Ok(object) => object.get("id").cloned(),
            Err(_) => serde_json::from_slice(bytes)
                .ok()
                .and_then(|request: Value| request.get("id").cloned()),
        };
        let is_id = |id: &Value| {
            id.as_i64().is_some_and(|number| number.unsigned_abs() < 1 << 53)
                || id.as_str().is_some_and(|text| text.len() <= MAX_NAME)
        };
        Self { id: id.filter(is_id), call: object.and_then(|object| Call::of(&object.into())) }
    }
}

impl Call {
    fn of(request: &Value) -> Result<Self, Error> {
        match request["method"].as_str().filter(|_| request["jsonrpc"] == "2.0") {
            Some(PING) => Ok(Self::Ping),
            Some(CAPABILITIES) => Ok(Self::Capabilities),
            Some(PUSH) => Push::of(&request["params"]).map(Self::Push),
            Some(other) => {
                Err(Code::MethodNotAllowed
                    .because(format_args!("there is no method \"{other:.99}\"")))
            }
            None => Err(Code::InvalidParams.because("this is not a JSON-RPC 2.0 request")),
        }
    }

    /// `is_repeat` says that a push had come before.
    pub fn result(&self, now: Timestamp, is_repeat: bool) -> Value {
        match self {
            Self::Ping => json!({ "ok": true, "ts": now }),
            Self::Capabilities => json!({
                "protocol_min": VERSION,
                "protocol_max": VERSION,
                "capabilities": [CAPABILITY],
                "allowed_methods": [PING, CAPABILITIES, PUSH],
            }),
            Self::Push(_) => json!({ "accepted": true, "deduped": is_repeat }),
        }
    }
}

impl Push {
    /// The parameters that push `text` as a chat message.
    pub fn chat(
        id: &str,
        text: &str,
        now: Timestamp,
        random: &mut Random<'_>,
    ) -> Result<Value, Error> {
        let session_id = Some(uuid(now, random));
        let payload =
            Payload { message_id: id.into(), text: text.into(), sent_at: now, session_id };
        let parameters = json!(Parameters {
            topic: CHAT.into(),
            content_type: "application/json".into(),
            payload_base64: base64url::encode(json!(payload).to_string()),
            idempotency_key: id.into(),
        });
        Self::of(&parameters).map(|_| parameters)
    }

    fn of(parameters: &Value) -> Result<Self, Error> {
        let invalid = |reason: &dyn std::fmt::Display| Code::InvalidParams.because(reason);
        if !parameters.is_object() {
            return Err(invalid(&"params has to be an object"));
        }
        let Parameters { topic, content_type, payload_base64, idempotency_key } =
            Parameters::deserialize(parameters).map_err(|error| invalid(&error))?;
        if !content_type.starts_with("application/json") || payload_base64.ends_with('=') {
            return Err(invalid(&"the payload has to be JSON, in Base64Url without padding"));
        }
        let bytes = base64url::decode(&payload_base64).map_err(|error| invalid(&error))?;
        let Payload { message_id, text, sent_at, session_id } = json::read(&bytes, MAX_PAYLOAD)?;
        let lengths = [&topic, &idempotency_key, &message_id].map(String::len);
        if text.is_empty() || lengths.iter().any(|length| !(1..=MAX_NAME).contains(length)) {
            return Err(invalid(&"the text or an id is empty, or an id is too long"));
        }
        let version =
            session_id.and_then(|id| Some(id.parse::<uuid::Uuid>().ok()?.get_version_num()));
        if DIALOGUES.contains(&topic.as_str()) && version != Some(7) {
            return Err(invalid(&"this topic needs a session_id that is a UUIDv7"));
        }
        Ok(Self { topic, idempotency_key, text, sent_at })
    }
}

/// The text of a request. It is checked against the JSON profile now, while its author can
/// still be told of a mistake.
pub fn request(id: &str, method: &str, parameters: Option<Value>) -> Result<String, Error> {
    let mut request = json!({ "jsonrpc": "2.0", "id": id, "method": method });
    if let Some(parameters) = parameters {
        request["params"] = parameters;
    }
    let text = request.to_string();
    json::parse(text.as_bytes(), MAX_PLAINTEXT).map(|_| text)
}

#[derive(Debug, PartialEq, Eq)]
pub struct Response {
    /// `None` in an error that a transport reports.
    pub id: Option<Value>,
    pub outcome: Result<Value, Error>,
}

impl Response {
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let mut object = json::parse(bytes, MAX_PLAINTEXT)?;
        let outcome = match (object.remove("result"), object.get("error")) {
            (Some(result), None) => Ok(result),
            (None, Some(error)) => Err(Error::from_json(error)),
            _ => return Err(Code::InvalidParams.because("a response has a result or an error")),
        };
        Ok(Self { id: object.remove("id"), outcome })
    }

    pub fn to_text(&self) -> String {
        let mut response = match &self.outcome {
            Ok(result) => json!({ "jsonrpc": "2.0", "result": result }),
            Err(error) => json!({ "jsonrpc": "2.0", "error": error.to_json() }),
        };
        if let Some(id) = &self.id {
            response["id"] = id.clone();
        }
        response.to_string()
    }
}
