//! What every command starts from: the folder that it works in, and the form of its result.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use serde::Serialize;
use signpost_app::Session;
use signpost_generator::{Home, Project};

use crate::terminal::{self, Terminal};

pub(crate) struct Context {
    folder: PathBuf,
    is_json: bool,
}

impl Context {
    pub(crate) fn new(folder: PathBuf, is_json: bool) -> Self {
        Self { folder, is_json }
    }

    /// A path from the command line. As with git, it is relative to `-C`.
    pub(crate) fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.folder.join(path)
    }

    /// Finds the profile, for a command that needs no secret.
    pub(crate) fn project(&self) -> Result<Project> {
        Ok(Project::find(&self.folder)?)
    }

    /// Opens the profile with its secret. Progress and warnings go to the terminal.
    pub(crate) fn session(&self) -> Result<Session> {
        Ok(Session::unlock(&self.project()?, Home::from_environment()?, Arc::new(Terminal))?)
    }

    pub(crate) fn is_json(&self) -> bool {
        self.is_json
    }

    /// Prints a command's result: `value` for programs, or `lines` for people.
    pub(crate) fn report<L: AsRef<str>>(
        &self,
        value: &impl Serialize,
        lines: impl IntoIterator<Item = L>,
    ) -> Result<()> {
        if self.is_json { terminal::print_json(value) } else { terminal::print(lines) }
    }
}
