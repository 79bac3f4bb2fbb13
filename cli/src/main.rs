//! The `signpost` command. It parses the command line, calls a use case of `signpost-app`, and
//! prints the outcome. Each subcommand has its file in `commands/`.

mod arguments;
mod bundle;
mod chats;
mod commands;
mod context;
mod editor;
mod help;
mod pings;
mod progress;
mod prompt;
mod terminal;

use std::process::ExitCode;

use clap::FromArgMatches;
use signpost_app::edits;
use signpost_client::text::is_closed_pipe;
use signpost_generator::Home;

use crate::arguments::Arguments;
use crate::context::Context;
use crate::terminal::Terminal;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let matches = arguments::definition().get_matches();
    let Arguments { folder, json, command } =
        Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if let Ok(home) = Home::from_environment() {
        edits::seal_leftovers(&folder, &home, &Terminal);
    }
    match command.run(&Context::new(folder, json), arguments::definition) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if is_closed_pipe(error.downcast_ref()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::fail(&error);
            ExitCode::FAILURE
        }
    }
}
