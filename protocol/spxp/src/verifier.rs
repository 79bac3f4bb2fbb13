//! Reading a profile: who may sign what (9.2, 9.3), and how private blocks join in (chapter 12).

use crate::certificate::author_in;
use crate::json::{self, Object};
use crate::{
    Author, Error, Friends, Grant, KeySource, Keychain, Post, PublicKey, Root, Signer, keychain,
    signature,
};

/// Checks the documents of one profile.
#[derive(Debug, Clone)]
pub struct Verifier {
    key: Option<PublicKey>,
}

/// A document whose signatures hold, merged with the private blocks that the reader could open.
#[derive(Debug, Clone)]
pub struct Verified<T> {
    value: T,
    parts: Parts,
    guest: Option<PublicKey>,
}

#[derive(Debug, Clone, Default)]
struct Parts {
    merged: Object,
    delegates: Vec<(PublicKey, Vec<Grant>)>,
    /// Whom each signed part's certificate names.
    authors: Vec<Option<Author>>,
    opened: usize,
    closed: usize,
}

impl<T> Verified<T> {
    /// The document's known members.
    pub fn value(&self) -> &T {
        &self.value
    }

    /// All its members, extensions too, without `private` and `signature`.
    pub fn object(&self) -> &Object {
        &self.parts.merged
    }

    /// How many private blocks were opened.
    pub fn opened(&self) -> usize {
        self.parts.opened
    }

    /// How many private blocks are for others.
    pub fn closed(&self) -> usize {
        self.parts.closed
    }

    /// Whether any part was signed by a delegate.
    pub fn is_delegated(&self) -> bool {
        !self.parts.delegates.is_empty()
    }

    /// The key of the guest who signed a post in their own name.
    ///
    /// Before it shows the post's `author`, a client has to check that this is their key.
    pub fn guest(&self) -> Option<&PublicKey> {
        self.guest.as_ref()
    }
}

impl Verified<Post> {
    /// The guest who wrote the post, if the profile vouches that its `author` is who signed it.
    pub fn author(&self) -> Option<&Author> {
        // A second part could be one that the profile signed, for another post.
        let [Some(author)] = self.parts.authors.as_slice() else { return None };
        (self.value.author.as_ref() == Some(&author.uri)).then_some(author)
    }
}

impl Verifier {
    /// A verifier for the profile that is known by `key`.
    pub fn new(key: PublicKey) -> Self {
        Self { key: Some(key) }
    }

    /// A verifier for a profile that is met for the first time, by the key that its root announces.
    ///
    /// A profile without a key is accepted, and nothing in it is verified: see [`Self::key`].
    pub fn for_root(root: &Object) -> Result<Self, Error> {
        match json::from_object::<Root>("root", root)?.public_key {
            Some(KeySource::Embedded(key)) => Ok(Self::new(*key)),
            Some(KeySource::Dns) => Err(Error::KeyInDns),
            None => Ok(Self { key: None }),
        }
    }

    /// The profile's key, or `None` for a profile that signs nothing.
    pub fn key(&self) -> Option<&PublicKey> {
        self.key.as_ref()
    }

    /// Reads the root document.
    pub fn root(&self, root: &Object, keys: &Keychain) -> Result<Verified<Root>, Error> {
        match (&self.key, json::from_object::<Root>("root", root)?.public_key) {
            (Some(known), Some(KeySource::Embedded(key))) if known.is_same_key(&key) => {}
            (Some(_), Some(KeySource::Dns)) | (None, None) => {}
            _ => return Err(Error::KeyChanged),
        }
        let parts = self.parts(root, keys)?;
        if !parts.delegates.is_empty() {
            return Err(Error::DelegatedRoot);
        }
        Ok(Verified { value: json::from_object("root", &parts.merged)?, parts, guest: None })
    }

    /// Reads the list of friends.
    pub fn friends(&self, friends: &Object, keys: &Keychain) -> Result<Verified<Friends>, Error> {
        let parts = self.parts(friends, keys)?;
        parts.require(&Grant::Friends)?;
        let value = if parts.merged.is_empty() {
            Friends::default()
        } else {
            json::from_object("list of friends", &parts.merged)?
        };
        Ok(Verified { value, parts, guest: None })
    }

    /// Reads one post. It is `None` if all of it is for others.
    pub fn post(&self, post: &Object, keys: &Keychain) -> Result<Option<Verified<Post>>, Error> {
        let parts = self.parts(post, keys)?;
        if parts.opened == 0 && parts.merged.keys().all(|name| name == "seqts") {
            return Ok(None);
        }
        // Check the grants against the merged post, since any part can change its type or author.
        let value: Post = json::from_object("post", &parts.merged)?;
        value.content.check()?;
        parts.require(&value.content.grant())?;
        let guest = if value.author.is_some() {
            parts.sole_delegate()?
        } else {
            parts.require(&Grant::Impersonate)?;
            None
        };
        let post = Verified { value, parts, guest };
        let is_vouched_for = post.parts.authors.iter().any(Option::is_some);
        if post.guest.is_some() && is_vouched_for && post.author().is_none() {
            return Err(Error::WrongAuthor);
        }
        Ok(Some(post))
    }

    fn parts(&self, object: &Object, keys: &Keychain) -> Result<Parts, Error> {
        let mut parts = Parts::default();
        // An object that holds only private blocks needs no signature (9.1).
        if object.keys().any(|name| name != "seqts" && name != "private") {
            self.check_signature(object, &mut parts)?;
        }
        parts.add(object.clone());
        for block in keychain::blocks(object)? {
            let Some(part) = keys.open(&block)? else {
                parts.closed += 1;
                continue;
            };
            self.check_signature(&part, &mut parts)?;
            let signed_aad = signature::aad(&part)?.map(str::as_bytes);
            if block.aad()?.is_some_and(|aad| Some(aad.as_slice()) != signed_aad) {
                return Err(Error::AadMismatch);
            }
            if part.contains_key("seqts") {
                return Err(Error::malformed("private block", "it holds a seqts"));
            }
            parts.opened += 1;
            parts.add(part);
        }
        Ok(parts)
    }

    fn check_signature(&self, part: &Object, parts: &mut Parts) -> Result<(), Error> {
        let signer = self.key.as_ref().map(|key| key.verify(part)).transpose()?;
        let certificate = signer.as_ref().and_then(|_| part["signature"]["key"].as_object());
        parts.authors.push(certificate.and_then(author_in));
        if let Some(Signer::Delegate { key, grants }) = signer {
            parts.delegates.push((*key, grants));
        }
        Ok(())
    }
}

impl Parts {
    fn add(&mut self, mut part: Object) {
        part.retain(|name, _| name != "private" && name != "signature");
        json::merge(&mut self.merged, part);
    }

    fn require(&self, grant: &Grant) -> Result<(), Error> {
        if self.delegates.iter().all(|(_, grants)| grants.contains(grant)) {
            Ok(())
        } else {
            Err(Error::MissingGrant(grant.clone()))
        }
    }

    fn sole_delegate(&self) -> Result<Option<PublicKey>, Error> {
        let mut keys = self.delegates.iter().map(|(key, _)| key);
        match keys.next() {
            Some(first) if !keys.all(|key| key.is_same_key(first)) => Err(Error::MixedAuthors),
            first => Ok(first.cloned()),
        }
    }
}
