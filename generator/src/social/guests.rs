//! Guest posts on their way from the edge into the repository, and the owner's replies to them.

use std::collections::BTreeMap;

use hosting::contacts::{GuestPost, Ids, short_id};
use serde::Deserialize;
use spxp::json::Object;
use spxp::{Author, Certificate, Jwe, KeyId, Keychain, Post, Signer, Timestamp, Verifier};

use super::{Response, Social};
use crate::pulled::{Guest, Record, Reply};
use crate::{Error, Keyring, Listed, PostId, random};

/// A guest post that is what it claims to be.
pub struct Arrived {
    pub id: String,
    pub seqts: Timestamp,
    /// `None` for a delegate who may post in the profile's name.
    pub author: Option<Author>,
    pub post: Post,
    /// The id of its group.
    group: Option<String>,
    signed: Object,
}

/// The posts at the edge that the repository does not have.
#[derive(Default)]
pub struct Sorted {
    pub genuine: Vec<Arrived>,
    /// The ids of those that no reader would show, and why.
    pub forged: Vec<(String, String)>,
    /// How many are from contacts, or under certificates, that only another clone knows of.
    pub unknown: usize,
}

impl Social<'_> {
    /// Opens and checks what the edge has taken in.
    pub fn sort(self, posts: &[GuestPost]) -> Result<Sorted, Error> {
        let (keyring, pulled) = (self.owner.keyring()?, self.owner.pulled()?);
        let is_new = |post: &&GuestPost| {
            !pulled.files.contains_key(&post.id) && !pulled.deleted.contains(&post.id)
        };
        let mut sorted = Sorted::default();
        for post in posts.iter().filter(is_new) {
            match examine(&keyring, post) {
                Ok(Some(arrived)) => sorted.genuine.push(arrived),
                Ok(None) => sorted.unknown += 1,
                Err(reason) => sorted.forged.push((post.id.clone(), reason.to_string())),
            }
        }
        Ok(sorted)
    }

    /// Keeps `posts`, given the ids of the posts that they are about.
    pub fn keep_guests(self, posts: Vec<Arrived>, Ids { ids, .. }: &Ids) -> Result<(), Error> {
        // A comment names its post by `seqts`, which must therefore outlast a change of its date.
        let assigned =
            ids.iter().map(|(seqts, id)| (id.clone(), *seqts)).collect::<BTreeMap<_, _>>();
        self.owner.pull_assignments(hosting::manage::Assignments { assigned })?;
        let (lock, records) = (self.owner.lock_to_change()?, self.owner.pulled_records());
        for Arrived { id, seqts, post, group, signed, .. } in posts {
            let on = post.content.target().and_then(|target| ids.get(&target.seqts)).cloned();
            records.append(&lock, &Record::Guest(Guest { id, seqts, group, on, post: signed }))?;
        }
        Ok(())
    }

    /// Answers `post`, which is on the owner's own timeline. Returns the reply's id.
    ///
    /// It never reaches more people than `post` does now. An answer to a comment goes under that
    /// comment's post.
    pub fn reply(self, post: &Listed, response: Response, now: Timestamp) -> Result<String, Error> {
        let (lock, keyring) = (self.owner.lock_to_change()?, self.owner.keyring()?);
        let names = post.audience.iter().filter(|name| *name != "public");
        let groups = names.map(|name| keyring.group(name).map(|group| group.id().into()));
        let (id, on) =
            (hex::encode(random::bytes::<8>()), post.on.as_ref().unwrap_or(&post.id).clone());
        let reply = Reply {
            id: id.clone(),
            createts: now,
            on,
            groups: groups.collect::<Result<_, _>>()?,
            response,
        };
        self.owner.pulled_records().append(&lock, &Record::Reply(reply))?;
        Ok(id)
    }

    /// The ids of all guest posts and replies, deleted ones too.
    pub fn guest_ids(self) -> Result<Vec<String>, Error> {
        let pulled = self.owner.pulled()?;
        let kept = pulled.guests.keys().chain(pulled.replies.keys()).map(PostId::to_string);
        Ok(kept.chain(pulled.deleted.iter().cloned()).collect())
    }

    /// Deletes a guest post or a reply, so that no pull, merge or deploy brings it back.
    pub fn delete(self, id: &str) -> Result<(), Error> {
        let lock = self.owner.lock_to_change()?;
        let (pulled, ids) = (self.owner.pulled()?, vec![id.to_owned()]);
        if !pulled.deleted.contains(id) {
            self.owner.pulled_records().append(&lock, &Record::Deleted { ids: ids.clone() })?;
        }
        Ok(self.remove_files(&lock, &pulled, &ids)?)
    }
}

/// `None` if this clone cannot tell.
fn examine(
    keyring: &Keyring,
    GuestPost { id, seqts, reader, post }: &GuestPost,
) -> Result<Option<Arrived>, Box<dyn std::error::Error>> {
    let Some(contact) = keyring.any_contact(reader) else { return Ok(None) };
    let block = post.get("private").map(|blocks| Jwe::from(blocks[0].clone()));
    let recipient =
        block.map(|block| block.recipients()).transpose()?.and_then(|mut ids| ids.pop());
    let keys = Keychain::from_iter(recipient.as_ref().and_then(|id| keyring.round_key_named(id)));
    let verified = Verifier::new(keyring.public_key()).post(post, &keys)?;
    let (verified, mut signed) = verified.zip(keys.unseal(post)?).ok_or("it does not decrypt")?;
    signed.retain(|name, _| name != "private" && name != "seqts");

    let Signer::Delegate { key, .. } = keyring.public_key().verify(&signed)? else {
        return Err("it is a copy of one of the profile's own".into());
    };
    if !key.is_same_key(&contact.terms().peer.key) {
        return Err("another contact signed it than the one who sent it".into());
    }
    if signed["signature"]["aad"].as_str().map(short_id).as_ref() != Some(id) {
        return Err("it is bound to another token".into());
    }
    if verified.value().author.is_some() && verified.author().is_none() {
        return Err("its author is not the one that its certificate names".into());
    }
    let certificate = Certificate::deserialize(&signed["signature"]["key"])?;
    if !contact.was_given(&certificate) {
        let is_revoked = keyring.all_contacts().any(|former| former.was_given(&certificate));
        return if is_revoked { Err("its certificate was revoked".into()) } else { Ok(None) };
    }
    Ok(Some(Arrived {
        id: id.clone(),
        seqts: *seqts,
        author: verified.author().cloned(),
        post: verified.value().clone(),
        group: recipient.as_ref().and_then(KeyId::group_and_round).map(|(group, _)| group.into()),
        signed,
    }))
}
