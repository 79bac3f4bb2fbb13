//! Private messages: through mailboxes, the paid relay and the direct link. And group chats.

mod cable;
pub(crate) mod chats;
pub(crate) mod direct;
mod flow;
mod inbox;
mod mailbox;
mod relay;

use maep::{Body, Bundle, Envelope, Kind, PeerId, Session, SigningKey, Timestamp};
use serde_json::Value;
use signpost_client::random::bytes as random;

use crate::friends::person;
use crate::harness::{Answer, Host, Live, Profile, checkout};

/// Alice and Bob, who follow each other and have opened their mailboxes.
pub(crate) fn pair([first, second]: [Host; 2]) -> (Live, Live) {
    let alice = person("Alice", first);
    let bob = person("Bob", second);
    for (one, other) in [(&alice, &bob), (&bob, &alice)] {
        one.profile.run(&["follow", &other.url]).ok();
        one.profile.run(&["pull"]).ok();
    }
    (alice, bob)
}

/// Returns the message's state.
#[track_caller]
pub(crate) fn dm(from: &Profile, to: &str, text: &str) -> String {
    from.json(&["dm", to, text])["state"].as_str().unwrap().into()
}

/// After a look into the inbox: `< text` for each message that came, and `> text: state` for each
/// that was sent.
#[track_caller]
pub(crate) fn conversation(profile: &Profile) -> Vec<String> {
    let line = |message: &Value| {
        let [text, state] = ["message", "state"].map(|name| message[name].as_str().unwrap());
        if message["direction"] == "sent" {
            format!("> {text}: {state}")
        } else {
            format!("< {text}")
        }
    };
    let inbox = profile.json(&["inbox"]);
    inbox.as_array().unwrap().iter().filter(|entry| entry["type"] == "message").map(line).collect()
}

/// One of the scripts in `tests/peers`.
fn node(profile: &Profile, script: &str) -> std::process::Command {
    let mut command = profile.program("node");
    command.arg(checkout().join("tests/peers").join(script));
    command
}

fn peer_of(profile: &Profile) -> PeerId {
    PeerId(*profile.key().public_key().as_bytes())
}

/// Someone who calls a mailbox without Signpost's commands.
struct Sender<'a> {
    key: SigningKey,
    to: &'a Live,
    owner: PeerId,
    token: Option<String>,
}

impl<'a> Sender<'a> {
    fn stranger(to: &'a Live) -> Self {
        Self {
            key: SigningKey::from_bytes(&random()),
            to,
            owner: peer_of(&to.profile),
            token: None,
        }
    }

    /// A sender whose card the owner has imported.
    fn contact(to: &'a Live) -> Self {
        let sender = Self::stranger(to);
        let card = maep::Card::new(
            sender.peer(),
            maep::uuid(Timestamp::now(), &mut random),
            Timestamp::now(),
        );
        to.profile.write("../card.json", card.sign(&sender.key).to_string());
        to.profile.run(&["card", "import", "../card.json"]).ok();
        sender
    }

    fn peer(&self) -> PeerId {
        (&self.key).into()
    }

    fn post(&self, path: &str, body: &str) -> Answer {
        let bearer = self.token.as_ref().map(|token| format!("Bearer {token}"));
        let headers = Vec::from_iter(bearer.as_deref().map(|bearer| ("authorization", bearer)));
        self.to.send("POST", path, &headers, body)
    }

    fn claim(&self) -> String {
        let from_peer_id = self.peer();
        let to_peer_id = self.owner;
        let created_at = Timestamp::now();
        let nonce = hex::encode(random::<16>());
        maep::mailbox::Claim { from_peer_id, to_peer_id, created_at, nonce }.sign(&self.key)
    }

    /// An envelope of about `size` bytes that no device could open, which a mailbox cannot tell.
    fn envelope(&self, size: usize) -> Envelope {
        let bundle =
            Bundle::from(maep::Prekey(maep::SecretKey::from(random()).public()).signed(&self.key));
        let mut session = Session::start(&self.key, &self.peer(), &bundle, &mut random).unwrap();
        Envelope {
            msg_id: hex::encode(random::<16>()),
            from: self.peer(),
            to: self.owner,
            created_at: Timestamp::now(),
            ttl_sec: 600,
            mailbox: None,
            body: Body::Sealed(
                Kind::Ack,
                session.seal(&vec![0; size * 3 / 4], &mut random).unwrap(),
            ),
        }
    }

    fn send(&self, envelope: Envelope) -> Answer {
        self.post("v1/maep/envelopes", &envelope.sign(&self.key))
    }
}

/// The status of an answer, and the code of its error or 0.
#[track_caller]
fn verdict(answer: &Answer) -> (u16, i64) {
    (answer.status, answer.json()["error"]["code"].as_i64().unwrap_or_default())
}
