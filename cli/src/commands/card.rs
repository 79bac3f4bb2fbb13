//! `card`: contact cards, for writing to someone without following their profile.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use serde_json::{Value, json};
use signpost_app::messages::cards;
use signpost_mail::Contact;

use crate::context::Context;
use crate::terminal;

/// No more of a file is read. A card is far smaller.
const MOST_BYTES: u64 = 1 << 20;

#[derive(clap::Subcommand)]
pub(crate) enum Card {
    /// Print your card, which can be imported for 30 days
    Export {
        /// A multiaddr at which you can be reached [default: where `signpost-peer` last listened]
        #[arg(long, value_name = "MULTIADDR")]
        address: Vec<String>,
    },
    /// Let the owner of a card write to you, and you to them
    Import {
        /// The card, or - for standard input
        file: PathBuf,
        /// What you call them [default: the name on the card]
        #[arg(long)]
        name: Option<String>,
        /// The fingerprint that they gave you some other way. The card has to have it
        #[arg(long)]
        fingerprint: Option<String>,
    },
    /// List the cards that you have imported
    List,
    /// Take no more messages from the owner of a card, or from a stranger whom you wrote to
    Remove {
        /// Their name or peer id
        name: String,
    },
}

impl Card {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        match self {
            Self::Export { address } => {
                let card = cards::export(&session, &address)?;
                terminal::note(format!("Its fingerprint is {}", card.fingerprint));
                terminal::print_json(&card.signed)
            }
            Self::Import { file, name, fingerprint } => {
                let card = read(context, &file)
                    .with_context(|| format!("cannot import {}", file.display()))?;
                let contact =
                    cards::import(&session, card, name.as_deref(), fingerprint.as_deref())?;
                let line = format!(
                    "{} can now write to you. Their fingerprint is {}",
                    contact.label(),
                    contact.peer.fingerprint()
                );
                context.report(&to_json(&contact), [line])
            }
            Self::List => {
                let contacts = cards::list(&session)?;
                let row = |contact: &Contact| {
                    [contact.label(), trust(contact).into(), contact.peer.to_string()]
                };
                let rows: Vec<_> = contacts.iter().map(row).collect();
                let values: Vec<_> = contacts.iter().map(to_json).collect();
                context.report(&values, terminal::table(&rows))
            }
            Self::Remove { name } => {
                let contact = cards::remove(&session, &name)?;
                context.report(&to_json(&contact), [format!("Removed {}", contact.label())])
            }
        }
    }
}

fn read(context: &Context, file: &Path) -> Result<maep::Card> {
    let source: Box<dyn Read> =
        if file == "-" { Box::new(io::stdin()) } else { Box::new(File::open(context.path(file))?) };
    let mut bytes = Vec::new();
    source.take(MOST_BYTES).read_to_end(&mut bytes)?;
    Ok(cards::verify(&bytes)?)
}

/// "tofu" stands for trust on first use.
fn trust(contact: &Contact) -> &'static str {
    if contact.is_verified() { "verified" } else { "tofu" }
}

fn to_json(contact: &Contact) -> Value {
    json!({
        "name": contact.name,
        "peer_id": contact.peer,
        "fingerprint": contact.peer.fingerprint(),
        "trust": trust(contact),
        "mailbox": contact.site,
        "addresses": contact.card.as_ref().map(|card| &card.addresses),
    })
}
