//! Reading all of a profile as one reader, to check it. `verify` and `deploy` do that.

mod finding;
mod options;
mod pages;
mod visitor;

use rayon::prelude::*;
use spxp::json::Object;
use spxp::{Friends, Keychain, Post, PublicKey, Root, Verified, Verifier};
use url::Url;

pub use self::finding::Finding;
pub use self::options::VisitOptions;
pub use self::pages::Page;
use self::visitor::Visitor;
use crate::discovery::{self, discover};
use crate::error::Error;
use crate::http::Http;
use crate::token::check_token;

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
    /// Its pages, if the options ask for them.
    #[doc(hidden)]
    pub pages: Vec<Page>,
    /// How many posts were served that are for others.
    pub unreadable: usize,
    /// How many round keys the reader's own keys opened.
    pub round_keys: usize,
    /// Where the profile breaks the protocol.
    pub faults: Vec<Finding>,
    /// What could not be checked.
    pub doubts: Vec<Finding>,
}

impl Visit {
    /// Reads the profile at `address`, which may also be a page of its site.
    ///
    /// It fails only if the root cannot be read and trusted. Any other fault is noted.
    pub fn run(http: &Http, address: &Url, options: &VisitOptions) -> Result<Self, Error> {
        let (uri, served_root) = discover(http, address, &options.readers)?;
        let verifier = match (Verifier::for_root(&served_root), &options.key_in_dns) {
            (Err(spxp::Error::KeyInDns), Some(key)) => Verifier::new(key.clone()),
            _ => discovery::verifier(&uri, &served_root)?,
        };
        // Verify the root before any endpoint in it is used, and again with the keys that open it.
        let public_root = verifier.root(&served_root, &Keychain::default())?.value().clone();
        let mut visitor = Visitor::new(http, options, uri, public_root);
        visitor.fetch_keys([&served_root]);
        let root = verifier.root(&served_root, &visitor.keys)?;
        visitor.root = root.value().clone();
        visitor.findings.check("root", root.value().details.check());

        let friends = visitor.friends(&verifier);
        let friends = visitor.findings.check("friends", friends).flatten();
        let (posts, unreadable) = read_posts(&mut visitor, &verifier);
        visitor.check_media("profile photo", &root.value().details.profile_photo);
        let key = verifier.key().filter(|_| options.pages);
        let pages = key.map(|key| pages::read(&mut visitor, key)).unwrap_or_default();
        Ok(Self {
            uri: visitor.uri,
            key: verifier.key().cloned(),
            root,
            friends,
            posts,
            pages,
            unreadable,
            round_keys: visitor.keys.keys().count().saturating_sub(options.readers.len()),
            faults: visitor.findings.faults,
            doubts: visitor.findings.doubts,
        })
    }
}

/// It is `None` if the post is for others.
fn verify_post(
    verifier: &Verifier,
    served: &Object,
    keys: &Keychain,
) -> Result<Option<Verified<Post>>, Error> {
    let Some(post) = verifier.post(served, keys)? else { return Ok(None) };
    check_token(served, &post)?;
    Ok(Some(post))
}

/// The sound posts that the visitor can open, and the number of those that are for others.
fn read_posts(visitor: &mut Visitor<'_>, verifier: &Verifier) -> (Vec<Verified<Post>>, usize) {
    let served = visitor.timeline();
    visitor.fetch_keys(served.iter().map(|(_, post)| post));
    let opened: Vec<_> = served
        .into_par_iter()
        .map(|(seqts, post)| (seqts, verify_post(verifier, &post, &visitor.keys)))
        .collect();
    let mut posts = Vec::new();
    let mut unreadable = 0;
    for (seqts, post) in opened {
        let subject = format!("post {seqts}");
        match visitor.findings.check(&subject, post) {
            Some(Some(post)) if visitor.confirm_author(&subject, &post, verifier.key()) => {
                visitor.check_media(&subject, post.value().content.resources());
                visitor.check_long_videos(&subject, post.object());
                posts.push(post);
            }
            Some(None) => unreadable += 1,
            _ => {}
        }
    }
    (posts, unreadable)
}
