//! Killing a command, or filling the disk under it, at moments that a seed picks.
//!
//! Most of a command's time passes before it changes anything, so a timer seldom hits. One run
//! under strace lists the system calls that change the disk, and most moments are drawn from those.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::process::Command;
use std::time::Duration;

use crate::harness::{Outcome, Profile, run};

const CHANGES: &str =
    "trace=/^(execve|openat|write|copy_file_range|fsync|(mkdir|rename|unlink|rmdir).*)$";
/// A write to an eventfd, as strace shows it.
const WAKE_UP: &str = r#""\1\0\0\0\0\0\0\0", 8"#;

/// How many times each command is killed. The disk fills as often, if it writes that often.
fn moments() -> usize {
    std::env::var("SIGNPOST_TEST_KILLS").map_or(3, |number| number.parse().unwrap())
}

/// The `number`th call of this name in a thread, which is how strace counts.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Call {
    name: String,
    number: usize,
    /// Whether it is in a program that Signpost runs, such as git.
    is_in_child: bool,
}

#[derive(Debug)]
pub(super) enum Fault {
    KilledBefore(Call),
    /// With the programs that it runs.
    KilledAfter(Duration),
    FullFrom(Call),
}

impl Fault {
    /// Runs the command undisturbed, and chooses its faults. Without strace, it takes `duration`.
    pub(super) fn plan(
        profile: &Profile,
        arguments: &[&str],
        duration: Duration,
        seed: &str,
    ) -> Vec<Self> {
        finish(strace(profile).args(["-e", CHANGES]), arguments).ok();
        let trace = profile.read("../trace");
        let mut calls = Vec::from_iter(calls_in(&trace));
        calls.sort_by_key(|call| draw((seed, call)));

        let is_removal = |call: &Call| call.name.starts_with("unlink") || call.name == "rmdir";
        // strace would also fail the writes that wake tokio's threads, which no full disk does.
        let runs_tokio = trace.contains(WAKE_UP);
        let can_fail = |call: &&Call| !(is_removal(call) || runs_tokio && call.name == "write");
        let full = calls.iter().filter(can_fail).take(moments());
        let full: Vec<_> = full.cloned().map(Self::FullFrom).collect();
        // Removals and renames come first, because they are what changes the state.
        calls.sort_by_key(|call| !is_removal(call) && !call.name.starts_with("rename"));
        calls.truncate(moments().saturating_sub(1).max(1));
        let timers = (calls.len()..moments())
            .map(|index| Self::KilledAfter(duration * (1 + draw((seed, index)) % 1000) / 1000));
        calls.into_iter().map(Self::KilledBefore).chain(timers).chain(full).collect()
    }

    /// Runs the command with this fault.
    pub(super) fn strike(&self, profile: &Profile, arguments: &[&str]) -> Outcome {
        let (call, effect) = match self {
            Self::KilledAfter(time) => {
                let seconds = time.as_secs_f64().to_string();
                return finish(profile.program("timeout").args(["-sKILL", &seconds]), arguments);
            }
            Self::KilledBefore(call) => (call, format!("signal=KILL:when={}", call.number)),
            // Only this call fails: later ones also open files to read, which a full disk allows.
            Self::FullFrom(call) if call.name == "openat" => {
                (call, format!("error=ENOSPC:when={}", call.number))
            }
            Self::FullFrom(call) => (call, format!("error=ENOSPC:when={}+", call.number)),
        };
        let mut strace = strace(profile);
        let name = &call.name;
        strace.args((!call.is_in_child).then_some("--detach-on=execve"));
        strace.args(["-e", &format!("trace={name}"), "-e", &format!("inject={name}:{effect}")]);
        let outcome = finish(&mut strace, arguments);
        // Once `write` fails, neither a panic nor an error can be printed.
        let trace = profile.read("../trace");
        assert!(!trace.contains("exited with 101"), "{self:?}: it panicked");
        // strace counts by thread, and the threads share the work differently in each run. So it can
        // also hit a file that is opened to be read, which no full disk does.
        let is_full = matches!(self, Self::FullFrom(_)) && !has_failed_a_read(&trace);
        if is_full && !outcome.is_success && name != "write" && !call.is_in_child {
            // SQLite does not say why it cannot make a file.
            let is_sqlite = outcome.stderr.contains("store of messages");
            return outcome.says(if is_sqlite {
                "disk may be full"
            } else {
                "No space left on device"
            });
        }
        outcome
    }
}

fn has_failed_a_read(trace: &str) -> bool {
    // A call that another thread interrupts takes two lines.
    let mut reading = HashSet::new();
    trace.lines().filter_map(|line| line.split_once(' ')).any(|(thread, call)| {
        if call.contains("O_RDONLY") {
            reading.insert(thread);
        } else if !call.contains("resumed>") {
            reading.remove(thread);
        }
        call.ends_with("(INJECTED)") && reading.contains(thread)
    })
}

fn strace(profile: &Profile) -> Command {
    let mut strace = profile.program("strace");
    strace.args(["--follow-forks", "--quiet=attach", "--output=../trace"]);
    strace
}

/// Runs `signpost` through `wrapper`.
fn finish(wrapper: &mut Command, arguments: &[&str]) -> Outcome {
    wrapper.arg(env!("CARGO_BIN_EXE_signpost")).args(arguments);
    run(wrapper.env("EDITOR", super::scene::EDITOR), "")
}

fn calls_in(trace: &str) -> BTreeSet<Call> {
    let mut calls = BTreeSet::new();
    let mut counts = HashMap::new();
    let mut children = HashSet::new();
    // The first line is the start of Signpost itself.
    for (thread, line) in trace.lines().skip(1).filter_map(|line| line.split_once(' ')) {
        let name = line.trim_start().split('(').next().unwrap();
        if !name.bytes().all(|letter| letter.is_ascii_alphanumeric() || letter == b'_') {
            continue;
        }
        let number = *counts.entry((thread, name)).and_modify(|count| *count += 1).or_insert(1);
        let is_output = line.contains("write(1,") || line.contains("write(2,");
        let is_reading = name == "openat" && !line.contains("O_CREAT");
        if name == "execve" {
            children.insert(thread);
        } else if !(is_output || is_reading || line.contains(" = -1 ")) {
            calls.insert(Call {
                name: name.into(),
                number,
                is_in_child: children.contains(thread),
            });
        }
    }
    calls
}

/// A number that looks random, and is the same in every run.
fn draw(seed: impl Hash) -> u32 {
    (BuildHasherDefault::<DefaultHasher>::default().hash_one(seed) >> 32).try_into().unwrap()
}
