//! A profile in a temporary folder, on which tests call use cases without starting a process.

use std::fs;
use std::sync::Arc;

use signpost_generator::{Home, NewPost, NewProfile, Owner};
use spxp::{SigningKey, SymmetricKey};
use tempfile::TempDir;
use vault::contacts;
use vault::keyring::connecting::NewTerms;
use vault::keyring::contact::{Peer, Terms};
use vault::keyring::writing::Writing;

use crate::readers;
use crate::session::Session;
use crate::sink::{Collector, Event};

pub(crate) struct TestProfile {
    pub(crate) session: Session,
    pub(crate) sink: Arc<Collector>,
    _folder: TempDir,
}

impl TestProfile {
    /// A profile with the groups friends and family. It has no address, and so no edge to ask.
    pub(crate) fn new() -> Self {
        Self::of(&NewProfile::named("Alice"))
    }

    pub(crate) fn of(new: &NewProfile) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let home = Home::at(folder.path().join("home"));
        let owner = Owner::init(&folder.path().join("alice"), new, &home, &mut Vec::new()).unwrap();
        let sink = Arc::new(Collector::default());
        Self { session: Session::new(owner, home, sink.clone()), sink, _folder: folder }
    }

    /// Another session, with the secret that the profile has now.
    pub(crate) fn reopen(&self) -> Session {
        let home = self.session.home().clone();
        Session::unlock(self.session.project(), home, self.sink.clone()).unwrap()
    }

    /// Writes a file, whose `path` starts at the profile's folder.
    pub(crate) fn write(&self, path: &str, text: &str) {
        fs::write(self.session.project().root().join(path), text).unwrap();
    }

    /// Adds a reader to the family, and returns the key in their link.
    pub(crate) fn add_reader(&self, name: &str) -> SymmetricKey {
        let added = readers::add(&self.session, name, &["family"], Writing::default()).unwrap();
        added.links.link.key().clone()
    }

    /// Makes Bob a contact.
    pub(crate) fn add_contact(&self, terms: NewTerms<'_>) -> Terms {
        let uri = Some("https://bob.example/spxp.json".into());
        let bob = Peer { name: "Bob".into(), uri, key: bob_key().public_key() };
        contacts::add(self.session.vault(), &bob, terms, None, self.session.now()).unwrap()
    }

    /// The texts of the warnings since the sink was last read.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let text = |event| match event {
            Event::Note(_) => None,
            Event::Warning(text) => Some(text),
            Event::Diagnostic(warning) => Some(warning.to_string()),
        };
        self.sink.take().into_iter().filter_map(text).collect()
    }
}

/// A post of `text` for `audience`, which is a group or `public`.
pub(crate) fn post(text: &str, audience: &str) -> NewPost {
    let mut new = NewPost::default();
    new.text = text.into();
    new.audience = vec![audience.into()];
    new
}

/// The key of another profile.
pub(crate) fn bob_key() -> SigningKey {
    SigningKey::from_seed(String::from("bob").into(), &[7; 32])
}
