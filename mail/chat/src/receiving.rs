//! From a home edge's answer to the chat's next state and its events.
//!
//! Entries are taken strictly in their order, and each only once. So an answer may come late, twice,
//! or to two processes, and changes nothing the second time.

use std::collections::BTreeSet;

use maep::PeerId;
use maep::chat::{Answer, Call, Entry, Header, Verdict};
use signpost_mail::{Durability, Transaction};
use spxp::base64url;

use crate::chat::{Chat, Content, SealedCommit, Welcome};
use crate::error::{Error, Result};
use crate::events::{self, Happening};
use crate::limits::MAX_TEXT;
use crate::mls::{Group, Opened};
use crate::records;
use crate::standing::Standing;

/// Takes in the `answer` to `call`.
pub(crate) fn take_answer(
    transaction: &mut Transaction<'_>,
    chat: &mut Chat,
    call: &Call,
    answer: &Answer,
) -> Result<()> {
    if call.chat != chat.id {
        return Ok(());
    }
    if call.leaves && matches!(chat.standing, Standing::Leaving { .. }) {
        chat.standing = Standing::Left;
    }
    let mut reader = Reader { transaction, chat, group: None };
    for entry in &answer.entries {
        if reader.chat.is_active() && entry.place == reader.chat.cursor + 1 {
            reader.take(entry)?;
        }
    }
    if let Some(group) = reader.group {
        group.save(transaction, chat.number)?;
    }
    // A verdict is about the caller's place, which another process may have moved since.
    match answer.verdict {
        _ if !chat.is_active() || chat.cursor != call.after => Ok(()),
        Verdict::Missed => records::stop(transaction, chat, Standing::Missed),
        Verdict::NotMember => records::stop(transaction, chat, Standing::ShutOut),
        Verdict::Ok | Verdict::Full | Verdict::NoChat => Ok(()),
    }
}

/// An answer that only confirms the owner's message changes no key. If a power cut undoes taking it
/// in, that is a lost answer, and the next call gets it again.
pub(crate) fn durability(call: &Call, answer: &Answer) -> Durability {
    let offers_text = call.message.is_some() && call.members.is_none();
    match &answer.entries[..] {
        [only] if offers_text && only.message == call.message => Durability::Later,
        _ => Durability::AtOnce,
    }
}

struct Reader<'a, 'store> {
    transaction: &'a mut Transaction<'store>,
    chat: &'a mut Chat,
    /// It is loaded when an entry needs it. The owner's own message does not.
    group: Option<Group>,
}

impl Reader<'_, '_> {
    fn take(&mut self, entry: &Entry) -> Result<()> {
        self.chat.cursor = entry.place;
        let Some(message) = &entry.message else { return self.take_leave(entry.from_peer_id) };
        let is_this = |sealed: &mut SealedCommit| sealed.message == *message;
        if let Some(commit) =
            self.chat.changes.front_mut().and_then(|first| first.sealed.take_if(is_this))
        {
            return self.take_own_commit(commit);
        }
        if let Some(own) = self.chat.texts.pop_front_if(|first| first.sealed == entry.message) {
            return self.note_message(self.owner(), own.content);
        }

        let header = base64url::decode(message).ok().and_then(|bytes| Header::of(&bytes));
        let Some(header) = header else {
            return self.note(entry.from_peer_id, Happening::Unreadable);
        };
        match self.group()?.open(message) {
            // A device cannot open what its own leaf has sent.
            Err(_) if entry.from_peer_id == self.owner() => self.stop(Standing::Copied),
            Ok(Opened::Commit { from, added }) => self.take_commit(entry, from, added),
            Ok(Opened::Plaintext { from, bytes }) => {
                match serde_json::from_slice::<Content>(&bytes) {
                    Ok(content) if content.text.len() <= MAX_TEXT => {
                        self.note_message(from, content)
                    }
                    _ => self.note(from, Happening::Unreadable),
                }
            }
            Err(error) if header.is_commit => self.refuse_commit(entry.from_peer_id, &error),
            Err(_) => self.note(entry.from_peer_id, Happening::Unreadable),
        }
    }

    fn take_leave(&mut self, leaver: PeerId) -> Result<()> {
        if leaver == self.owner() {
            return self.stop(Standing::ShutOut);
        }
        if !self.chat.has_member(&leaver) {
            return Ok(());
        }
        let mut members = self.chat.members.to_vec();
        members.retain(|member| member.peer != leaver);
        self.chat.set_members(members);
        self.chat.has_leaver = true;
        self.chat.unseal();
        self.note(leaver, Happening::Left)
    }

    fn take_own_commit(&mut self, commit: SealedCommit) -> Result<()> {
        self.group()?.merge_own_commit()?;
        self.chat.changes.pop_front();
        self.chat.refreshed_at = self.transaction.millis();
        let added =
            commit.welcome.iter().flat_map(|welcome| &welcome.to).map(|to| to.peer).collect();
        let after = self.chat.cursor;
        self.chat.welcomes.extend(commit.welcome.map(|welcome| Welcome { after, ..welcome }));
        self.enter_epoch(self.owner(), added)
    }

    fn take_commit(&mut self, entry: &Entry, from: PeerId, added: Vec<PeerId>) -> Result<()> {
        let owner = self.owner();
        if !self.group()?.is_active() {
            if added.contains(&owner) {
                return self.stop(Standing::AddedAgain);
            }
            self.note(from, Happening::Removed { members: vec![owner] })?;
            return self.stop(Standing::Removed);
        }
        // The edge admits those whom the committer lists. They have to be the ones with keys.
        let listed: BTreeSet<_> = entry.members.iter().flatten().copied().collect();
        match self.group()?.members() {
            Ok(members) if listed == members.iter().map(|member| member.peer).collect() => {
                self.enter_epoch(from, added)
            }
            Ok(_) => self.refuse_commit(from, &Error::mls("it lists other members than it has")),
            Err(error) => self.refuse_commit(from, &error),
        }
    }

    /// Notes what the commit of `from`, which has been merged, has changed.
    fn enter_epoch(&mut self, from: PeerId, added: Vec<PeerId>) -> Result<()> {
        let members = self.group()?.members()?;
        let mut removed: Vec<_> = self.chat.members.iter().map(|member| member.peer).collect();
        self.chat.epoch = self.group()?.epoch();
        self.chat.set_members(members);
        self.chat.has_leaver = false;
        self.chat.unseal();
        removed.retain(|peer| !self.chat.has_member(peer));
        events::add_changes(self.transaction, self.chat, from, added, removed)
    }

    /// The edge has moved on to an epoch whose keys this device cannot have.
    fn refuse_commit(&mut self, from: PeerId, error: &Error) -> Result<()> {
        self.chat.culprit = Some(from);
        let reason =
            if let Error::Mls(reason) = error { reason.clone() } else { error.to_string() };
        self.note(from, Happening::InvalidCommit { reason })?;
        self.stop(Standing::InvalidCommit)
    }

    fn stop(&mut self, standing: Standing) -> Result<()> {
        self.group = None;
        records::stop(self.transaction, self.chat, standing)
    }

    fn note_message(&mut self, by: PeerId, Content { text, sent_at }: Content) -> Result<()> {
        let at = sent_at.min(self.transaction.now);
        events::add_dated(self.transaction, self.chat, by, at, Happening::Message { text })
    }

    fn note(&mut self, by: PeerId, happening: Happening) -> Result<()> {
        events::add(self.transaction, self.chat, by, happening)
    }

    fn group(&mut self) -> Result<&mut Group> {
        Ok(match &mut self.group {
            Some(group) => group,
            none => none.insert(Group::load(self.transaction, self.chat)?),
        })
    }

    fn owner(&self) -> PeerId {
        self.transaction.identity.into()
    }
}

#[cfg(test)]
mod tests {
    use maep::chat::ChatId;
    use maep::{Bytes, Timestamp};

    use super::*;

    #[test]
    fn only_the_bare_confirmation_of_a_text_need_not_wait_for_the_disk() {
        let owner = PeerId([1; 32]);
        let text = Call {
            from_peer_id: owner,
            created_at: Timestamp::UNIX_EPOCH,
            chat: ChatId(Bytes([7; 16])),
            after: 0,
            message: Some("own".into()),
            members: None,
            leaves: false,
        };
        let commit = Call { members: Some(vec![owner]), ..text.clone() };
        let fetch = Call { message: None, ..text.clone() };
        let of = |call: &Call, messages: &[Option<&str>]| {
            let entry = |(message, place): (Option<&str>, u64)| Entry {
                place,
                from_peer_id: owner,
                message: message.map(String::from),
                members: None,
            };
            let entries = messages.iter().copied().zip(1..).map(entry).collect();
            durability(call, &Answer { verdict: Verdict::Ok, entries, last: 2 })
        };
        assert_eq!(of(&text, &[Some("own")]), Durability::Later);
        assert_eq!(of(&text, &[Some("other")]), Durability::AtOnce);
        assert_eq!(of(&text, &[Some("other"), Some("own")]), Durability::AtOnce);
        assert_eq!(of(&text, &[]), Durability::AtOnce);
        assert_eq!(of(&commit, &[Some("own")]), Durability::AtOnce);
        assert_eq!(of(&fetch, &[None]), Durability::AtOnce);
    }
}
