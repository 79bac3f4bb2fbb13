//! Running commands and servers, and asserting on what they print.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// A command that has ended.
#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) is_success: bool,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

pub(crate) fn run(command: &mut Command, input: impl AsRef<[u8]>) -> Outcome {
    let spawned =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = spawned
        .unwrap_or_else(|error| panic!("{command:?}: {error}; scripts/test installs the tools"));
    // A command may rightly end without reading its input.
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(!stderr.contains("panicked at"), "{command:?}: {stderr}");
    Outcome { is_success: output.status.success(), stdout, stderr }
}

impl Outcome {
    #[track_caller]
    pub(crate) fn ok(self) -> Self {
        assert!(self.is_success, "it failed:\n{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn failed(self) -> Self {
        assert!(!self.is_success, "it succeeded:\n{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn says(self, words: &str) -> Self {
        assert!(
            self.stderr.contains(words) || self.stdout.contains(words),
            "no {words:?} in:\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub(crate) fn never_says(self, words: &str) -> Self {
        assert!(
            !self.stderr.contains(words) && !self.stdout.contains(words),
            "{words:?} in:\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub(crate) fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}:\n{}{}", self.stdout, self.stderr))
    }
}

/// A server. Dropping it kills it without warning.
pub(crate) struct Running {
    child: Child,
    log: Arc<Mutex<String>>,
    output: Arc<Mutex<Vec<String>>>,
    /// The first line of its output.
    pub(crate) url: String,
}

impl Running {
    pub(crate) fn start(command: &mut Command) -> Self {
        let mut child = command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let stdout = child.stdout.take().unwrap();
        let stderr = child.stderr.take().unwrap();
        let mut running =
            Self { child, log: Arc::default(), output: Arc::default(), url: String::new() };
        let log = running.log.clone();
        std::thread::spawn(move || {
            for line in BufReader::new(stderr).lines().map_while(Result::ok) {
                log.lock().unwrap().extend([&line, "\n"]);
            }
        });
        let mut lines = BufReader::new(stdout).lines().map_while(Result::ok);
        running.url = lines.next().unwrap_or_else(|| panic!("the server ended: {}", running.log()));
        let output = running.output.clone();
        std::thread::spawn(move || lines.for_each(|line| output.lock().unwrap().push(line)));
        running
    }

    /// The lines of its output so far, the first one too.
    pub(crate) fn lines(&self) -> Vec<String> {
        [vec![self.url.clone()], self.output.lock().unwrap().clone()].concat()
    }

    /// How much memory it has now.
    pub(crate) fn resident_mebibytes(&self) -> usize {
        let listed =
            run(Command::new("ps").args(["-o", "rss=", "-p", &self.child.id().to_string()]), "");
        listed.ok().stdout.trim().parse::<usize>().unwrap() >> 10
    }

    /// What it has written to stderr so far.
    pub(crate) fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The deadline only ends a test that has failed; it measures nothing.
#[track_caller]
pub(crate) fn wait_until(what: &str, mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed() < Duration::from_mins(2), "it never happened that {what}");
        std::thread::sleep(Duration::from_millis(30));
    }
}
