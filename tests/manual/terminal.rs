//! Typing a page's commands into a shell.

use std::path::{Path, PathBuf};

use super::Page;
use crate::friends::person;
use crate::harness::{Host, Live, Profile, Running, checkout, run};

/// A word of the manual, and what is typed in its place. That is asked for when its line comes.
pub(super) type Example = (&'static str, fn(&Terminal) -> String);

/// Alice reads the manual. A comment that starts with "Bob" hands him the rest of its block.
pub(super) struct Terminal {
    pub(super) alice: Live,
    pub(super) bob: Live,
    pub(super) carol: Live,
    /// Where Alice is.
    folder: PathBuf,
    /// It knows no name, and keeps lookups on this machine.
    name_server: Running,
    /// What the last `serve` or `listen` started.
    server: Option<Running>,
    /// What the commands have written to stdout.
    pub(super) output: String,
}

impl Terminal {
    /// Three profiles that are live, and do not know each other.
    pub(super) fn new() -> Self {
        let [alice, bob, carol] = ["Alice", "Bob", "Carol"].map(|name| person(name, Host::Native));
        let (folder, mut python) = (alice.profile.path(""), bob.profile.program("python3"));
        bob.profile.write("../zone", "");
        let name_server =
            Running::start(python.arg(checkout().join("tests/name_server.py")).arg("../zone"));
        Self { alice, bob, carol, folder, name_server, server: None, output: String::new() }
    }

    /// Alice has installed Signpost, and has no profile yet.
    pub(super) fn of_a_newcomer() -> Self {
        let mut terminal = Self::new();
        terminal.alice.kill();
        terminal.alice.profile = Profile::blank();
        Self { folder: terminal.alice.profile.path(""), ..terminal }
    }

    pub(super) fn served(&self) -> &str {
        &self.server.as_ref().unwrap().url
    }

    /// Runs all the commands of a page, in their order. Each has to succeed.
    pub(super) fn follow(&mut self, page: &str, examples: &[Example]) {
        let others: [Example; 2] = [
            ("bob.example.com", |it| it.bob.url.clone()),
            ("carol.example.com", |it| it.carol.url.clone()),
        ];
        for block in Page::named(page).blocks() {
            let mut is_bob = false;
            for line in &block {
                let (command, comment) = line.split_once(" # ").unwrap_or((line, ""));
                is_bob = comment.starts_with("Bob") || is_bob && !comment.starts_with("Alice");
                let used =
                    examples.iter().chain(&others).filter(|(word, _)| command.contains(word));
                let command =
                    used.fold(command.to_owned(), |it, (word, real)| it.replace(word, &real(self)));
                self.enter(is_bob, command.trim());
            }
        }
    }

    /// Runs one command. `serve` is left running, on a free port.
    pub(super) fn enter(&mut self, is_bob: bool, line: &str) {
        assert!(!line.contains(".example"), "`{line}` needs an address on loopback");
        let profile = if is_bob { &self.bob.profile } else { &self.alice.profile };
        let mut shell = profile.program("sh");
        if !is_bob {
            shell.current_dir(&self.folder);
        }
        let installed = Path::new(env!("CARGO_BIN_EXE_signpost")).parent().unwrap();
        shell.env("PATH", format!("{}:{}", installed.display(), std::env::var("PATH").unwrap()));
        shell.env("HOME", profile.outside("")).env("SIGNPOST_DNS", &self.name_server.url).arg("-c");
        if line.starts_with("signpost serve") {
            let mut words: Vec<_> = line.split(' ').collect();
            if let Some(index) = words.iter().position(|word| *word == "--port") {
                words.drain(index..=index + 1);
            }
            let line = format!("exec {} --port 0", words.join(" "));
            self.server = Some(Running::start(shell.arg(line)));
        } else if line.starts_with("signpost-peer listen") {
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
}
