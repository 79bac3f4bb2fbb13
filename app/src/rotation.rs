//! Replacing a secret that has leaked. Every key changes with it, so all links end at once, and
//! contacts have to connect again.

use std::path::PathBuf;

use signpost_chat::{Device, Internet};
use signpost_client::{Channel, Http};
use signpost_generator::{Keyring, Reader, ReaderLink, Settings};
use signpost_mail::Store;
use signpost_mail::handover::Handover;
use spxp::{SigningKey, Timestamp};

use crate::session::Session;
use crate::{bucket, chats, failure, live, messages, pull};

/// Why the secret was not replaced.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// What only the live site has could not be fetched first. This holds the reason.
    #[error(
        "cannot take in what only the live site has, which the new keys would not open: {0}\n  \
         ╰─ --skip-live-check goes on without it."
    )]
    NotTakenIn(String),
    /// This device's messages could not be opened.
    #[error("{0}")]
    Messages(#[from] messages::Error),
    /// This device's messages could not be read.
    #[error("{0}")]
    Mail(#[from] signpost_mail::Error),
    /// This device's chats could not be read.
    #[error("{0}")]
    Chats(#[from] signpost_chat::Error),
    /// The profile's files could not be sealed again.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

/// What to do if the live site cannot be asked for what only it has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IfUnreachable {
    /// Fail, and change nothing.
    Stop,
    /// Replace the secret all the same, and lose that.
    GoOn,
}

/// A secret that was replaced, and whom the owner has to tell.
#[derive(Debug)]
pub struct Rotated {
    /// The only copy of the new secret, until the owner backs that up.
    pub secret_file: PathBuf,
    /// The readers, who each need their new link.
    pub readers: Vec<NewLink>,
    /// The owner's own devices, whose links are for nobody else.
    pub devices: Vec<NewLink>,
    /// The contacts, who have to connect again.
    pub contacts: Vec<FormerContact>,
    /// The names of those who need a new contact card.
    pub card_holders: Vec<String>,
    /// The names of the chats to which the owner has to be added again.
    pub chats: Vec<String>,
    /// Whether DNS needs the new key.
    pub has_key_in_dns: bool,
    /// Whether there is a bucket, whose keys the old secret opens.
    pub has_bucket: bool,
}

/// The link that a reader has under the new secret.
#[derive(Debug)]
pub struct NewLink {
    /// The reader.
    pub name: String,
    /// What to send them.
    pub link: ReaderLink,
}

/// A contact who knows only the old key.
#[derive(Debug)]
pub struct FormerContact {
    /// What the owner calls them.
    pub name: String,
    /// The address of their profile, unless they are a bare key.
    pub uri: Option<String>,
}

/// Seals everything again under a new secret. That ends `session`, whose secret opens nothing then.
pub fn rotate(session: Session, if_unreachable: IfUnreachable) -> Result<Rotated, Error> {
    let settings = session.settings()?;
    if let Err(error) = take_in(&session, &settings)
        && if_unreachable == IfUnreachable::Stop
    {
        return Err(Error::NotTakenIn(failure::explain(&*error)));
    }
    let old_keyring = session.keyring()?;
    let old_store = messages::open(&session)?;
    let handover = Handover::read(&old_store)?;
    let chat_handover = signpost_chat::handover::Handover::read(&old_store)?;
    let chats = chat_handover.interrupted();
    let card_holders = handover.card_holders();
    let carry_over = |account| {
        let store = Store::open(account)?;
        handover.write(&store)?;
        chat_handover.write(&store)
    };
    let owner = session.owner().rotate(session.home(), carry_over)?;
    let session = session.with_owner(owner);

    let old_device = Device { store: &old_store, network: &Internet::of(&old_store) };
    if !signpost_chat::handover::leave_all(old_device).is_ok_and(|are_told| are_told) {
        session
            .sink()
            .warn("your old key is still in a chat, until a member adds you again or removes it");
    }

    let keyring = session.keyring()?;
    if live::has_edge(&settings)
        && let Err(error) = end_links(&settings, old_keyring.signing_key(), &keyring, session.now())
    {
        session.sink().warn(&format!("the old links work until the next deploy: {error}"));
    }
    let (devices, readers): (Vec<_>, Vec<_>) =
        keyring.readers().partition(|reader| reader.is_device());
    let new_link = |reader: &Reader| NewLink {
        name: reader.name().into(),
        link: ReaderLink::new(settings.url(), reader.key().clone()),
    };
    let contacts = old_keyring.contacts().map(|(reader, contact)| FormerContact {
        name: reader.name().into(),
        uri: contact.terms().peer.uri.clone(),
    });
    Ok(Rotated {
        secret_file: session.home().secret_file(session.owner().secret()),
        readers: readers.into_iter().map(new_link).collect(),
        devices: devices.into_iter().map(new_link).collect(),
        contacts: contacts.collect(),
        card_holders,
        chats,
        has_key_in_dns: settings.has_key_in_dns(),
        has_bucket: bucket::has_one(session.project()),
    })
}

/// Pulls, fetches the mail, and sends what is queued.
fn take_in(session: &Session, settings: &Settings) -> Result<(), Box<dyn std::error::Error>> {
    if !live::has_address(settings) || live::marker(settings)?.is_none() {
        return Ok(());
    }
    pull::pull(session)?;
    if live::has_edge(settings) {
        messages::fetch_and_deliver(session)?;
        // The new key cannot read what the chats have had so far.
        chats::read::list(session)?;
    }
    Ok(())
}

/// Revokes the old links at the edge, which knows only the old key until the next deploy.
fn end_links(
    settings: &Settings,
    old_key: &SigningKey,
    keyring: &Keyring,
    now: Timestamp,
) -> Result<(), signpost_client::Error> {
    let http = Http::default();
    Channel::sign_in(&http, settings.url().as_url(), old_key, "rotation", now)?
        .revoke(keyring.revocations())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::posts;
    use crate::testing::{TestProfile, post};

    #[test]
    fn a_new_secret_keeps_the_posts_and_changes_every_link() {
        let alice = TestProfile::new();
        let old_key = alice.add_reader("Gran");
        posts::write(&alice.session, post("Picnic", "family")).unwrap();

        let rotated = rotate(alice.reopen(), IfUnreachable::Stop).unwrap();
        assert_ne!(rotated.readers[0].link.key().expose(), old_key.expose());
        assert_eq!(posts::list(&alice.reopen(), None).unwrap()[0].title, "Picnic");
        assert!(alice.session.keyring().is_err());
    }
}
