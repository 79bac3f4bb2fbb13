//! Replacing a secret that has leaked, and every key with it.
//!
//! The new folders are made beside the repository. Once they are whole, a mark is set, and they take
//! the place of the old ones. Any command that finds the mark finishes that before it starts.

use std::collections::HashMap;
use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use hosting::mail::Account;
use serde_json::Value;

use super::holdings::kept_copy;
use crate::content::files::ENCRYPTED_FOLDERS;
use crate::content::sealed::{Kind, Sealed};
use crate::content::source::Origin;
use crate::diagnostic::Report;
use crate::project::Lock;
use crate::pulled::Record;
use crate::records::Records;
use crate::social::Social;
use crate::social::mail::store_of;
use crate::{Diagnostic, Error, Home, Keyring, Owner, Project, Secret, disk, keyring};

const MARK: &str = "whole";

impl Owner {
    /// Seals everything again under a new secret, which it installs in `home`. The profile gets a
    /// new key and each reader a new link. Contacts are ended, and stay followed.
    ///
    /// `carry_over` is given the new store of messages, while its failure still changes nothing.
    #[doc(hidden)]
    pub fn rotate<E: Display>(
        &self,
        home: &Home,
        carry_over: impl FnOnce(Account) -> Result<(), E>,
    ) -> Result<Self, Error> {
        if home.given_secret()?.is_some() {
            return Err(Diagnostic::new("the secret cannot be replaced while SIGNPOST_KEY is set")
                .fix("Install it with `signpost key import`, and unset the variable.")
                .into());
        }
        let (lock, staging) = (self.lock_to_change()?, staging(&self.project));
        let edits = self.kept_edits(home)?;
        if self.is_editing(home)? {
            let error = Diagnostic::new("a file of this profile is open in an editor");
            return Err(error.fix("Finish that `signpost edit` first.").into());
        }
        let new = Self::new(self.project.clone(), Secret::generate());
        disk::clear_folder(&staging)?;
        let staged = self.stage(&new.secret, &staging, &lock).and_then(|()| {
            let (file, storage_key) = store_of(&new.secret, home)?;
            carry_over(Account { file, storage_key, ..Social::new(self).account(home)? }).map_err(
                |error| Diagnostic::new(format!("cannot carry the messages over: {error}")),
            )?;
            edits.iter().try_for_each(|edit| edit.keep(home, &new.secret))?;
            home.install(&new.secret)?;
            Ok(lock.write(&staging.join(MARK), b"")?)
        });
        if staged.is_err() && !is_under_way(&self.project) {
            // The next rotation clears it too.
            let _ = fs::remove_dir_all(&staging);
        }
        staged?;
        finish(&self.project)?;
        edits.iter().try_for_each(|edit| edit.discard(home, &self.secret))?;
        Ok(new)
    }

    fn stage(&self, secret: &Secret, staging: &Path, lock: &Lock) -> Result<(), Error> {
        let records = |folder| Records::new(staging.join(folder), secret);
        let (old, stored) = (self.keyring()?, self.keyring_records().load()?);
        // The names stay, since by them a deploy tells that it undoes no removal.
        let (names, mut kept): (Vec<_>, Vec<_>) =
            stored.into_iter().map(|it| (it.name, it.record)).unzip();
        let (renewal, to) = (old.renew(&mut kept)?, records("keyring"));
        names.iter().zip(&kept).try_for_each(|(name, record)| to.write(lock, name, record))?;
        to.append(lock, &renewal)?;
        keyring::folder::write_label(&staging.join("keyring"), lock, secret)?;
        kept.push(renewal);
        let new = Keyring::from_records(secret, &kept)?;

        // A post that cannot be read would lose its comments.
        let mut report = Report::default();
        let content = self.content(&mut report)?;
        let posts = content.posts(&mut report, |post, _| {
            let id = |secret, index| post.id(secret).of_part(index, secret).to_string();
            let parts = 0..=post.listings.len();
            Some(
                parts.map(|index| (id(&self.secret, index), id(secret, index))).collect::<Vec<_>>(),
            )
        });
        // What keeps an unsealed photo out of git is named by the old secret.
        let is_unsealed = |it: &&Origin| {
            kept_copy(&self.project, &content.sealed.origin(Kind::Media, &it.path)).file.exists()
        };
        if let Some(origin) =
            content.files.all().iter().filter(|_| content.settings().seals).find(is_unsealed)
        {
            report.error(
                origin
                    .place(Diagnostic::new("this file is unsealed"))
                    .fix("Run `signpost seal` first."),
            );
        }
        report.finish(&mut Vec::new())?;
        let groups =
            old.groups().zip(new.groups()).map(|(old, new)| (old.id().into(), new.id().into()));
        let (ids, to) = (posts.into_iter().flatten().chain(groups).collect(), records("pulled"));
        for stored in self.pulled_records().load()? {
            translate(stored.record, &ids, &new)
                .map(|it| to.write(lock, &stored.name, &it))
                .transpose()?;
        }
        Social::new(self).copy_following(&records("following"), lock)?;
        content.sealed.copy_to(&Sealed::list(staging, secret)?, lock)?;
        Ok(ENCRYPTED_FOLDERS
            .iter()
            .try_for_each(|folder| disk::create_folder(&staging.join(folder)))?)
    }
}

/// `record` with the new `ids` of posts and groups, unless it is of no use under the new keys.
fn translate(
    mut record: Record,
    ids: &HashMap<String, String>,
    keyring: &Keyring,
) -> Option<Record> {
    let renew = |id: &mut String| ids.get(id).into_iter().for_each(|new| id.clone_from(new));
    match &mut record {
        Record::Request(_) => return None,
        Record::Sequence { assigned } => {
            *assigned = assigned
                .iter()
                .map(|(id, seqts)| (ids.get(id).unwrap_or(id).clone(), *seqts))
                .collect()
        }
        Record::Reply(reply) => reply.groups.iter_mut().chain([&mut reply.on]).for_each(renew),
        Record::Guest(guest) => {
            guest.group.iter_mut().chain(&mut guest.on).for_each(renew);
            // A guest's signature does not cover their certificate, so that can be issued again.
            if let Some(Value::Object(certificate)) =
                guest.post.get_mut("signature").and_then(|it| it.get_mut("key"))
            {
                *certificate = keyring.signing_key().sign(std::mem::take(certificate));
            }
        }
        Record::Declined { .. } | Record::Ping { .. } | Record::Deleted { .. } => {}
    }
    Some(record)
}

fn staging(project: &Project) -> PathBuf {
    project.local().join("rotation")
}

pub(crate) fn is_under_way(project: &Project) -> bool {
    staging(project).join(MARK).exists()
}

/// Puts the staged folders in their place, if they are whole. It takes the lock to be held.
pub(crate) fn finish(project: &Project) -> Result<(), Diagnostic> {
    let (staging, content) = (staging(project), project.content());
    let swap = || {
        for name in ENCRYPTED_FOLDERS.iter().filter(|name| staging.join(name).exists()) {
            if content.join(name).exists() {
                fs::rename(content.join(name), staging.join(format!("old-{name}")))?;
            }
            fs::rename(staging.join(name), content.join(name))?;
        }
        disk::sync_folder(&content)
    };
    if !is_under_way(project) {
        return Ok(());
    }
    swap().map_err(|error| Diagnostic::io("finish replacing the secret in", &content, &error))?;
    // Both name things by the old secret.
    disk::clear_folder(&project.unsealed())?;
    disk::remove(&project.public_posts(), &project.local())?;
    disk::remove(&staging.join(MARK), &staging)?;
    fs::remove_dir_all(&staging).map_err(|error| Diagnostic::io("clear", &staging, &error))
}
