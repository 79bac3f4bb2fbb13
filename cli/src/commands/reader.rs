use anyhow::Result;
use serde_json::json;
use signpost_generator::social::{Contact, Social, Terms};
use signpost_generator::{Owner, ReaderLink};

use crate::context::{Context, now};
use crate::friends::show_key;
use crate::publish::live;
use crate::terminal;

#[derive(clap::Subcommand)]
pub(crate) enum Reader {
    /// Give someone a link, or put a reader into more groups
    Add {
        /// What you call them. Nobody else sees it
        name: String,
        /// A group whose posts they may read
        #[arg(long, required = true, num_args = 1..)]
        group: Vec<String>,
    },
    /// List the readers and contacts
    List,
    /// Print a reader's link again
    Link {
        /// The reader
        name: String,
    },
    /// End a reader's link or a contact for good, or take them out of one group
    Remove {
        /// The reader, or a contact's address
        name: String,
        /// Only this group; their link goes on working
        #[arg(long)]
        group: Option<String>,
    },
}

impl Reader {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let owner = context.owner()?;
        match self {
            Self::Add { name, group } => add(context, &owner, &name, &group),
            Self::List => list(context, &owner),
            Self::Link { name } => link(context, &owner, &name),
            Self::Remove { name, group } => {
                super::removal::run(context, &owner, &name, group.as_deref())
            }
        }
    }
}

fn add(context: &Context, owner: &Owner, name: &str, groups: &[String]) -> Result<()> {
    // The link cannot be printed without them, so they are checked before anything is stored.
    owner.project().settings()?;
    let is_known = owner.keyring()?.readers_named(name).is_ok();
    owner.add_reader(name, &groups.iter().map(String::as_str).collect::<Vec<_>>())?;
    if Social::new(owner)
        .contacts()?
        .iter()
        .any(|(it, _)| it.name().to_lowercase() == name.trim().to_lowercase())
    {
        live::tell_edge(owner);
    }
    link(context, owner, name)?;
    if is_known {
        terminal::note(format!("{name} was a reader already, and keeps the same link."));
    }
    terminal::note(format!(
        "From the next deploy, this link opens all posts for {}, past ones too.\n\
         Whoever has it can read them, so send it to {name} alone.",
        readable(owner, name)?.join(", ")
    ));
    Ok(())
}

fn list(context: &Context, owner: &Owner) -> Result<()> {
    let keyring = owner.keyring()?;
    let contacts = Social::new(owner).contacts()?;
    let (mut values, mut rows) = (Vec::new(), Vec::new());
    for reader in keyring.readers() {
        let (name, id, groups) = (reader.name(), reader.key().id(), reader.groups());
        let mut value = json!({ "name": name, "id": id, "groups": groups });
        let mut about = String::new();
        if let Some((_, contact)) = contacts.iter().find(|(it, _)| it.key().id() == id) {
            (value["contact"], about) = describe(contact);
        }
        values.push(value);
        rows.push([name.into(), groups.join(", "), about]);
    }
    if rows.is_empty() {
        terminal::note(
            "There are no readers yet. Add one with `signpost reader add NAME --group family`.",
        );
    }
    context.report(&values, terminal::table(&rows))
}

fn describe(contact: &Contact) -> (serde_json::Value, String) {
    let Terms { peer, grants, .. } = contact.terms();
    let state = match contact.exchanges().next_back() {
        _ if contact.package().is_some() => "connected",
        Some((exchange, _)) if exchange.opening.expires <= now() => "expired",
        Some(_) => "requested",
        None => "certified",
    };
    let may: Vec<_> = grants.iter().map(|grant| format!(", may {grant}")).collect();
    let line = format!("{} {state}{}", peer.uri.as_deref().unwrap_or("a key,"), may.concat());
    (json!({ "uri": peer.uri, "key": show_key(&peer.key), "state": state, "allow": grants }), line)
}

fn link(context: &Context, owner: &Owner, name: &str) -> Result<()> {
    let (keyring, settings) = (owner.keyring()?, owner.project().settings()?);
    let readers = keyring.readers_named(name)?;
    let links: Vec<_> = readers
        .iter()
        .map(|reader| ReaderLink::new(settings.url(), reader.key().clone()).to_string())
        .collect();
    if links.len() > 1 {
        terminal::warn(format!(
            "{name} was added in several clones, and has a link from each. Removing {name} ends them all."
        ));
    }
    if is_on_this_machine(settings.url().as_url()) {
        terminal::warn(format!(
            "nobody else can open this link: {} is on this machine only\n  \
             ╰─ Set `url` in content/profile.toml and deploy. Then `signpost reader link NAME` prints the one to send.",
            settings.url()
        ));
    }
    if !context.is_json() {
        terminal::qr_code(&links[0]);
    }
    context.report(
        &json!({ "name": readers[0].name(), "link": links[0], "key": readers[0].key() }),
        &links,
    )
}

fn is_on_this_machine(url: &url::Url) -> bool {
    match url.host() {
        Some(url::Host::Ipv4(address)) => address.is_loopback(),
        Some(url::Host::Ipv6(address)) => address.is_loopback(),
        _ => url.host_str() == Some("localhost"),
    }
}

pub(super) fn readable(owner: &Owner, name: &str) -> Result<Vec<String>> {
    let keyring = owner.keyring()?;
    let groups: Vec<_> = keyring
        .readers_named(name)?
        .into_iter()
        .flat_map(signpost_generator::Reader::groups)
        .collect();
    Ok(keyring.readable(&groups).into_iter().map(String::from).collect())
}
