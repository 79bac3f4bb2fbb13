//! The `signpost` command. Each subcommand has its file in `commands/`.

mod commands;
mod context;
mod editor;
mod friends;
mod mail;
mod pings;
mod publish;
mod terminal;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use signpost_client::text::is_closed_pipe;
use signpost_generator::Home;

use crate::commands::Command;
use crate::context::Context;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A social profile that you own, published from Markdown and git.
#[derive(Parser)]
#[command(name = "signpost", version)]
struct Arguments {
    /// Work on the profile in this folder
    #[arg(short = 'C', global = true, value_name = "DIR", default_value = ".")]
    folder: PathBuf,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    let Arguments { folder, json, command } = Arguments::parse();
    if let Ok(home) = Home::from_environment() {
        terminal::warning_of(|warnings| warnings.extend(home.put_away_edits(&folder)));
    }
    match command.run(&Context::new(folder, json)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if is_closed_pipe(error.downcast_ref()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::fail(&error);
            ExitCode::FAILURE
        }
    }
}
