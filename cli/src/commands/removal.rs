//! `reader remove`.

use anyhow::Result;
use serde_json::json;
use signpost_generator::Owner;
use signpost_generator::social::{Peer, Social};

use super::reader::readable;
use crate::context::Context;
use crate::friends::Circle;
use crate::friends::arguments::{self, is_address_of};
use crate::publish::live;
use crate::terminal;

pub(super) fn run(context: &Context, owner: &Owner, name: &str, group: Option<&str>) -> Result<()> {
    let social = Social::new(owner);
    let is_reader = owner.keyring()?.readers_named(name).is_ok();
    let peers = if is_reader { Vec::new() } else { peers_at(social, name)? };
    let contacts = social.contacts()?;
    let there =
        contacts.iter().filter(|(_, it)| peers.iter().any(|peer| peer.key == it.terms().peer.key));
    let mut names: Vec<_> = there.map(|(reader, _)| reader.name()).collect();
    names.dedup();
    names.extend(peers.is_empty().then_some(name));
    for name in &names {
        match owner.remove_reader(name, group) {
            // Doing it again finishes a removal that was cut short before the edge was told.
            Err(_) if social.has_removed(name, group)? => {}
            removed => removed?,
        }
    }
    let is_told = live::tell_edge(owner);
    pull_guest_posts(context);

    let name = names.first().copied().unwrap_or(name);
    let is_contact = !peers.is_empty()
        || contacts.iter().any(|(it, _)| it.name().to_lowercase() == name.to_lowercase());
    let line = match group {
        None if is_contact && !is_told => {
            format!("Removed {name}. They can still read and write until your edge is told.")
        }
        None if is_contact => {
            format!("Removed {name}. They can no longer read or write; deploy to change the keys.")
        }
        None => format!("Removed {name}. From the next deploy, their link opens nothing."),
        Some(group) => format!("Took {name} out of {group}, from the next deploy on."),
    };
    context.report(&json!({ "name": name, "group": group }), [line])?;
    if let Some(group) = group
        && readable(owner, name)
            .is_ok_and(|kept| kept.iter().any(|it| it.to_lowercase() == group.to_lowercase()))
    {
        terminal::warn(format!(
            "{name} still reads the posts for {group}, as a member of a group inside it."
        ));
    }
    terminal::note("What they have already seen or saved stays with them.");
    Ok(())
}

/// A removal changes the keys, and the edge withholds guest posts for older ones until they are
/// pulled. Access has to end whatever else is wrong, so this cannot fail.
pub(super) fn pull_guest_posts(context: &Context) {
    Circle::new(context).iter().for_each(Circle::pull_quietly);
}

/// The contacts, present or former, whose profile is or was at `address`.
fn peers_at(social: Social<'_>, address: &str) -> Result<Vec<Peer>> {
    let Ok(address) = arguments::address(address) else { return Ok(Vec::new()) };
    let mut moved = social.pinned().unwrap_or_default();
    moved.retain(|profile| is_address_of(&address, &profile.uri));
    let mut peers = social.peers()?;
    peers.retain(|peer| {
        peer.uri.as_ref().is_some_and(|uri| is_address_of(&address, uri))
            || moved.iter().any(|profile| profile.key.as_ref() == Some(&peer.key))
    });
    Ok(peers)
}
