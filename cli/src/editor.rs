//! Handing a file to the user's editor.

use std::env;
use std::io::IsTerminal;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

/// The command line of an editor.
pub(crate) struct Editor(String);

impl Editor {
    pub(crate) fn find() -> Result<Self> {
        let chosen = ["VISUAL", "EDITOR"]
            .into_iter()
            .find_map(|name| env::var(name).ok().filter(|command| !command.trim().is_empty()));
        match chosen {
            Some(command) => Ok(Self(command)),
            None if !std::io::stdin().is_terminal() => {
                bail!("there is no terminal to edit in; set EDITOR to a command that edits a file")
            }
            None => Ok(Self(if cfg!(windows) { "notepad" } else { "vi" }.into())),
        }
    }

    /// Splits the line if it starts with the path of a program that has spaces and no quotes.
    fn program_with_spaces(&self) -> Option<(&str, &str)> {
        let line = self.0.trim();
        let ends = line.match_indices(' ').map(|(end, _)| end).chain([line.len()]);
        let mut splits = ends.rev().map(|end| line.split_at(end));
        splits.find(|(program, _)| program.contains(' ') && which::which(program).is_ok())
    }

    /// Waits until the editor is done with `file`.
    pub(crate) fn open(&self, file: &Path) -> Result<()> {
        let (program, arguments) = self.program_with_spaces().unwrap_or(("", &self.0));
        let mut command = Command::new(if cfg!(windows) { "cmd" } else { "sh" });
        if cfg!(windows) {
            command.arg("/C").args((!program.is_empty()).then_some(program));
            command.args(arguments.split_whitespace());
        } else {
            // The setting is a line of shell, as it is for git. The file's name never becomes part of it.
            let start = if program.is_empty() { "" } else { "\"$0\"" };
            command.args(["-c", &format!("{start}{arguments} \"$1\""), program]);
        }
        let status = command
            .arg(file)
            .status()
            .with_context(|| format!("cannot run the editor `{}`", self.0))?;
        ensure!(
            status.success(),
            "the editor `{}` failed ({status}), so nothing was changed",
            self.0
        );
        Ok(())
    }
}
