//! The requests of one visit, and the keys and findings that it gathers on the way.

use std::collections::{BTreeSet, HashMap, HashSet};

use hosting::outbound::is_loopback;
use hosting::playlist::{self, Playlist};
use spxp::json::{self, Object};
use spxp::{
    Friends, KeyId, Keychain, Post, PublicKey, Resource, Root, SymmetricKey, Timestamp, Verified,
    Verifier,
};
use url::Url;

use super::finding::Findings;
use super::options::VisitOptions;
use crate::discovery;
use crate::error::Error;
use crate::http::Http;
use crate::page::{PAGE_SIZE, split_page, with_seqts};
use crate::query::{KEYS_PER_REQUEST, id_list, with_query};
use crate::reply::Reply;

/// Ends a visit to a server that never stops saying `more`.
const MAX_POSTS: usize = 1_000_000;

/// The key of an author's own profile, if that has one, or why it could not be read.
type AuthorKey = Result<Option<PublicKey>, String>;

pub(super) struct Visitor<'a> {
    http: &'a Http,
    pub(super) options: &'a VisitOptions,
    pub(super) uri: Url,
    /// The verified root, which names the endpoints.
    pub(super) root: Root,
    pub(super) keys: Keychain,
    pub(super) findings: Findings,
    /// The keys that were asked for, so that a refused one is not asked for again.
    requested: BTreeSet<KeyId>,
    /// By the URI of the author.
    author_keys: HashMap<String, AuthorKey>,
}

impl<'a> Visitor<'a> {
    pub(super) fn new(http: &'a Http, options: &'a VisitOptions, uri: Url, root: Root) -> Self {
        Self {
            http,
            options,
            uri,
            root,
            keys: options.readers.iter().cloned().collect(),
            findings: Findings::default(),
            requested: BTreeSet::new(),
            author_keys: HashMap::new(),
        }
    }

    /// Asks for the keys that `objects` are encrypted with, and that the visitor lacks.
    pub(super) fn fetch_keys<'o>(&mut self, objects: impl IntoIterator<Item = &'o Object>) {
        if self.options.readers.is_empty() {
            return;
        }
        let missing: BTreeSet<_> =
            objects.into_iter().flat_map(|object| self.keys.missing_for(object)).collect();
        let new: Vec<_> =
            missing.into_iter().filter(|id| self.requested.insert(id.clone())).collect();
        let unlocked = new.chunks(KEYS_PER_REQUEST).try_for_each(|ids| self.unlock(ids));
        self.findings.check("keys", unlocked);
    }

    /// With no `ids`, it asks for all keys that the visitor may have.
    pub(super) fn unlock(&mut self, ids: &[KeyId]) -> Result<(), Error> {
        let Some(endpoint) = &self.root.keys_endpoint else {
            return Err(Error::malformed("root", "there is private data but no keysEndpoint"));
        };
        let graph = self.get(endpoint, &[("request", id_list(ids))])?;
        self.keys.unlock(&json::from_object("keys", &graph)?)?;
        Ok(())
    }

    pub(super) fn friends(
        &mut self,
        verifier: &Verifier,
    ) -> Result<Option<Verified<Friends>>, Error> {
        let Some(endpoint) = &self.root.friends_endpoint else { return Ok(None) };
        let friends = self.get(endpoint, &[])?;
        self.fetch_keys([&friends]);
        Ok(Some(verifier.friends(&friends, &self.keys)?))
    }

    /// Every post as it is served, newest first.
    pub(super) fn timeline(&mut self) -> Vec<(Timestamp, Object)> {
        let mut posts = Vec::new();
        if let Some(endpoint) = self.root.posts_endpoint.clone() {
            let read = self.read_pages(&endpoint, &mut posts);
            self.findings.check("posts", read);
        }
        posts
    }

    /// Adds page after page to `posts`, which keeps what was read before a failure.
    fn read_pages(
        &mut self,
        endpoint: &str,
        posts: &mut Vec<(Timestamp, Object)>,
    ) -> Result<(), Error> {
        let malformed = |reason: &str| Error::malformed("timeline", reason);
        let mut seen = HashSet::new();
        loop {
            let before = posts.last().map(|(seqts, _)| *seqts);
            let query = [
                ("max", PAGE_SIZE.to_string()),
                ("before", before.map(String::from).unwrap_or_default()),
            ];
            let (data, more) = split_page(self.get(endpoint, &query)?)?;
            let mut page: Vec<_> = data
                .into_iter()
                .filter_map(|post| self.findings.check("posts", with_seqts(post)))
                .collect();
            page.sort_by_key(|(seqts, _)| std::cmp::Reverse(*seqts));
            let newest = page.first().map(|(seqts, _)| *seqts);
            if newest.zip(before).is_some_and(|(newest, before)| newest >= before) {
                return Err(malformed("`more` is true, but `before` is not honoured"));
            }
            if more && page.is_empty() {
                return Err(malformed("`more` is true, but no post follows"));
            }
            if posts.len() > MAX_POSTS {
                return Err(malformed("it has more than the limit of 1,000,000 posts"));
            }
            for (seqts, _) in page.iter().filter(|(seqts, _)| !seen.insert(*seqts)) {
                let problem = malformed("two posts have this seqts").to_string();
                self.findings.fault(&format!("post {seqts}"), problem);
            }
            posts.extend(page);
            if !more {
                return Ok(());
            }
        }
    }

    /// Whether a post may be shown under its author's name (chapter 11).
    ///
    /// Either this profile vouches for the author, or their own profile has the key that signed the
    /// post. If their profile cannot be reached, the post is shown and a doubt is noted.
    pub(super) fn confirm_author(
        &mut self,
        subject: &str,
        post: &Verified<Post>,
        profile_key: Option<&PublicKey>,
    ) -> bool {
        let Some(author) = &post.value().author else { return true };
        let Some(signer) = post.guest().or(profile_key) else { return true };
        if post.author().is_some() {
            return true;
        }
        if !self.author_keys.contains_key(author) {
            self.author_keys.insert(author.clone(), self.fetch_author_key(author));
        }
        match &self.author_keys[author] {
            Ok(Some(key)) if key.is_same_key(signer) => true,
            Ok(_) => {
                self.findings.fault(subject, format!("it is not signed by its author, {author}"));
                false
            }
            Err(reason) => {
                let problem = format!("its author, {author}, is not confirmed: {reason}");
                self.findings.doubt(subject, problem);
                true
            }
        }
    }

    fn fetch_author_key(&self, author: &str) -> AuthorKey {
        let url = self.locate(author).ok().flatten();
        let url = url.ok_or("their profile is not part of this check")?;
        let fetch = || -> Result<_, Error> {
            let root = self.http.get(&url)?.object()?;
            let verifier = discovery::verifier(&url, &root)?;
            verifier.root(&root, &Keychain::default())?;
            Ok(verifier.key().cloned())
        };
        fetch().map_err(|error| error.to_string())
    }

    /// Downloads and decrypts `resources`, if the options ask for that.
    pub(super) fn check_media<'r>(
        &mut self,
        subject: &str,
        resources: impl IntoIterator<Item = &'r Resource>,
    ) {
        if !self.options.media {
            return;
        }
        for resource in resources {
            self.checked_bytes(subject, resource);
        }
    }

    /// Downloads every chunk of the long videos in `post`, if the options ask for that.
    pub(super) fn check_long_videos(&mut self, subject: &str, post: &Object) {
        for resource in playlist::named_in(post).iter().filter(|_| self.options.media) {
            let Some(bytes) = self.checked_bytes(subject, resource) else { continue };
            let parsed = Playlist::parse(&bytes).map_err(|flaw| Error::malformed("playlist", flaw));
            let Some(playlist) = self.findings.check(subject, parsed) else { continue };
            for (place, chunk) in playlist.chunks.iter().enumerate() {
                let subject = format!("{subject}, chunk {place} of its video");
                if self.checked_bytes(&subject, &chunk.file).is_some_and(|bytes| !chunk.is(&bytes))
                {
                    self.findings.fault(&subject, "it is not what the playlist says".into());
                }
            }
        }
    }

    /// The clear bytes of `resource`. If there are none, a finding says why.
    fn checked_bytes(&mut self, subject: &str, resource: &Resource) -> Option<Vec<u8>> {
        let fetched = self.fetch_resource(resource);
        let bytes = self.findings.check(subject, fetched)?;
        if bytes.is_none() {
            self.findings.doubt(subject, format!("{} was not fetched", resource.uri()));
        }
        bytes
    }

    /// Returns `None` if this visit may not go where `resource` is.
    fn fetch_resource(&self, resource: &Resource) -> Result<Option<Vec<u8>>, Error> {
        let Some(url) = self.locate(resource.uri())? else { return Ok(None) };
        let reply = self.http.get(&url)?;
        Ok(Some(match resource {
            Resource::Encrypted(description) => description.open(reply.bytes()?)?,
            Resource::Clear(_) => reply.bytes()?.into(),
        }))
    }

    fn get(&self, endpoint: &str, pairs: &[(&str, String)]) -> Result<Object, Error> {
        self.fetch(endpoint, &self.options.readers, pairs)?.object()
    }

    pub(super) fn fetch(
        &self,
        endpoint: &str,
        readers: &[SymmetricKey],
        pairs: &[(&str, String)],
    ) -> Result<Reply, Error> {
        let url = self.locate(endpoint)?.ok_or_else(|| {
            Error::malformed("endpoint", format_args!("{endpoint} is out of reach"))
        })?;
        self.http.get(&with_query(url, readers, pairs))
    }

    fn locate(&self, reference: &str) -> Result<Option<Url>, Error> {
        locate(&self.uri, self.options.copy_of.as_deref(), reference)
    }
}

/// Where a visit to `profile` fetches `reference`, or `None` if it may not go there.
fn locate(profile: &Url, copy_of: Option<&str>, reference: &str) -> Result<Option<Url>, Error> {
    let original = copy_of.filter(|original| !original.is_empty());
    let reference =
        original.and_then(|original| reference.strip_prefix(original)).unwrap_or(reference);
    let url = profile.join(reference).map_err(|error| Error::malformed("URI", error))?;
    let is_allowed = match copy_of {
        Some(_) => url.origin() == profile.origin(),
        // A profile on the Internet must not make us call a service on this machine.
        None => is_loopback(profile) || !is_loopback(&url),
    };
    Ok(is_allowed.then_some(url))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn located(profile: &str, copy_of: Option<&str>, reference: &str) -> Option<String> {
        locate(&profile.parse().unwrap(), copy_of, reference).unwrap().map(String::from)
    }

    #[test]
    fn profile_on_the_internet_cannot_point_at_this_machine() {
        let profile = "https://a.example/spxp.json";
        assert_eq!(located(profile, None, "posts").unwrap(), "https://a.example/posts");
        assert_eq!(located(profile, None, "http://localhost/posts"), None);
    }

    #[test]
    fn copy_stands_in_for_the_original_and_reaches_no_other_server() {
        let copy = "https://copy.example/spxp.json";
        let original = Some("https://a.example/");
        let photo = located(copy, original, "https://a.example/photo.jpg");
        assert_eq!(photo.unwrap(), "https://copy.example/photo.jpg");
        assert_eq!(located(copy, original, "https://b.example/photo.jpg"), None);
    }
}
