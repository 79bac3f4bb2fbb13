//! The command line as a whole: the options that every command takes, and the command.

use std::path::PathBuf;

use clap::CommandFactory;

use crate::commands::Command;
use crate::help;

/// A social profile that you own, published from Markdown and git.
#[derive(clap::Parser)]
#[command(name = "signpost", version)]
pub(crate) struct Arguments {
    /// Work on the profile in this folder
    #[arg(short = 'C', global = true, value_name = "DIR", default_value = ".")]
    pub(crate) folder: PathBuf,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub(crate) json: bool,
    #[command(subcommand)]
    pub(crate) command: Command,
}

/// What clap parses by, with all that `--help` shows.
pub(crate) fn definition() -> clap::Command {
    help::add_to(Arguments::command())
}
