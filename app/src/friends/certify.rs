//! Letting another key sign for the profile, without connecting.
//!
//! The key becomes a contact in no group, so that `reader remove` can make the edge refuse it.

use std::path::Path;

use signpost_client::remote::one_line;
use spxp::{Certificate, Grant, PublicKey, json};
use url::Url;
use vault::contacts;
use vault::keyring::connecting::NewTerms;
use vault::keyring::contact::Peer;
use vault::text::encoding;

use crate::session::Session;
use crate::{live, remote};

/// Why no certificate was made.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The key's file could not be read.
    #[error("{0}")]
    File(#[from] std::io::Error),
    /// The file holds no public key.
    #[error("{0}")]
    NotAKey(#[from] spxp::Error),
    /// The other profile could not be used.
    #[error("{0}")]
    Remote(#[from] remote::Error),
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

/// Whose key is certified.
#[derive(Debug)]
pub enum Subject {
    /// That of the profile at this address.
    Profile(Url),
    /// A key that has no profile.
    Key(PublicKey),
}

/// Reads a public key from a file with its JWK.
pub fn read_key(file: &Path) -> Result<PublicKey, Error> {
    let text = encoding::text_of(&std::fs::read(file)?)?;
    Ok(json::from_object("public key", &json::parse(text.as_bytes())?)?)
}

/// Adds `grants` to what `subject` may sign. `name` is what a new contact is called, in place of its
/// own name. There is no certificate if the subject is left with no grant.
pub fn certify(
    session: &Session,
    subject: Subject,
    grants: &[Grant],
    name: Option<&str>,
) -> Result<Option<Certificate>, Error> {
    // Stop before anything is written if the settings have a mistake: the edge could not be told.
    session.settings()?;
    let peer = match subject {
        Subject::Profile(address) => remote::as_peer(session, &remote::open(session, &address)?)?,
        Subject::Key(key) => {
            let name = one_line(key.id().as_str()).unwrap_or_else(|| "key".into());
            Peer { name, uri: None, key }
        }
    };
    let new_terms = NewTerms { name, groups: &[], grants };
    let terms = contacts::add(session.vault(), &peer, new_terms, None, session.now())?;
    live::tell_edge(session);
    Ok(terms.certificate)
}
