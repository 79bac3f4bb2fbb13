//! Types a page's commands into a shell, as its reader would.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::page::Page;
use crate::friends::person;
use crate::harness::{Cloudflare, Host, Live, Profile, Running, Store, View, checkout, run};

/// Some words of the manual, and a function that gives what is typed in their place. It is called
/// when their line comes, so it can use what the lines before have made.
pub(super) type StandIn = (&'static str, fn(&Terminal) -> String);

const ADDRESSES: [StandIn; 2] = [
    ("bob.example.com", |terminal| terminal.bob.url.clone()),
    ("carol.example.com", |terminal| terminal.carol.url.clone()),
];

/// Who types a command.
#[derive(Clone, Copy)]
pub(super) enum Typist {
    Alice,
    Bob,
}

/// Alice reads the manual. A comment that starts with "Bob" hands him the rest of its block.
pub(super) struct Terminal {
    pub(super) alice: Live,
    pub(super) bob: Live,
    pub(super) carol: Live,
    /// Alice's current folder.
    folder: PathBuf,
    /// This server knows no name, and keeps lookups on this machine.
    name_server: Running,
    /// Alice's account, once she [has one](Self::sign_up).
    cloudflare: Option<Cloudflare>,
    /// Alice's S3 store, if she has one. Its keys are in her environment.
    pub(super) store: Option<Store>,
    /// What the last `serve` or `listen` started.
    server: Option<Running>,
    /// What the commands have written to stdout.
    pub(super) output: String,
}

impl Terminal {
    /// Three profiles that are live, and do not know each other.
    pub(super) fn new() -> Self {
        let [alice, bob, carol] = ["Alice", "Bob", "Carol"].map(|name| person(name, Host::Native));
        let folder = alice.profile.path("");
        bob.profile.write("../zone", "");
        let mut python = bob.profile.program("python3");
        let name_server =
            Running::start(python.arg(checkout().join("tests/name_server.py")).arg("../zone"));
        Self {
            alice,
            bob,
            carol,
            folder,
            name_server,
            cloudflare: None,
            store: None,
            server: None,
            output: String::new(),
        }
    }

    /// Alice has installed Signpost, and has no profile yet.
    pub(super) fn of_a_newcomer() -> Self {
        let mut terminal = Self::new();
        terminal.alice.kill();
        terminal.alice.profile = Profile::blank();
        Self { folder: terminal.alice.profile.path(""), ..terminal }
    }

    /// Gives Alice an account at a stand-in for Cloudflare, and its token in her environment.
    pub(super) fn sign_up(&mut self) {
        // Compiling the Worker may take a network that the stand-in does not give.
        self.bob.profile.run(&["worker"]).ok();
        self.cloudflare = Some(Cloudflare::start());
    }

    /// What `address`, which may be a reader's link, shows at Cloudflare.
    pub(super) fn view_online(&self, address: &str) -> View {
        self.cloudflare.as_ref().unwrap().view(&self.bob.profile, address)
    }

    /// The address that the last `serve` or `listen` printed.
    pub(super) fn served(&self) -> &str {
        &self.server.as_ref().unwrap().url
    }

    /// Runs all the commands of a page, in their order. Each has to succeed.
    pub(super) fn follow(&mut self, page: &Page, stand_ins: &[StandIn]) {
        for block in page.blocks() {
            let mut typist = Typist::Alice;
            for line in &block {
                let (written, comment) = line.split_once(" # ").unwrap_or((line, ""));
                if comment.starts_with("Alice") {
                    typist = Typist::Alice;
                } else if comment.starts_with("Bob") {
                    typist = Typist::Bob;
                }
                let mut command = written.trim().to_owned();
                for (words, replacement) in stand_ins.iter().chain(&ADDRESSES) {
                    if written.contains(words) {
                        command = command.replace(words, &replacement(self));
                    }
                }
                self.enter(typist, &command);
            }
        }
    }

    /// Runs one command. `serve` and `listen` are left running, and `serve` gets a free port.
    pub(super) fn enter(&mut self, typist: Typist, line: &str) {
        let is_offline = self.cloudflare.is_some() || !line.starts_with("signpost go-live");
        assert!(is_offline, "`{line}` needs the stand-in for Cloudflare");
        assert!(!line.contains(".example"), "`{line}` needs an address on loopback");
        let mut shell = self.shell(typist);
        if line.starts_with("signpost serve") {
            let line = format!("exec {} --port 0", without_port(line));
            self.server = Some(Running::start(shell.arg(line)));
        } else if line.starts_with("signpost-peer listen") {
            // A profile can have only one listener at a time.
            self.server = None;
            self.server = Some(Running::start(shell.arg(format!("exec {line}"))));
        } else if line.starts_with("cd ") {
            self.folder = run(shell.arg(format!("{line} && pwd")), "").ok().stdout.trim().into();
        } else {
            let outcome = run(shell.arg(line), "");
            assert!(outcome.is_success, "`{line}` failed:\n{}", outcome.stderr);
            self.output += &outcome.stdout;
        }
    }

    #[track_caller]
    pub(super) fn has_shown(&self, words: &str) {
        assert!(self.output.contains(words), "no {words:?} in:\n{}", self.output);
    }

    /// `sh -c` on the typist's machine, with Signpost on its `PATH`.
    fn shell(&self, typist: Typist) -> Command {
        let (profile, folder) = match typist {
            Typist::Alice => (&self.alice.profile, self.folder.clone()),
            Typist::Bob => (&self.bob.profile, self.bob.profile.path("")),
        };
        let installed = Path::new(env!("CARGO_BIN_EXE_signpost")).parent().unwrap();
        let mut shell = profile.program("sh");
        shell.env("PATH", format!("{}:{}", installed.display(), std::env::var("PATH").unwrap()));
        shell.env("HOME", profile.outside("")).env("SIGNPOST_DNS", &self.name_server.url);
        if let Some(cloudflare) = &self.cloudflare {
            shell.envs(cloudflare.network()).env("CLOUDFLARE_API_TOKEN", Cloudflare::TOKEN);
        }
        shell.envs(self.store.iter().flat_map(|_| Store::KEYS));
        shell.current_dir(folder).arg("-c");
        shell
    }
}

fn without_port(line: &str) -> String {
    let mut words: Vec<_> = line.split(' ').collect();
    if let Some(index) = words.iter().position(|word| *word == "--port") {
        words.drain(index..=index + 1);
    }
    words.join(" ")
}
