//! The subcommands, and what they start from.

mod identify;
mod listen;
mod send;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use libp2p::Multiaddr;
use libp2p::multiaddr::Protocol;
use serde_json::Value;
use signpost_client::mail::Office;
use signpost_client::text::{defuse, defuse_lines};
use signpost_generator::social::Social;
use signpost_generator::{Home, Owner, Project};
use signpost_peer::{Node, Options};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Print this node's addresses, and then all that arrives
    Listen(listen::Listen),
    /// Print who is at an address, and put them in the address book
    Identify(identify::Identify),
    /// Send a private message directly, or failing that to the contact's mailbox
    Send(send::Send),
    /// Call one of a contact's methods, and print its result
    Call(send::Call),
}

impl Command {
    pub(crate) async fn run(self, context: &Context) -> Result<()> {
        let outcome = match self {
            Self::Listen(command) => command.run(context).await,
            Self::Identify(command) => command.run(context).await,
            Self::Send(command) => command.run(context).await,
            Self::Call(command) => command.run(context).await,
        };
        // The process ends before the clerk's thread has closed the store.
        outcome.and(context.office.scrub().map_err(Into::into))
    }
}

pub(crate) struct Context {
    owner: Arc<Owner>,
    home: Home,
    office: Arc<Office>,
    /// The office's file.
    store: PathBuf,
    is_json: bool,
}

impl Context {
    pub(crate) fn open(folder: &Path, is_json: bool) -> Result<Self> {
        let home = Home::from_environment()?;
        let owner = Arc::new(Project::find(folder)?.unlock(&home)?);
        let account = Social::new(&owner).account(&home)?;
        let (store, office) = (account.file.clone(), Arc::new(Office::open(account)?));
        Ok(Self { owner, home, office, store, is_json })
    }

    fn node(&self, listen_on: Vec<Multiaddr>, relays: Vec<Multiaddr>) -> Result<Node> {
        let (owner, home) = (self.owner.clone(), self.home.clone());
        let profiles = Box::new(move || Ok(Social::new(&owner).account(&home)?.profiles));
        Node::start(self.office.clone(), Options { listen_on, relays, profiles })
    }

    /// Prints a result: `value` on one line for programs, or `lines` for people.
    fn report(&self, value: &Value, lines: impl IntoIterator<Item = String>) -> Result<()> {
        let lines =
            if self.is_json { vec![value.to_string()] } else { lines.into_iter().collect() };
        let mut stdout = io::stdout().lock();
        Ok(lines.iter().try_for_each(|line| writeln!(stdout, "{}", defuse(line)))?)
    }
}

/// Takes only what starts with a host and a transport that is spoken here.
fn multiaddr(text: &str) -> Result<Multiaddr, &'static str> {
    use Protocol::{Dns, Dns4, Dns6, Ip4, Ip6, QuicV1, Tcp, Udp};
    let is_usable = |address: &Multiaddr| {
        matches!(
            address.iter().collect::<Vec<_>>()[..],
            [Ip4(_) | Ip6(_) | Dns(_) | Dns4(_) | Dns6(_), ref rest @ ..]
                if matches!(rest, [Tcp(_), ..] | [Udp(_), QuicV1, ..])
        )
    };
    text.trim().parse().ok().filter(is_usable).ok_or(
        "an address looks like /ip4/192.0.2.1/tcp/4001 or /ip4/192.0.2.1/udp/4001/quic-v1, and may end in /p2p/ and a whole peer id",
    )
}

pub(crate) fn say(label: &str, text: &str) {
    // With stderr gone, there is nowhere to report that.
    let _ = writeln!(io::stderr(), "{label}: {}", defuse_lines(text));
}
