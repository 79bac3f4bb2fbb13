//! The changes to `content/pulled/` for connection requests, guest posts and the owner's replies.
//!
//! A refusal or a deletion is a record of its own, so that no pull or merge undoes it. The files that
//! held what was refused or deleted are then removed.

use std::collections::BTreeSet;

use hosting::contacts::Waiting;
use spxp::Timestamp;

use crate::audience::Audience;
use crate::diagnostic::{Diagnostic, Error};
use crate::disk;
use crate::ids::PostId;
use crate::keyring::Keyring;
use crate::keyring::addressing;
use crate::keyring::contact::Contact;
use crate::lock::Lock;
use crate::pulled::{Guest, LinkPost, Pulled, Record, Reply, Response};
use crate::vault::Vault;

/// The requests among those `at_edge` and the pulled ones that have no answer yet, oldest first.
pub fn waiting_requests(vault: &Vault, at_edge: Vec<Waiting>) -> Result<Vec<Waiting>, Error> {
    let pulled = vault.pulled()?;
    let answered = answered_requests(&vault.keyring()?, &pulled);
    let mut requests = pulled.requests;
    requests.extend(at_edge.into_iter().map(|request| (request.id.clone(), request)));
    let mut waiting: Vec<_> =
        requests.into_values().filter(|request| !answered.contains(&request.id)).collect();
    waiting.sort_by_key(|request| request.received);
    Ok(waiting)
}

/// The ids of the requests that were declined, or accepted to the end.
pub fn answered_requests(keyring: &Keyring, pulled: &Pulled) -> BTreeSet<String> {
    let exchanges = keyring.all_contacts().flat_map(Contact::exchanges);
    let accepted = exchanges
        .filter(|(_, is_complete)| *is_complete)
        .filter_map(|(exchange, _)| exchange.accepted_request());
    accepted.map(String::from).chain(pulled.declined.iter().cloned()).collect()
}

/// Keeps the requests that are still `open`, and no others. Returns how many are new.
pub fn keep_requests(vault: &Vault, open: &[Waiting]) -> Result<usize, Error> {
    let lock = vault.lock_to_change()?;
    let pulled = vault.pulled()?;
    let new: Vec<_> =
        open.iter().filter(|request| !pulled.requests.contains_key(&request.id)).collect();
    for &request in &new {
        vault.pulled_records().append(&lock, &Record::Request(request.clone()))?;
    }
    for id in pulled.requests.keys().filter(|id| open.iter().all(|request| request.id != **id)) {
        remove_files(vault, &lock, &pulled, id)?;
    }
    Ok(new.len())
}

/// Says no to a request, also for when it is sent again.
pub fn decline_request(vault: &Vault, id: &str) -> Result<(), Error> {
    let lock = vault.lock_to_change()?;
    let pulled = vault.pulled()?;
    if !pulled.declined.contains(id) {
        vault.pulled_records().append(&lock, &Record::Declined { ids: vec![id.into()] })?;
    }
    Ok(remove_files(vault, &lock, &pulled, id)?)
}

/// Keeps guest posts that the caller has verified.
pub fn keep_guest_posts(
    vault: &Vault,
    posts: impl IntoIterator<Item = Guest>,
) -> Result<(), Error> {
    let lock = vault.lock_to_change()?;
    let records = vault.pulled_records();
    Ok(posts.into_iter().try_for_each(|post| records.append(&lock, &Record::Guest(post)))?)
}

/// Notes that a post by link has been written as a source.
pub fn keep_link_post(vault: &Vault, post: LinkPost) -> Result<(), Error> {
    let lock = vault.lock_to_change()?;
    Ok(vault.pulled_records().append(&lock, &Record::LinkPost(post))?)
}

/// Records that the post by link with these `parts` is deleted, so that no other clone's copy of it
/// is published after a merge.
pub fn note_deleted(vault: &Vault, lock: &Lock, parts: Vec<PostId>) -> Result<(), Error> {
    Ok(vault.pulled_records().append(lock, &Record::Deleted { ids: parts })?)
}

/// The ids of all guest posts and replies, deleted ones too.
pub fn guest_post_ids(vault: &Vault) -> Result<Vec<PostId>, Error> {
    let Pulled { guests, replies, deleted, .. } = vault.pulled()?;
    Ok(guests.into_keys().chain(replies.into_keys()).chain(deleted).collect())
}

/// Deletes a guest post or a reply, so that no pull, merge or deploy brings it back.
pub fn delete_guest_post(vault: &Vault, id: PostId) -> Result<(), Error> {
    let lock = vault.lock_to_change()?;
    let pulled = vault.pulled()?;
    if !pulled.deleted.contains(&id) {
        vault.pulled_records().append(&lock, &Record::Deleted { ids: vec![id] })?;
    }
    Ok(remove_files(vault, &lock, &pulled, &id.to_string())?)
}

/// Stores the owner's response to the post `on`, which is on their own timeline. Returns its id.
///
/// It never reaches more people than `audience`, even if that post is opened to more.
pub fn add_reply(
    vault: &Vault,
    on: PostId,
    audience: &Audience,
    response: Response,
    now: Timestamp,
) -> Result<PostId, Error> {
    let lock = vault.lock_to_change()?;
    let audience =
        addressing::of_published(&vault.keyring()?, audience)?.map(|group| group.id().clone());
    let id = PostId::random();
    let reply = Reply { id, createts: now, on, audience, response };
    vault.pulled_records().append(&lock, &Record::Reply(reply))?;
    Ok(id)
}

fn remove_files(vault: &Vault, _lock: &Lock, pulled: &Pulled, id: &str) -> Result<(), Diagnostic> {
    let content = vault.folder().content();
    let mut files = pulled.files.get(id).into_iter().flatten();
    files.try_for_each(|file| disk::remove(&content.join("pulled").join(file), &content))
}
