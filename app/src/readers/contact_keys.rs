//! Which keys a contact holds, as far as the edge knows.
//!
//! The edge hands keys to a contact before any deploy. So another clone may have let them into a
//! group, and neither this clone nor the live site's marker would know.

use std::time::Duration;

use hosting::path;
use signpost_client::Http;
use signpost_generator::{Keyring, Reader, Settings};
use spxp::{KeyGraph, json};
use vault::ids::GroupId;

use crate::live;
use crate::session::Session;

/// A removal does not wait longer for the edge.
const TIMEOUT: Duration = Duration::from_secs(5);

/// Whether `contact` is certain to have no group's key but those that `keyring` gives them.
pub(super) fn are_all_known(session: &Session, keyring: &Keyring, contact: &Reader) -> bool {
    let Ok(settings) = &session.settings() else { return false };
    if !live::has_edge(settings) {
        return true;
    }
    let Some(handed_out) = handed_out(settings, contact) else { return false };
    let names = keyring.readable(&contact.groups());
    let groups = keyring.groups().filter(|group| names.contains(group.name()));
    let known: Vec<_> = groups.chain([contact.personal_group()]).map(|group| group.id()).collect();
    let keys = handed_out.reachable(&[contact.key().id().clone()]);
    keys.iter().filter_map(GroupId::of_round_key).all(|group| known.contains(&&group))
        && knows_every_revocation(session, settings, keyring)
}

/// The edge no longer lists a key that another clone has given and taken back, but its holder has it.
fn knows_every_revocation(session: &Session, settings: &Settings, keyring: &Keyring) -> bool {
    let own = keyring.revocations();
    let count = live::glance(session, settings, |edge| {
        edge.revoke(own)?;
        edge.count_revocations()
    });
    count.is_ok_and(|count| count == Some(own.len()))
}

/// What the edge answers when `contact` asks for their keys.
fn handed_out(settings: &Settings, contact: &Reader) -> Option<KeyGraph> {
    let site = settings.url().as_url();
    let mut url = site.join(path::KEYS).ok()?;
    url.query_pairs_mut().append_pair("reader", contact.key().id().as_str());
    let reply = Http::guarded(std::slice::from_ref(site), TIMEOUT).get(&url).ok()?;
    json::from_object("keys", &reply.object().ok()?).ok()
}
