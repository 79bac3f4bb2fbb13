//! Guest posts on their way from the edge into the repository, and the owner's replies to them.

use std::collections::BTreeMap;

use hosting::contacts::{GuestPost, Ids, short_id};
use serde::Deserialize;
use spxp::json::Object;
use spxp::{Author, Certificate, Jwe, Keychain, Post, Signer, Timestamp, Verifier};
use vault::audience::Audience;
use vault::diagnostic::{Diagnostic, Error};
use vault::ids::{GroupId, PostId};
use vault::keyring::Keyring;
use vault::pulled::{Guest, Record, Reply};

use crate::posts::listed::Listed;
use crate::social::{Response, Social};

/// A guest post that is what it claims to be.
pub struct Arrived {
    pub id: String,
    pub seqts: Timestamp,
    /// `None` for a delegate who may post in the profile's name.
    pub author: Option<Author>,
    pub post: Post,
    /// The id of its group.
    group: Option<GroupId>,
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
        let (keyring, pulled) = (self.vault.keyring()?, self.vault.pulled()?);
        let is_new = |post: &&GuestPost| {
            !pulled.files.contains_key(&post.id)
                && PostId::parse(&post.id).is_none_or(|id| !pulled.deleted.contains(&id))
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
        crate::pulling::pull_assignments(self.vault, hosting::manage::Assignments { assigned })?;
        let (lock, records) = (self.vault.lock_to_change()?, self.vault.pulled_records());
        for Arrived { id, seqts, post, group, signed, .. } in posts {
            let on =
                post.content.target().and_then(|target| PostId::parse(ids.get(&target.seqts)?));
            let id = post_id(&id)?;
            records.append(&lock, &Record::Guest(Guest { id, seqts, group, on, post: signed }))?;
        }
        Ok(())
    }

    /// Answers `post`, which is on the owner's own timeline. Returns the reply's id.
    ///
    /// It never reaches more people than `post` does now. An answer to a comment goes under that
    /// comment's post.
    pub fn reply(self, post: &Listed, response: Response, now: Timestamp) -> Result<String, Error> {
        let (lock, keyring) = (self.vault.lock_to_change()?, self.vault.keyring()?);
        let names = Audience::from_names(post.audience.iter().map(String::as_str))?;
        let id = PostId::random();
        let reply = Reply {
            id,
            createts: now,
            on: post_id(post.on.as_ref().unwrap_or(&post.id))?,
            audience: keyring.resolve(&names)?.map(|group| group.id().clone()),
            response,
        };
        self.vault.pulled_records().append(&lock, &Record::Reply(reply))?;
        Ok(id.to_string())
    }

    /// The ids of all guest posts and replies, deleted ones too.
    pub fn guest_ids(self) -> Result<Vec<String>, Error> {
        let pulled = self.vault.pulled()?;
        let kept = pulled.guests.keys().chain(pulled.replies.keys()).map(PostId::to_string);
        Ok(kept.chain(pulled.deleted.iter().map(PostId::to_string)).collect())
    }

    /// Deletes a guest post or a reply, so that no pull, merge or deploy brings it back.
    pub fn delete(self, id: &str) -> Result<(), Error> {
        let lock = self.vault.lock_to_change()?;
        let (pulled, ids) = (self.vault.pulled()?, vec![id.to_owned()]);
        let id = post_id(id)?;
        if !pulled.deleted.contains(&id) {
            self.vault.pulled_records().append(&lock, &Record::Deleted { ids: vec![id] })?;
        }
        Ok(self.remove_files(&lock, &pulled, &ids)?)
    }
}

fn post_id(text: &str) -> Result<PostId, Diagnostic> {
    PostId::parse(text)
        .ok_or_else(|| Diagnostic::new(format!("\"{text}\" is not the id of a post")))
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
        group: recipient.as_ref().and_then(GroupId::of_round_key),
        signed,
    }))
}
