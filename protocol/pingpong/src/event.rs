//! What anyone can do to a ping.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use spxp::json::Object;

use crate::route::is_id;
use crate::{Code, Kind, Problem, Proof, Route};

/// In bytes, for the body of a client's request.
pub const MAX_BODY: usize = 16 << 10;

/// How far a ping has got.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// The recipient's server has it.
    Delivered,
    /// It went out on the recipient's event stream.
    Presented,
    Read,
}

/// What an event says.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase", rename_all_fields = "camelCase")]
pub(crate) enum Action {
    Ping {
        thread_id: Option<String>,
        mode: Option<String>,
        created_at: Timestamp,
        deadline: Timestamp,
        content: String,
        attachments: Option<Vec<Value>>,
        metadata: Option<Object>,
    },
    Supplement {
        content: String,
    },
    Response {
        response_id: String,
        content: String,
    },
    Status {
        status: Status,
    },
    Cancel {},
}

/// One thing that was done to a ping. Nothing in it is verified.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event {
    pub kind: Kind,
    /// Unique among the ping's events of this kind.
    pub id: String,
    pub message_id: String,
    /// Its author's DID.
    pub from: String,
    pub to: String,
    pub(crate) action: Action,
    pub proof: Option<Proof>,
    /// As it travels: what its author said, with `messageId`, `from`, `to` and `proof`.
    pub original: Object,
}

fn invalid(reason: impl std::fmt::Display) -> Problem {
    Code::InvalidRequest.because(reason)
}

/// What a request's body says, with the `parties` (`messageId`, `from`, `to`) where it is no ping.
fn said(kind: Kind, body: &str, parties: [&str; 3]) -> Result<Object, Problem> {
    let mut said = spxp::json::parse(if body.is_empty() { b"{}" } else { body.as_bytes() })
        .map_err(invalid)?;
    said.remove("proof");
    if kind != Kind::Ping {
        said.extend(
            ["messageId", "from", "to"]
                .into_iter()
                .zip(parties)
                .map(|(name, party)| (name.into(), party.into())),
        );
    }
    if kind == Kind::Status {
        said.insert("status".into(), json!(Status::Read));
    }
    Ok(said)
}

impl Event {
    /// The event that a client's request makes. `parties` are its `messageId`, `from` and `to`,
    /// which a ping states itself.
    pub fn of_request(
        kind: Kind,
        id: String,
        proof: &Proof,
        parties: [&str; 3],
    ) -> Result<Self, Problem> {
        let mut original = said(kind, &proof.body, parties)?;
        original.insert("proof".into(), json!(proof));
        Self::new(kind, id, original)
    }

    /// A receipt that the server gives by itself.
    pub fn receipt(status: Status, [message_id, from, to]: [&str; 3]) -> Result<Self, Problem> {
        let said = json!({ "messageId": message_id, "from": from, "to": to, "status": status });
        let id = said["status"].as_str().unwrap_or_default().into();
        Self::new(Kind::Status, id, serde_json::from_value(said).map_err(invalid)?)
    }

    pub fn new(kind: Kind, id: String, original: Object) -> Result<Self, Problem> {
        let text = |name: &str| {
            let text = original.get(name).and_then(Value::as_str).filter(|text| text.len() <= 512);
            text.map(String::from).ok_or_else(|| invalid(format_args!("{name} is missing")))
        };
        let tagged = json!({ json!(kind).as_str().unwrap_or_default(): original });
        let event = Self {
            kind,
            id,
            message_id: text("messageId")?,
            from: text("from")?,
            to: text("to")?,
            action: Action::deserialize(tagged).map_err(invalid)?,
            proof: original.get("proof").map(Proof::deserialize).transpose().map_err(invalid)?,
            original,
        };
        event.check().map(|()| event)
    }

    fn check(&self) -> Result<(), Problem> {
        let own_id = match &self.action {
            Action::Ping { mode: Some(mode), .. } if mode != "relay" => {
                return Err(invalid("the only mode is \"relay\""));
            }
            Action::Ping { thread_id, .. } => thread_id.as_ref(),
            Action::Response { response_id, .. } => Some(response_id),
            _ => None,
        };
        if ![&self.message_id, &self.id].into_iter().chain(own_id).all(|id| is_id(id)) {
            return Err(invalid(
                "an id has 1 to 128 letters, digits and -_.: and starts with a letter or digit",
            ));
        }
        let size = self
            .proof
            .as_ref()
            .map_or_else(|| json!(self.original).to_string().len(), |proof| proof.body.len());
        if size > MAX_BODY {
            return Err(Code::TooLarge.because("a message may have 16 KiB"));
        }
        Ok(())
    }

    /// Checks that its proof, if it has one, is a request to do exactly this. Whose key made the
    /// proof is for the caller to check.
    pub fn check_against_proof(&self) -> Result<(), Problem> {
        let Some(proof) = &self.proof else { return Ok(()) };
        let path = proof.target.split('?').next().unwrap_or_default();
        let is_for_this = proof.method == "POST"
            && path.ends_with(&format!("/{}", Route::of(&self.message_id, self.kind).path()));
        if !is_for_this
            || said(self.kind, &proof.body, [&self.message_id, &self.from, &self.to])?
                != self.said()
        {
            return Err(
                Code::InvalidSignature.because("the message is not the one that its sender signed")
            );
        }
        Ok(())
    }

    /// The original without its proof.
    pub(crate) fn said(&self) -> Object {
        self.original
            .iter()
            .filter(|(name, _)| *name != "proof")
            .map(|(name, value)| (name.clone(), value.clone()))
            .collect()
    }
}
