//! Replacing a secret that has leaked, and every key with it.
//!
//! The new folders are made beside the repository. Once they are whole, a mark is set, and they take
//! the place of the old ones. Any command that finds the mark finishes that before it starts.

use std::collections::HashMap;
use std::fmt::Display;
use std::fs;
use std::path::Path;

use content::catalogue::Content;
use hosting::mail::Account;
use serde_json::Value;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::home::Home;
use vault::ids::{GroupId, PostId};
use vault::keyring::{Group, Keyring};
use vault::lock::Lock;
use vault::mail_account::{account, store_of};
use vault::names::ENCRYPTED_FOLDERS;
use vault::origin::Origin;
use vault::pulled::Record;
use vault::records::Records;
use vault::sealed::{Kind, Sealed, kept_copy};
use vault::secret::Secret;
use vault::swap::{MARK, finish, is_under_way, staging};
use vault::{Vault, disk, following, keyring};

use crate::editing::working_copy::{is_editing, kept_edits};
use crate::importing;

/// Seals everything again under a new secret, which it installs in `home`. The profile gets a
/// new key and each reader a new link. Contacts are ended, and stay followed.
///
/// `carry_over` is given the new store of messages, while its failure still changes nothing.
pub(crate) fn rotate<E: Display>(
    vault: &Vault,
    home: &Home,
    carry_over: impl FnOnce(Account) -> Result<(), E>,
) -> Result<Vault, Error> {
    if home.given_secret()?.is_some() {
        return Err(Diagnostic::new("the secret cannot be replaced while SIGNPOST_KEY is set")
            .fix("Install it with `signpost key import`, and unset the variable.")
            .into());
    }
    let lock = vault.lock_to_change()?;
    let staging = staging(vault.folder());
    let edits = kept_edits(vault, home)?;
    if is_editing(vault, home)? {
        let error = Diagnostic::new("a file of this profile is open in an editor");
        return Err(error.fix("Finish that `signpost edit` first.").into());
    }
    let new = Vault::new(vault.folder().clone(), Secret::generate());
    disk::clear_folder(&staging)?;
    let staged = stage(vault, new.secret(), &staging, &lock).and_then(|()| {
        let (file, storage_key) = store_of(new.secret(), home)?;
        carry_over(Account { file, storage_key, ..account(vault, home)? })
            .map_err(|error| Diagnostic::new(format!("cannot carry the messages over: {error}")))?;
        edits.iter().try_for_each(|edit| edit.keep(home, new.secret()))?;
        home.carry_token_over(vault.secret(), new.secret())?;
        home.install(new.secret())?;
        Ok(lock.write(&staging.join(MARK), b"")?)
    });
    if staged.is_err() && !is_under_way(vault.folder()) {
        // The next rotation clears it too.
        let _ = fs::remove_dir_all(&staging);
    }
    staged?;
    finish(vault.folder())?;
    edits.iter().try_for_each(|edit| edit.discard(home, vault.secret()))?;
    Ok(new)
}

/// Writes all that is encrypted into `staging`, under the new `secret`.
fn stage(vault: &Vault, secret: &Secret, staging: &Path, lock: &Lock) -> Result<(), Error> {
    let old_keyring = vault.keyring()?;
    let new_keyring = stage_keyring(vault, secret, &staging.join("keyring"), lock)?;

    // A post that cannot be read would lose its comments.
    let mut report = Report::default();
    let content = Content::of(vault, &mut report)?;
    let posts = content.posts(&mut report, |post, _| {
        Some(post.part_ids(vault.secret()).into_iter().zip(post.part_ids(secret)))
    });
    refuse_unsealed_media(vault, &content, &mut report);
    report.finish(&mut Vec::new())?;

    let successor = |old: &Group| {
        let new = new_keyring.all_groups().find(|new| new.name() == old.name())?;
        Some((old.id().clone(), new.id().clone()))
    };
    let ids = NewIds {
        posts: posts.into_iter().flatten().collect(),
        groups: old_keyring.all_groups().filter_map(successor).collect(),
    };
    let pulled = Records::new(staging.join("pulled"), secret);
    for stored in vault.pulled_records().load()? {
        if let Some(record) = translate(stored.record, &ids, &new_keyring) {
            pulled.write(lock, &stored.name, &record)?;
        }
    }
    following::copy_following(vault, &Records::new(staging.join("following"), secret), lock)?;
    importing::record::copy(vault, staging, secret, lock)?;
    content.sealed.copy_to(&Sealed::list(staging, secret)?, lock)?;
    for folder in ENCRYPTED_FOLDERS {
        disk::create_folder(&staging.join(folder))?;
    }
    Ok(())
}

/// Writes the keyring into `folder`, with a new profile key and new keys for its readers.
fn stage_keyring(
    vault: &Vault,
    secret: &Secret,
    folder: &Path,
    lock: &Lock,
) -> Result<Keyring, Error> {
    let stored = vault.keyring_records().load()?.into_iter();
    // The names stay, since by them a deploy tells that it undoes no removal.
    let (names, mut records): (Vec<_>, Vec<_>) =
        stored.map(|stored| (stored.name, stored.record)).unzip();
    let old = vault.keyring()?;
    let renewal = keyring::changes::renew(&old, &mut records)?;
    let staged = Records::new(folder.into(), secret);
    names.iter().zip(&records).try_for_each(|(name, record)| staged.write(lock, name, record))?;
    staged.append(lock, &renewal)?;
    keyring::folder::write_label(folder, lock, secret)?;
    records.push(renewal);
    let renewed = Keyring::from_records(secret, &records)?;
    for end in keyring::ends::carried_over(&old, &renewed) {
        staged.append(lock, &end)?;
    }
    Ok(renewed)
}

/// The note that keeps an unsealed photo out of git is named by the old secret, and would be lost.
fn refuse_unsealed_media(vault: &Vault, content: &Content, report: &mut Report) {
    let is_unsealed = |origin: &&Origin| {
        kept_copy(vault.folder(), &content.sealed.origin(Kind::Media, &origin.path)).file.exists()
    };
    if content.settings().seals
        && let Some(origin) = content.files.all().iter().find(is_unsealed)
    {
        let error = origin.place(Diagnostic::new("this file is unsealed"));
        report.error(error.fix("Run `signpost seal` first."));
    }
}

/// The ids that follow from the new secret, by those that followed from the old.
struct NewIds {
    posts: HashMap<PostId, PostId>,
    groups: HashMap<GroupId, GroupId>,
}

impl NewIds {
    fn post(&self, old: PostId) -> PostId {
        self.posts.get(&old).copied().unwrap_or(old)
    }

    fn group(&self, old: &GroupId) -> GroupId {
        self.groups.get(old).unwrap_or(old).clone()
    }
}

/// `record` with the new `ids`, unless it is of no use under the new keys.
fn translate(mut record: Record, ids: &NewIds, keyring: &Keyring) -> Option<Record> {
    match &mut record {
        Record::Request(_) => return None,
        Record::Sequence { assigned } => {
            *assigned = assigned.iter().map(|(id, seqts)| (ids.post(*id), *seqts)).collect();
        }
        Record::Reply(reply) => {
            reply.on = ids.post(reply.on);
            reply.audience = reply.audience.map(|group| ids.group(group));
        }
        Record::Guest(guest) => {
            guest.on = guest.on.map(|post| ids.post(post));
            guest.group = guest.group.as_ref().map(|group| ids.group(group));
            // A guest's signature does not cover their certificate, so that can be issued again.
            let signature = guest.post.get_mut("signature");
            if let Some(Value::Object(certificate)) =
                signature.and_then(|signature| signature.get_mut("key"))
            {
                *certificate = keyring.signing_key().sign(std::mem::take(certificate));
            }
        }
        // A post by link states its id, which therefore stays.
        Record::LinkPost(_)
        | Record::Declined { .. }
        | Record::Ping { .. }
        | Record::Deleted { .. } => {}
    }
    Some(record)
}
