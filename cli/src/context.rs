//! What every command starts from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use serde::Serialize;
use signpost_app::Session;
pub(crate) use signpost_app::now;
use signpost_generator::{Home, Owner, Project};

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

    pub(crate) fn project(&self) -> Result<Project> {
        Ok(Project::find(&self.folder)?)
    }

    /// Opens the profile with its secret. Progress and warnings go to the terminal.
    pub(crate) fn session(&self) -> Result<Session> {
        Ok(Session::unlock(&self.project()?, Home::from_environment()?, Arc::new(Terminal))?)
    }

    pub(crate) fn owner(&self) -> Result<Owner> {
        let owner = self.project()?.unlock(&Home::from_environment()?)?;
        // Git does not copy hooks to a clone. What depends on one checks for itself, and so does `doctor`.
        let _ = owner.project().refresh_hook();
        Ok(owner)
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
