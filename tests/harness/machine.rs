//! A machine with no Rust and no Node, which can download the release packages.

use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::PathBuf;
use std::process::Command;

use super::{Outcome, Profile, run};

/// Where the packages of `scripts/package --debug` say that they are.
const RELEASES: &str = concat!(
    "https://github.example/signpost/signpost/releases/download/v",
    env!("CARGO_PKG_VERSION")
);

/// All the programs that it has. A system lacks one of the two for hashes.
const PROGRAMS: &str = "bash cat cp cut dirname git grep gzip ls mkdir mktemp mv ps rm sh sha256sum \
                        shasum tar uname";

/// The file that `scripts/package` has made whose name ends with `ending`.
pub(crate) fn package_file(ending: &str) -> PathBuf {
    let folder = std::env::var("SIGNPOST_TEST_RELEASES").expect("scripts/test makes the packages");
    let mut files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    files.find(|file| file.to_string_lossy().ends_with(ending)).expect(ending)
}

/// The machine around a profile's folder.
pub(crate) struct BareMachine<'a>(&'a Profile);

impl<'a> BareMachine<'a> {
    pub(crate) fn around(profile: &'a Profile) -> Self {
        let machine = Self(profile);
        std::fs::create_dir(profile.outside("bin")).unwrap();
        for name in PROGRAMS.split_whitespace() {
            if let Ok(program) = which::which(name) {
                symlink(program, profile.outside("bin").join(name)).unwrap();
            }
        }
        // GitHub cannot be reached from a test, so this is curl with the packages' folder for it.
        let folder = package_file("install.sh").parent().unwrap().display().to_string();
        let latest = RELEASES.split("download").next().unwrap().to_owned() + "latest/download";
        machine.add_script(
            "curl",
            &format!(
                r#"for word; do
                    shift
                    case $word in {RELEASES}/* | {latest}/*) word="file://{folder}/${{word##*/}}" ;; esac
                    set -- "$@" "$word"
                done
                exec '{}' --proto =file "$@""#,
                which::which("curl").unwrap().display()
            ),
        );
        machine
    }

    /// Gives it a program that is these lines of shell.
    pub(crate) fn add_script(&self, name: &str, lines: &str) {
        let file = self.0.outside("bin").join(name);
        // Another process writes the file, because it could not be run while a thread of ours has
        // it open.
        run(Command::new("tee").arg(&file), format!("#!/bin/sh\n{lines}\n")).ok();
        std::fs::set_permissions(file, PermissionsExt::from_mode(0o755)).unwrap();
    }

    /// A shell in the profile's folder that runs `lines`. Its PATH also has `~/.local/bin`.
    pub(crate) fn shell(&self, lines: &str) -> Command {
        let path = ["user/.local/bin", "bin"].map(|folder| self.0.outside(folder));
        let mut shell = self.0.program(self.0.outside("bin/bash"));
        shell.args(["-e", "-o", "pipefail", "-c", lines]).env("HOME", self.0.outside("user"));
        shell.env("PATH", std::env::join_paths(path).unwrap()).env("SHELL", "/bin/sh");
        // Without the cache, it cannot fall back on a Worker that the other tests have compiled.
        shell.env_remove("SIGNPOST_CACHE").env_remove("SIGNPOST_BIN");
        shell
    }

    pub(crate) fn run(&self, lines: &str) -> Outcome {
        run(&mut self.shell(lines), "")
    }

    /// Installs Signpost from its archive.
    pub(crate) fn install(&self) {
        self.run(&format!("sh '{}'", package_file("install.sh").display())).ok();
    }
}
