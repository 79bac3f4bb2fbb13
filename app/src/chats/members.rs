//! Starts a chat, and changes who is in it. Each change has reached the home edge when it returns.

use signpost_chat::actions::Candidate;
use signpost_chat::listing::{self, ListedChat, Named};
use signpost_chat::{Chat, Device, Internet, Number, actions, sync};

use super::error::Error;
use super::{catch_up, people};
use crate::messages;
use crate::session::Session;

/// Starts the chat `name` with `members`. The owner's edge is its home.
pub fn start(session: &Session, name: &str, members: &[String]) -> Result<ListedChat, Error> {
    let store = &messages::open(session)?;
    let candidates = people::candidates(session, store, members)?;
    let device = Device { store, network: &Internet::of(store) };
    let number = actions::start(device, name, &candidates)?;
    finish_adding(session, device, number, &candidates)
}

/// Adds `members`. One who is a member already is added again, on the device that has their mailbox.
pub fn add(session: &Session, name: &str, members: &[String]) -> Result<ListedChat, Error> {
    let store = &messages::open(session)?;
    let device = Device { store, network: &Internet::of(store) };
    let chat = catch_up::find(session, device, name)?;
    let mut candidates = people::candidates(session, store, members)?;
    // An earlier attempt may be what is still under way.
    candidates.retain(|candidate| !chat.is_adding(&candidate.peer));
    catch_up::flush(session, device, chat.number)?;
    actions::add(device, chat.number, &candidates)?;
    finish_adding(session, device, chat.number, &candidates)
}

/// Removes `members`, who can read nothing that is sent afterwards.
pub fn remove(session: &Session, name: &str, members: &[String]) -> Result<ListedChat, Error> {
    let store = &messages::open(session)?;
    let device = Device { store, network: &Internet::of(store) };
    let number = catch_up::find(session, device, name)?.number;
    let find_among = |listed: &[Named]| -> Vec<_> {
        members.iter().map(|name| people::member(listed, name)).collect()
    };
    // As a rule, the removal is queued before any request, so that no message gets ahead of it.
    let mut found = find_among(&listing::chat(store, number)?.members);
    if found.iter().any(Result::is_err) {
        catch_up::flush(session, device, number)?;
        sync::prove_members(device, number)?;
        found = find_among(&listing::chat(store, number)?.members);
    }
    let mut peers = Vec::new();
    for pair in found.into_iter().zip(find_among(&listing::former_members(store, number)?)) {
        match pair {
            // They are out already, as after an attempt that was cut short.
            (Err(Error::NotAMember(_)), Ok(_)) => {}
            (member, _) => peers.push(member?),
        }
    }
    actions::remove(device, number, &peers)?;
    finish(session, device, number)
}

/// Starts a chat anew with the same members, and the owner's edge as its home.
pub fn restart(session: &Session, name: &str) -> Result<ListedChat, Error> {
    let store = &messages::open(session)?;
    let device = Device { store, network: &Internet::of(store) };
    let unknown = || signpost_chat::Error::UnknownChat(name.into());
    let before = device.chat_called(name)?.ok_or_else(unknown)?;
    // An earlier attempt that was cut short only has to be finished.
    if before.is_being_founded()
        && sync::exchange(device, before.number).is_ok_and(|chat| chat.is_active())
    {
        return finish(session, device, before.number);
    }
    messages::read::fetch_or_warn(session, store);
    sync::update_all(device)?;
    let chat = device.chat(before.number)?;
    // Another member may have been quicker.
    if chat.id == before.id {
        for left_out in actions::restart(device, chat.number)? {
            session
                .sink()
                .warn(&format!("{left_out}\n  ╰─ `signpost chat add` brings them in later."));
        }
    }
    finish(session, device, chat.number)
}

/// Leaves a chat. If it `forgets`, its messages are deleted from the device too.
pub fn leave(session: &Session, name: &str, forgets: bool) -> Result<Chat, Error> {
    let store = &messages::open(session)?;
    let device = Device { store, network: &Internet::of(store) };
    let number = catch_up::find(session, device, name)?.number;
    // What was written so far is read and sent first. If that fails, so does the next call.
    sync::update_chat(device, number);
    actions::leave(device, number)?;
    if let Err(error) = sync::exchange(device, number) {
        let signpost_chat::Error::HomeGone { reason, .. } = error else { return Err(error.into()) };
        let next = if forgets {
            "Ask one of them to remove you."
        } else {
            "Each `signpost inbox` tries again, for seven days."
        };
        session.sink().warn(&format!("the members have not been told: {reason}\n  ╰─ {next}"));
    }
    let chat = device.chat(number)?;
    if forgets {
        actions::forget(device, number)?;
    }
    Ok(chat)
}

/// Fails unless all `candidates` are in. Others' commits may have filled the chat meanwhile.
fn finish_adding(
    session: &Session,
    device: Device<'_>,
    number: Number,
    candidates: &[Candidate],
) -> Result<ListedChat, Error> {
    let listed = finish(session, device, number)?;
    match candidates.iter().find(|candidate| !listed.chat.has_member(&candidate.peer)) {
        Some(missing) => Err(Error::NotAdded(missing.site.clone())),
        None => Ok(listed),
    }
}

fn finish(session: &Session, device: Device<'_>, number: Number) -> Result<ListedChat, Error> {
    catch_up::flush(session, device, number)?;
    sync::prove_members(device, number)?;
    Ok(listing::chat(device.store, number)?)
}
