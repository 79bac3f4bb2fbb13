//! Running other programs. None of them gets the secret, and of these only wrangler gets the token.

use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

use vault::home::SECRET_VARIABLE;

use super::credentials::{TOKEN_VARIABLE, older_name};

/// Why another program did not do its work.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// It did not start.
    #[error("cannot run {program}")]
    NotStarted {
        /// Its name.
        program: String,
        /// What the system said.
        source: io::Error,
    },
    /// It ended with a failure.
    #[error("{program} failed ({status}); its own messages are above")]
    Failed {
        /// Its name.
        program: String,
        /// How it ended.
        status: ExitStatus,
    },
}

/// A command for `program`. It shares this process's terminal, since wrangler may ask the owner
/// to sign in. All that it prints is progress, and so goes to stderr.
pub(crate) fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.env_remove(SECRET_VARIABLE).stdout(io::stderr());
    command.env_remove(TOKEN_VARIABLE).env_remove(older_name(TOKEN_VARIABLE));
    command
}

/// Waits for `command` to succeed.
pub(crate) fn run(command: &mut Command) -> Result<(), Error> {
    let program =
        Path::new(command.get_program()).file_stem().unwrap_or_default().display().to_string();
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(Error::Failed { program, status }),
        Err(source) => Err(Error::NotStarted { program, source }),
    }
}

/// What `command` prints, if it can be run and succeeds.
pub(crate) fn output(command: &mut Command) -> Option<String> {
    command.env_remove(SECRET_VARIABLE).stdin(Stdio::null()).stdout(Stdio::piped());
    let output = command.output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}
