//! `go-live` and `deploy`, against a stand-in for Cloudflare that serves what it is sent in workerd.

mod deploying;
mod domains;
mod failures;
mod going_live;
mod removing;
mod wrangler;

use std::process::Command;

use serde_json::{Value, json};

use crate::harness::{Cloudflare, Outcome, Profile, checkout, run};

/// The name that `init` gives Alice's Worker.
const WORKER: &str = "alice-signpost";
const URL: &str = "https://alice-signpost.family.workers.dev/";
const DOMAIN: &str = "alice.example";

/// A profile, and an account at Cloudflare.
struct Scene {
    cloudflare: Cloudflare,
    profile: Profile,
}

impl Scene {
    /// A new profile with no address, and a private post.
    fn new() -> Self {
        Self::of(&[])
    }

    /// The same, with the address `url` from the start.
    fn at(url: &str) -> Self {
        Self::of(&["--url", url])
    }

    fn of(options: &[&str]) -> Self {
        let profile = Profile::blank();
        profile.run(&[&["init", "--name", "Alice"], options].concat()).ok();
        // Compiling the Worker may take a network that the stand-in does not give.
        profile.run(&["worker"]).ok();
        profile.post("Mila walked", "family");
        Self { cloudflare: Cloudflare::start(), profile }
    }

    /// `signpost`, with a good token in the environment.
    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = self.cloudflare.command(&self.profile, arguments);
        command.env("CLOUDFLARE_API_TOKEN", Cloudflare::TOKEN);
        command
    }

    fn run(&self, arguments: &[&str]) -> Outcome {
        run(&mut self.command(arguments), "")
    }

    fn go_live(&self, options: &[&str]) -> Outcome {
        self.run(&[&["go-live", "--backed-up"], options].concat())
    }

    /// The messages that `address`, which may be a reader's link, shows.
    #[track_caller]
    fn messages(&self, address: &str) -> Vec<String> {
        let view = self.cloudflare.view(&self.profile, address);
        view.messages().into_iter().map(String::from).collect()
    }

    /// Alice's Worker, as the stand-in has it.
    fn worker(&self) -> Value {
        self.cloudflare.state()["workers"][WORKER].take()
    }

    fn fail(&self, fault: &Value) {
        self.cloudflare.set(&json!({ "faults": [fault] }));
    }

    fn heal(&self) {
        self.cloudflare.set(&json!({ "faults": [] }));
    }
}

/// Runs `command` at a terminal. `dialogue` has some words of each question, and its answer.
fn type_into(command: &Command, dialogue: &Value) -> Outcome {
    let mut typist = Command::new("python3");
    typist.arg(checkout().join("tests/typist.py")).arg(command.get_program());
    typist.args(command.get_args()).current_dir(command.get_current_dir().unwrap());
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => typist.env(name, value),
            None => typist.env_remove(name),
        };
    }
    run(&mut typist, dialogue.to_string())
}

/// Whether `call` went to a site, and not to the API.
fn is_to_a_site(call: &str) -> bool {
    call.contains(" https://") || call.starts_with("UNRESOLVED")
}
