//! The stand-in for Cloudflare in `cloudflare/main.mjs`, which records every request.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;

use serde_json::Value;
use tempfile::TempDir;

use super::{Outcome, Profile, View, Wrangler, checkout, run, wrangler};

/// One account, with the subdomain `family` and no Worker.
pub(crate) struct Cloudflare {
    process: Child,
    network: BTreeMap<String, String>,
    /// How many requests [`Self::calls`] has returned.
    seen: Mutex<usize>,
    _folder: TempDir,
}

impl Cloudflare {
    pub(crate) const TOKEN: &str = "token-that-may-edit";
    pub(crate) const ACCOUNT: &str = "0123456789abcdef0123456789abcdef";

    pub(crate) fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let mut node = Command::new("node");
        node.arg(checkout().join("tests/harness/cloudflare/main.mjs")).arg(folder.path());
        node.envs(wrangler::OFFLINE).env("XDG_CONFIG_HOME", folder.path());
        let spawned = node.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut process = spawned.expect("scripts/test installs Node");
        let mut lines =
            BufReader::new(process.stdout.take().unwrap()).lines().map_while(Result::ok);
        let network = serde_json::from_str(&lines.next().expect("the stand-in ended")).unwrap();
        std::thread::spawn(move || lines.for_each(drop));
        Self { process, network, seen: Mutex::new(0), _folder: folder }
    }

    /// The variables with which a program reaches the stand-in's API and sites, and nothing else.
    pub(crate) fn network(&self) -> &BTreeMap<String, String> {
        &self.network
    }

    /// `signpost` on that network, with no token.
    pub(crate) fn command(&self, profile: &Profile, arguments: &[&str]) -> Command {
        let mut command = profile.command(arguments);
        Wrangler::isolate(&mut command, profile).envs(&self.network);
        command
    }

    pub(crate) fn run(&self, profile: &Profile, arguments: &[&str]) -> Outcome {
        run(&mut self.command(profile, arguments), "")
    }

    /// What `address`, which may be a reader's link, shows. Every photo is fetched and opened.
    #[track_caller]
    pub(crate) fn view(&self, profile: &Profile, address: &str) -> View {
        View(self.run(profile, &["verify", address, "--media", "--json"]).ok().json())
    }

    /// Sets members of `Api` in `api.mjs`, `faults` as `main.mjs` describes them, `lag` or `outage`.
    pub(crate) fn set(&self, members: &Value) {
        self.control("set", &members.to_string());
    }

    /// What the account has now.
    pub(crate) fn state(&self) -> Value {
        serde_json::from_slice(&self.control("state", "")).unwrap()
    }

    /// The `call`, `agent` and `time` of every request so far.
    pub(crate) fn requests(&self) -> Vec<Value> {
        serde_json::from_slice(&self.control("requests", "")).unwrap()
    }

    /// The method and the address of each request since the last call.
    pub(crate) fn calls(&self) -> Vec<String> {
        let requests = self.requests();
        let seen = std::mem::replace(&mut *self.seen.lock().unwrap(), requests.len());
        requests[seen..].iter().map(|request| request["call"].as_str().unwrap().into()).collect()
    }

    /// The head and the body of every request so far, and the uploaded files without their Base64.
    pub(crate) fn received(&self) -> String {
        String::from_utf8_lossy(&self.control("received", "")).into()
    }

    fn control(&self, call: &str, body: &str) -> Vec<u8> {
        let agent = ureq::Agent::config_builder().proxy(None).build().new_agent();
        let url = format!("{}/control/{call}", self.network["HTTPS_PROXY"]);
        agent.post(url).send(body).unwrap().body_mut().with_config().read_to_vec().unwrap()
    }
}

impl Drop for Cloudflare {
    /// With its standard input closed, it stops its workerd and ends.
    fn drop(&mut self) {
        drop(self.process.stdin.take());
        let _ = self.process.wait();
    }
}
