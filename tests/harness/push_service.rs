//! The stand-in for a push service, `push-service.mjs`.

use std::process::Command;

use serde::Deserialize;
use serde_json::{Value, json};

use super::{Running, checkout, wait_until};

pub(crate) struct PushService(Running);

/// A push that was sound, as its browser would get it.
#[derive(Debug, Deserialize)]
pub(crate) struct Push {
    pub(crate) endpoint: String,
    /// When it came, in milliseconds.
    pub(crate) at: i64,
    /// The length of the encrypted body.
    pub(crate) size: usize,
    /// The claim `sub` of its token.
    pub(crate) contact: String,
    pub(crate) message: Value,
}

impl PushService {
    pub(crate) fn start() -> Self {
        let script = checkout().join("tests/harness/push-service.mjs");
        Self(Running::start(Command::new("node").arg(script)))
    }

    /// A new browser's subscription for the VAPID `key`. Its pushes get `answers`, and then 201.
    pub(crate) fn subscribe(&self, key: &Value, answers: &[Value]) -> Value {
        self.ask("subscribe", &json!({ "key": key, "answers": answers }))
    }

    /// Takes pushes but answers none once it has had this many, or with `None` answers all.
    pub(crate) fn stall(&self, after: Option<usize>) {
        self.ask("stall", &json!({ "after": after }));
    }

    /// Waits until `count` pushes have come, and returns all so far. Any fault fails the test.
    #[track_caller]
    pub(crate) fn received(&self, count: usize) -> Vec<Push> {
        let mut pushes = Vec::new();
        wait_until(&format!("{count} pushes came"), || {
            pushes = Vec::<Value>::deserialize(self.ask("received", &Value::Null)).unwrap();
            pushes.len() >= count
        });
        let sound = |push: &Value| Push::deserialize(push).unwrap_or_else(|_| panic!("{push:#}"));
        pushes.iter().map(sound).collect()
    }

    fn ask(&self, path: &str, body: &Value) -> Value {
        let agent = ureq::Agent::config_builder().proxy(None).build().new_agent();
        let answer = agent.post(format!("{}/{path}", self.0.url)).send(body.to_string());
        serde_json::from_reader(answer.unwrap().into_body().into_reader()).unwrap()
    }
}
