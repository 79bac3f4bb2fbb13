//! The subcommands.

mod arguments;
mod call;
mod identify;
mod listen;
mod recipient;
mod send;

use anyhow::Result;

use crate::context::Context;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Print this node's addresses, and then all that arrives
    Listen(listen::Listen),
    /// Print who is at an address, and put them in the address book
    Identify(identify::Identify),
    /// Send a private message directly, or failing that to the contact's mailbox
    Send(send::Send),
    /// Call one of a contact's methods, and print its result
    Call(call::Call),
}

impl Command {
    pub(crate) async fn run(self, context: &Context) -> Result<()> {
        let outcome = match self {
            Self::Listen(command) => command.run(context).await,
            Self::Identify(command) => command.run(context).await,
            Self::Send(command) => command.run(context).await,
            Self::Call(command) => command.run(context).await,
        };
        // Closing the store would empty its log, but the process ends before the store's thread does.
        let truncated = context.store.truncate_log();
        outcome?;
        Ok(truncated?)
    }
}
