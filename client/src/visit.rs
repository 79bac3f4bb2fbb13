//! Reading all of a profile as one reader.

use std::collections::{BTreeSet, HashMap, HashSet};

use hosting::outbound::is_loopback;
use rayon::prelude::*;
use spxp::json::{self, Object};
use spxp::{
    Friends, KeyId, Keychain, Post, PublicKey, Resource, Root, SymmetricKey, Timestamp, Verified,
    Verifier,
};
use url::Url;

use crate::discovery::{self, discover, with_query};
use crate::page::{split_page, stamped};
use crate::{Error, Http};

/// Ends a visit to a server that never stops saying `more`.
const MAX_POSTS: usize = 1_000_000;
const KEYS_PER_REQUEST: usize = 32;

/// Who visits, and how closely they look.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct VisitOptions {
    /// The visitor's reader keys. A stranger has none.
    pub readers: Vec<SymmetricKey>,
    /// Whether to download and decrypt every photo and video.
    pub media: bool,
    /// Set when reading a copy of a site: the address of the original, or empty if it is unknown.
    /// Addresses below it are then read from the copy, and no other server is asked.
    pub copy_of: Option<String>,
    /// For a profile whose key is in DNS, the key to take in place of looking it up.
    pub key_in_dns: Option<PublicKey>,
}

/// Something wrong with a profile, or something that could not be checked.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The part that it concerns.
    pub subject: String,
    /// What was found.
    pub problem: String,
}

/// What one reader sees of a profile.
#[derive(Debug)]
#[non_exhaustive]
pub struct Visit {
    /// The profile's URI.
    pub uri: Url,
    /// The key that signs it. Without one, nothing in it is verified.
    pub key: Option<PublicKey>,
    /// Its root.
    pub root: Verified<Root>,
    /// Its friends, if it lists them.
    pub friends: Option<Verified<Friends>>,
    /// The posts that are sound and that the reader can open, newest first.
    pub posts: Vec<Verified<Post>>,
    /// How many posts were served that are for others.
    pub unreadable: usize,
    /// How many round keys the reader's own keys opened.
    pub round_keys: usize,
    /// Where the profile breaks the protocol.
    pub faults: Vec<Finding>,
    /// What could not be checked.
    pub doubts: Vec<Finding>,
}

struct Visitor<'a> {
    http: &'a Http,
    options: &'a VisitOptions,
    uri: Url,
    endpoints: Root,
    keys: Keychain,
    requested: BTreeSet<KeyId>,
    faults: Vec<Finding>,
    doubts: Vec<Finding>,
}

impl Visit {
    /// Reads the profile at `address`, which may also be a page of its site.
    ///
    /// It fails only if the root cannot be read and trusted. Any other fault is noted.
    pub fn run(http: &Http, address: &Url, options: &VisitOptions) -> Result<Self, Error> {
        let (uri, root) = discover(http, address, &options.readers)?;
        let verifier = match (Verifier::for_root(&root), &options.key_in_dns) {
            (Err(spxp::Error::KeyInDns), Some(key)) => Verifier::new(key.clone()),
            _ => discovery::verifier(&uri, &root)?,
        };
        let mut visitor = Visitor {
            http,
            options,
            uri,
            // Verified before any endpoint in it is used.
            endpoints: verifier.root(&root, &Keychain::default())?.value().clone(),
            keys: options.readers.iter().cloned().collect(),
            requested: BTreeSet::new(),
            faults: Vec::new(),
            doubts: Vec::new(),
        };
        visitor.fetch_keys([&root]);
        let root = verifier.root(&root, &visitor.keys)?;
        visitor.endpoints = root.value().clone();
        visitor.note("root", root.value().details.check().map_err(Error::from));

        let friends = visitor.friends(&verifier);
        let friends = visitor.note("friends", friends).flatten();
        let served = visitor.timeline();
        visitor.fetch_keys(served.iter().map(|(_, post)| post));
        let read: Vec<_> = served
            .into_par_iter()
            .map(|(seqts, post)| (seqts, verifier.post(&post, &visitor.keys)))
            .collect();
        let (mut posts, mut unreadable, mut authors) = (Vec::new(), 0, HashMap::new());
        for (seqts, post) in read {
            let subject = format!("post {seqts}");
            match visitor.note(&subject, post.map_err(Error::from)) {
                Some(Some(post))
                    if visitor.confirm_author(&subject, &post, verifier.key(), &mut authors) =>
                {
                    visitor.check_media(&subject, post.value().content.resources());
                    posts.push(post);
                }
                Some(None) => unreadable += 1,
                _ => {}
            }
        }
        visitor.check_media("profile photo", root.value().details.profile_photo.iter().collect());
        let round_keys = visitor.keys.keys().count().saturating_sub(options.readers.len());
        let Visitor { uri, faults, doubts, .. } = visitor;
        Ok(Self {
            uri,
            key: verifier.key().cloned(),
            root,
            friends,
            posts,
            unreadable,
            round_keys,
            faults,
            doubts,
        })
    }
}

impl Visitor<'_> {
    fn note<T>(&mut self, subject: &str, result: Result<T, Error>) -> Option<T> {
        result
            .map_err(|error| {
                self.faults.push(Finding { subject: subject.into(), problem: error.to_string() })
            })
            .ok()
    }

    /// Where to fetch `reference`, or `None` if this visit may not go there.
    fn locate(&self, reference: &str) -> Result<Option<Url>, Error> {
        let original = self.options.copy_of.as_deref().filter(|original| !original.is_empty());
        let reference =
            original.and_then(|original| reference.strip_prefix(original)).unwrap_or(reference);
        let url = self.uri.join(reference).map_err(|error| Error::malformed("URI", error))?;
        let is_allowed = match self.options.copy_of {
            Some(_) => url.origin() == self.uri.origin(),
            // A profile on the internet has no business sending us to this machine.
            None => is_loopback(&self.uri) || !is_loopback(&url),
        };
        Ok(is_allowed.then_some(url))
    }

    fn get(&self, endpoint: &str, pairs: &[(&str, String)]) -> Result<Object, Error> {
        let url = self.locate(endpoint)?.ok_or_else(|| {
            Error::malformed("endpoint", format_args!("{endpoint} is out of reach"))
        })?;
        self.http.get(&with_query(url, &self.options.readers, pairs))?.object()
    }

    fn fetch_keys<'o>(&mut self, objects: impl IntoIterator<Item = &'o Object>) {
        if self.options.readers.is_empty() {
            return;
        }
        let missing: BTreeSet<_> =
            objects.into_iter().flat_map(|object| self.keys.missing_for(object)).collect();
        let new: Vec<_> =
            missing.into_iter().filter(|id| self.requested.insert(id.clone())).collect();
        for ids in new.chunks(KEYS_PER_REQUEST) {
            let request = ids.iter().map(KeyId::as_str).collect::<Vec<_>>().join(",");
            let endpoint = self.endpoints.keys_endpoint.as_ref();
            let graph = endpoint
                .ok_or_else(|| {
                    Error::malformed("root", "there is private data but no keysEndpoint")
                })
                .and_then(|endpoint| self.get(endpoint, &[("request", request)]));
            let unlocked = graph
                .and_then(|graph| Ok(self.keys.unlock(&json::from_object("keys", &graph)?)?));
            if self.note("keys", unlocked).is_none() {
                return;
            }
        }
    }

    fn friends(&mut self, verifier: &Verifier) -> Result<Option<Verified<Friends>>, Error> {
        let Some(endpoint) = &self.endpoints.friends_endpoint else { return Ok(None) };
        let friends = self.get(endpoint, &[])?;
        self.fetch_keys([&friends]);
        Ok(Some(verifier.friends(&friends, &self.keys)?))
    }

    /// Every post as it is served, newest first.
    fn timeline(&mut self) -> Vec<(Timestamp, Object)> {
        let (mut posts, mut seen) = (Vec::<(Timestamp, Object)>::new(), HashSet::new());
        let Some(endpoint) = self.endpoints.posts_endpoint.clone() else { return posts };
        let fault = |reason: &str| Err::<(), _>(Error::malformed("timeline", reason));
        loop {
            let before = posts.last().map(|(seqts, _)| *seqts);
            let query =
                [("max", "100".into()), ("before", before.map(String::from).unwrap_or_default())];
            let page = self.get(&endpoint, &query).and_then(split_page);
            let Some((data, more)) = self.note("posts", page) else { return posts };
            let mut page: Vec<_> =
                data.into_iter().filter_map(|post| self.note("posts", stamped(post))).collect();
            page.sort_by_key(|(seqts, _)| std::cmp::Reverse(*seqts));
            let end = if page
                .first()
                .zip(before)
                .is_some_and(|((newest, _), before)| *newest >= before)
            {
                Some("`more` is true, but `before` is not honoured")
            } else if more && page.is_empty() {
                Some("`more` is true, but no post follows")
            } else {
                (posts.len() > MAX_POSTS).then_some("it has more than the limit of 1,000,000 posts")
            };
            if let Some(reason) = end {
                self.note("posts", fault(reason));
                return posts;
            }
            for (seqts, _) in page.iter().filter(|(seqts, _)| !seen.insert(*seqts)) {
                self.note(&format!("post {seqts}"), fault("two posts have this seqts"));
            }
            posts.extend(page);
            if !more {
                return posts;
            }
        }
    }

    /// Whether a post may be shown under its author's name: their profile has to have the key that
    /// signed it (chapter 11), unless this one vouches for them. An author who cannot be reached leaves a doubt.
    fn confirm_author(
        &mut self,
        subject: &str,
        post: &Verified<Post>,
        profile_key: Option<&PublicKey>,
        known: &mut HashMap<String, Result<Option<PublicKey>, String>>,
    ) -> bool {
        let Some((author, signer)) = post.value().author.as_ref().zip(post.guest().or(profile_key))
        else {
            return true;
        };
        if post.author().is_some() {
            return true;
        }
        let key = known.entry(author.clone()).or_insert_with(|| {
            let url = self
                .locate(author)
                .ok()
                .flatten()
                .ok_or("their profile is not part of this check")?;
            let read = |root| {
                let verifier = discovery::verifier(&url, &root)?;
                verifier.root(&root, &Keychain::default())?;
                Ok(verifier)
            };
            let verifier = self.http.get(&url).and_then(|reply| read(reply.object()?));
            verifier
                .map(|verifier| verifier.key().cloned())
                .map_err(|error: Error| error.to_string())
        });
        let (findings, problem) = match key {
            Ok(Some(key)) if key.is_same_key(signer) => return true,
            Ok(_) => (&mut self.faults, format!("it is not signed by its author, {author}")),
            Err(reason) => {
                (&mut self.doubts, format!("its author, {author}, is not confirmed: {reason}"))
            }
        };
        findings.push(Finding { subject: subject.into(), problem });
        key.is_err()
    }

    fn check_media(&mut self, subject: &str, resources: Vec<&Resource>) {
        for resource in resources.into_iter().filter(|_| self.options.media) {
            let check = |url: Url| {
                let reply = self.http.get(&url)?;
                match (resource, reply.bytes()?) {
                    (Resource::Encrypted(description), bytes) => {
                        Ok(description.open(bytes).map(drop)?)
                    }
                    (Resource::Clear(_), _) => Ok(()),
                }
            };
            let checked = self.locate(resource.uri()).and_then(|url| url.map(check).transpose());
            if self.note(subject, checked) == Some(None) {
                self.doubts.push(Finding {
                    subject: subject.into(),
                    problem: format!("{} was not fetched", resource.uri()),
                });
            }
        }
    }
}
