use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use serde_json::{Value, json};
use signpost_client::mail::Contact;
use signpost_generator::social::text_of;

use crate::context::Context;
use crate::friends::Circle;
use crate::terminal;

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
        let circle = Circle::new(context)?;
        let office = circle.office()?;
        match self {
            Self::Export { address } => {
                let (mut card, suffix) =
                    (office.work(|desk| desk.card())?, format!("/p2p/{}", office.peer()));
                ensure!(
                    address.iter().all(|it| it.starts_with('/')),
                    "an address is a multiaddr, such as /ip4/192.0.2.1/tcp/4001"
                );
                if !address.is_empty() {
                    card.addresses = address
                        .iter()
                        .map(|it| format!("{}{suffix}", it.trim_end_matches(&suffix)))
                        .collect();
                }
                card.name = Some(circle.social().name()?);
                if card.mailbox.is_none() {
                    terminal::note(
                        "Your profile has no edge, or no `url` yet, so this card names no mailbox. It reaches you only while `signpost-peer listen` runs.",
                    );
                }
                terminal::note(format!("Its fingerprint is {}", office.peer().fingerprint()));
                terminal::print_json(&card.sign(office.identity()))
            }
            Self::Import { file, name, fingerprint } => {
                let card = read(context, &file)
                    .with_context(|| format!("cannot import {}", file.display()))?;
                let digits = |text: &str| text.to_lowercase().replace([' ', ':', '-'], "");
                ensure!(
                    fingerprint
                        .as_ref()
                        .is_none_or(|it| digits(it) == digits(&card.peer_id.fingerprint())),
                    "the card has another fingerprint, so it may be someone else's; it was not imported"
                );
                let contact = office
                    .work(|desk| desk.import(card, name.as_deref(), fingerprint.is_some()))?;
                circle.restock();
                let line = format!(
                    "{} can now write to you. Their fingerprint is {}",
                    contact.label(),
                    contact.peer.fingerprint()
                );
                context.report(&describe(&contact), [line])
            }
            Self::List => {
                let mut contacts = office.work(|desk| desk.contacts())?;
                contacts.retain(|contact| contact.card.is_some());
                let rows: Vec<_> = contacts
                    .iter()
                    .map(|it| [it.label(), trust(it).into(), it.peer.to_string()])
                    .collect();
                context.report(
                    &contacts.iter().map(describe).collect::<Vec<_>>(),
                    terminal::table(&rows),
                )
            }
            Self::Remove { name } => {
                let removed = office.work(|desk| {
                    let Some(contact) = desk.find(&name)? else { return Ok(None) };
                    Ok(desk.dismiss(&contact.peer)?.then_some(contact))
                })?;
                let contact = removed.with_context(|| {
                    format!("no card is called \"{name}\"; `signpost card list` shows them")
                })?;
                circle.restock();
                context.report(&describe(&contact), [format!("Removed {}", contact.label())])
            }
        }
    }
}

fn read(context: &Context, file: &Path) -> Result<maep::Card> {
    let source: Box<dyn Read> = if file == "-" {
        Box::new(std::io::stdin())
    } else {
        Box::new(std::fs::File::open(context.path(file))?)
    };
    let mut bytes = Vec::new();
    source.take(1 << 20).read_to_end(&mut bytes)?;
    Ok(maep::Card::verify(text_of(&bytes)?.as_bytes(), jiff::Timestamp::now())?)
}

fn trust(contact: &Contact) -> &'static str {
    if contact.card.as_ref().is_some_and(|card| card.is_verified) { "verified" } else { "tofu" }
}

fn describe(contact: &Contact) -> Value {
    json!({
        "name": contact.name,
        "peer_id": contact.peer,
        "fingerprint": contact.peer.fingerprint(),
        "trust": trust(contact),
        "mailbox": contact.site,
        "addresses": contact.card.as_ref().map(|card| &card.addresses),
    })
}
