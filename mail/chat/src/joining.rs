//! Whether an invitation is taken, and joining the chat that it leads to.
//!
//! An invitation to a new chat is taken if it is from a contact, and one back into a chat also if it is
//! from a member. One that starts a chat anew redirects all that the owner writes there from then on.
//! So it is taken only from a member, and only if it brings nobody in whom the device does not know
//! to be one. Any other waits for the owner.

use maep::PeerId;
use maep::chat::Invitation;
use serde::{Deserialize, Serialize};
use signpost_mail::{Transaction, contacts};

use crate::chat::{Chat, Number, Position};
use crate::error::{Error, Result};
use crate::events::{self, Happening};
use crate::mls::{Charter, Group, Joined, OwnPackage};
use crate::person::Person;
use crate::standing::Standing;
use crate::{key_packages, name, records};

/// What the owner is shown of an invitation that waits.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Preview {
    pub(crate) name: String,
    pub(crate) from: Person,
    pub(crate) members: usize,
    /// Whether it would take the place of the owner's chat of that name.
    pub(crate) is_restart: bool,
}

pub(crate) enum Decision {
    Joined(Number),
    /// It has come before, or is older than what the device has.
    Stale,
    /// It gives the owner a new leaf, and the old one still has messages to read.
    Later,
    Ask(Preview),
}

/// Joins if the invitation `is_accepted`, or needs no answer.
pub(crate) fn decide(
    transaction: &mut Transaction<'_>,
    invitation: &Invitation,
    is_accepted: bool,
) -> Result<Decision> {
    let chats = records::all(transaction)?;
    let is_past =
        |former: &Position| former.chat == invitation.chat && invitation.after <= former.after;
    if chats.iter().flat_map(|chat| &chat.former_groups).any(is_past) {
        return Ok(Decision::Stale);
    }
    let rejoined = chats.iter().find(|chat| chat.id == invitation.chat);
    match rejoined {
        Some(chat) if invitation.after <= chat.joined_at => return Ok(Decision::Stale),
        Some(chat) if chat.is_active() && invitation.after > chat.cursor => {
            return Ok(Decision::Later);
        }
        Some(chat) if chat.is_active() => return Ok(Decision::Stale),
        _ => {}
    }

    let inviter = invitation.from_peer_id;
    let (joined, package) = open(transaction, invitation)?;
    if rejoined.is_some_and(|chat| chat.home != joined.charter.home) {
        return Err(bad(transaction, &inviter, "names another home for a chat of yours"));
    }
    let members = joined.group.members()?;
    let replaced_id =
        joined.charter.replaces.map(|position| position.chat).filter(|_| rejoined.is_none());
    let replaced = chats.iter().find(|chat| Some(chat.id) == replaced_id && chat.trusts(&inviter));
    let needs_no_answer = match replaced {
        // In any other standing, the device may have missed the removal of the inviter.
        Some(chat) => {
            matches!(chat.standing, Standing::Active | Standing::InvalidCommit)
                && members.iter().all(|member| chat.trusts(&member.peer))
        }
        None => {
            contacts::get(transaction, &inviter)?.is_known()
                || rejoined.is_some_and(|chat| chat.trusts(&inviter))
        }
    };
    let continued = rejoined.or(replaced);
    if is_accepted || needs_no_answer {
        return join(transaction, invitation, joined, &package, continued.cloned())
            .map(Decision::Joined);
    }
    Ok(Decision::Ask(Preview {
        name: continued.map_or_else(|| name_in(&joined.charter), |chat| chat.name.clone()),
        from: joined.inviter,
        members: members.len(),
        is_restart: replaced.is_some(),
    }))
}

fn open(transaction: &Transaction<'_>, invitation: &Invitation) -> Result<(Joined, OwnPackage)> {
    let inviter = &invitation.from_peer_id;
    let invalid = |error| match error {
        Error::Mls(reason) => bad(transaction, inviter, &format!("is invalid: {reason}")),
        Error::TooManyMembers => bad(transaction, inviter, "has too many members"),
        other => other,
    };
    let Some(package) =
        key_packages::named_in(transaction, &invitation.welcome).map_err(invalid)?
    else {
        let fault = "was for another device, or for keys that are gone\n  ╰─ Ask them to run `signpost chat add` for you again.";
        return Err(bad(transaction, inviter, fault));
    };
    let joined = Group::join(invitation.chat, &invitation.welcome, &package).map_err(invalid)?;
    if joined.inviter.peer != *inviter {
        return Err(bad(transaction, inviter, "was made by someone else"));
    }
    Ok((joined, package))
}

fn join(
    transaction: &mut Transaction<'_>,
    invitation: &Invitation,
    Joined { group, charter, inviter }: Joined,
    package: &OwnPackage,
    continued: Option<Chat>,
) -> Result<Number> {
    let mut chat = if let Some(chat) = continued {
        chat
    } else {
        let name = records::free_name(transaction, &name_in(&charter))?;
        records::create(transaction, name, invitation.chat, charter.home.clone())?
    };
    let before: Vec<_> = chat.members.iter().map(|member| member.peer).collect();
    let replaced = charter.replaces.filter(|_| chat.id != invitation.chat);
    // These went to the old home after the others had stopped reading there.
    let stranded =
        replaced.map(|old| events::sent_after(transaction, chat.number, old.after)).transpose()?;
    chat.go_on_in(invitation.chat, charter.home, invitation.after);
    chat.epoch = group.epoch();
    chat.set_members(group.members()?);
    // The key of a last resort stays on this device, so the chat must stop depending on it.
    chat.refreshed_at = if package.is_last_resort() { 0 } else { transaction.millis() };
    if let Some(stranded) = stranded {
        note_restart(transaction, &mut chat, inviter.peer, &before, stranded)?;
    } else {
        events::add(transaction, &mut chat, inviter.peer, Happening::Invited)?;
    }
    key_packages::spend(transaction, package)?;
    group.save(transaction, chat.number)?;
    records::save(transaction, &chat)?;
    Ok(chat.number)
}

/// Tells the owner what is different now that `founder` has started `chat` anew.
fn note_restart(
    transaction: &mut Transaction<'_>,
    chat: &mut Chat,
    founder: PeerId,
    members_before: &[PeerId],
    stranded: Vec<String>,
) -> Result<()> {
    let members = chat.members.iter().map(|member| member.peer);
    let added = members.filter(|peer| !members_before.contains(peer)).collect();
    let removed = members_before.iter().copied().filter(|peer| !chat.has_member(peer)).collect();
    events::add(transaction, chat, founder, Happening::Restarted)?;
    events::add_changes(transaction, chat, founder, added, removed)?;
    for text in stranded {
        events::add(transaction, chat, transaction.identity.into(), Happening::NotSent { text })?;
    }
    Ok(())
}

fn name_in(charter: &Charter) -> String {
    name::clean(&charter.name).unwrap_or_else(|| "chat".into())
}

fn bad(transaction: &Transaction<'_>, inviter: &PeerId, fault: &str) -> Error {
    match contacts::get(transaction, inviter) {
        Ok(contact) => Error::BadInvitation(format!(
            "an invitation to a chat from {} {fault}",
            contact.label()
        )),
        Err(error) => error.into(),
    }
}
