//! The `signpost-peer` command.

mod commands;
mod context;
mod terminal;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use signpost_client::text::is_closed_pipe;

use crate::commands::Command;
use crate::context::Context;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A direct, encrypted link between two Signpost profiles.
#[derive(Parser)]
#[command(name = "signpost-peer", version)]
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

#[tokio::main]
async fn main() -> ExitCode {
    let Arguments { folder, json, command } = Arguments::parse();
    let run = async { command.run(&Context::open(&folder, json)?).await };
    match run.await {
        Err(error) if !is_closed_pipe(error.downcast_ref()) => {
            terminal::error(&format!("{error:#}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
