//! From a chat's queues to the next call to its home edge.
//!
//! Changes of members go before messages. What is sealed is saved with the keys that sealed it, in
//! the transaction that makes the call, so no key is used twice whatever happens to that call.

use maep::PeerId;
use maep::chat::{Call, MOST_MEMBERS};
use serde_json::json;
use signpost_mail::Transaction;

use crate::chat::{Change, Chat, SealedCommit, Welcome};
use crate::error::{Error, Result};
use crate::events::{self, Happening};
use crate::mls::Group;
use crate::person::Person;
use crate::records;
use crate::standing::Standing;

/// The next call of a chat, and the chat as it was saved with that.
#[derive(Debug)]
pub struct Offer {
    pub(crate) call: Option<Call>,
    pub(crate) chat: Chat,
}

impl Offer {
    pub(crate) fn next(transaction: &mut Transaction<'_>, chat: &mut Chat) -> Result<Self> {
        Ok(Self { call: next_call(transaction, chat)?, chat: chat.clone() })
    }
}

/// It is `None` if the device has nothing more to do with the home edge.
pub(crate) fn next_call(
    transaction: &mut Transaction<'_>,
    chat: &mut Chat,
) -> Result<Option<Call>> {
    let call = Call {
        from_peer_id: transaction.identity.into(),
        created_at: transaction.now,
        chat: chat.id,
        after: chat.cursor,
        message: None,
        members: None,
        leaves: matches!(chat.standing, Standing::Leaving { .. }),
    };
    let commit = if chat.is_active() { next_commit(transaction, chat)? } else { None };
    Ok(match commit {
        Some(commit) => {
            Some(Call { message: Some(commit.message), members: Some(commit.members), ..call })
        }
        None if chat.is_active() => Some(Call { message: next_text(transaction, chat)?, ..call }),
        None => call.leaves.then_some(call),
    })
}

/// The commit for the first change that still needs one. If none can be made, this stops the chat.
fn next_commit(transaction: &mut Transaction<'_>, chat: &mut Chat) -> Result<Option<SealedCommit>> {
    if chat.has_leaver && chat.changes.is_empty() {
        chat.changes.push_back(Change::default());
    }
    while let Some(change) = chat.changes.front() {
        if change.sealed.is_some() {
            return Ok(change.sealed.clone());
        }
        let has_adds = !change.adds.is_empty();
        match seal_commit(transaction, chat, change) {
            Ok(None) => drop(chat.changes.pop_front()),
            Ok(sealed) => chat.changes[0].sealed = sealed,
            // Others have filled the chat meanwhile, or a key package has grown too old. Whoever
            // was to go still goes.
            Err(error @ (Error::TooManyMembers | Error::Mls(_))) if has_adds => {
                chat.changes[0].adds.clear();
                let failure = Happening::NotChanged { reason: error.to_string() };
                events::add(transaction, chat, transaction.identity.into(), failure)?;
            }
            // A member has put a key into the tree that nothing can be encrypted for.
            Err(Error::Mls(_)) => {
                records::stop(transaction, chat, Standing::InvalidCommit)?;
                break;
            }
            Err(error) => return Err(error),
        }
    }
    Ok(None)
}

/// It is `None` if the commits of others have done all that `change` is for.
fn seal_commit(
    transaction: &mut Transaction<'_>,
    chat: &Chat,
    change: &Change,
) -> Result<Option<SealedCommit>> {
    let mut staying: Vec<PeerId> = chat.members.iter().map(|member| member.peer).collect();
    staying.retain(|peer| !change.removes.contains(peer));
    let mut joiners = change.adds.clone();
    joiners.retain(|joiner| !staying.contains(&joiner.peer));
    let changes_members = staying.len() < chat.members.len() || !joiners.is_empty();
    if !(changes_members || change.is_refresh || chat.has_leaver) {
        return Ok(None);
    }
    if staying.len() + joiners.len() > MOST_MEMBERS {
        return Err(Error::TooManyMembers);
    }

    let mut group = Group::load(transaction, chat)?;
    let (message, welcome) =
        group.commit(transaction.identity, &staying, &joiners, transaction.now)?;
    group.save(transaction, chat.number)?;
    let members = staying.into_iter().chain(joiners.iter().map(|joiner| joiner.peer)).collect();
    let to = joiners.into_iter().map(|joiner| Person::new(joiner.peer, joiner.site)).collect();
    let welcome =
        welcome.map(|message| Welcome { message, after: 0, made_at: transaction.millis(), to });
    Ok(Some(SealedCommit { message, members, welcome }))
}

fn next_text(transaction: &mut Transaction<'_>, chat: &mut Chat) -> Result<Option<String>> {
    let Some(queued) = chat.texts.front() else { return Ok(None) };
    if queued.sealed.is_none() {
        let mut group = Group::load(transaction, chat)?;
        let sealed =
            group.seal(transaction.identity, json!(queued.content).to_string().as_bytes())?;
        group.save(transaction, chat.number)?;
        chat.texts[0].sealed = Some(sealed);
    }
    Ok(chat.texts[0].sealed.clone())
}
