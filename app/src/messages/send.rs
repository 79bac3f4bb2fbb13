//! Sends a private message to someone's mailbox.

use std::io::{self, Read};

use hosting::mail::Profile;
use maep::PeerId;
use maep::relay::Quota;
use signpost_client::remote::{Remote, could_be_address};
use signpost_mail::{
    Contact, RelayToken, RequestId, State, Store, contacts, delivery, history, input, outbox,
};
use vault::following::{self, Followed};
use vault::text::encoding;

use super::error::Error;
use super::{mailbox, store};
use crate::session::Session;
use crate::{address, remote};

/// A message to send.
#[derive(Debug, Clone, Copy)]
pub struct NewMessage<'a> {
    /// A profile's address, or a contact's name or peer id.
    pub to: &'a str,
    /// What it says.
    pub text: &'a str,
    /// A quota token for the recipient's relay. It is kept for later messages.
    pub token: Option<&'a str>,
}

/// A message that is on its way, or has arrived.
#[derive(Debug)]
pub struct Sent {
    /// Its id.
    pub id: RequestId,
    /// Its recipient.
    pub to: Contact,
    /// How far it has come. It has not failed.
    pub state: State,
    /// What is left at the recipient's relay, if that sells quotas.
    pub quota: Option<Quota>,
}

/// The text of a message: `argument`, or for `-` what `stdin` has, in whichever encoding.
pub fn text_of(argument: &str, stdin: impl Read) -> io::Result<String> {
    input::message_text(argument, stdin, encoding::text_of)
}

/// Queues `message`, and tries for some seconds to get it into the recipient's mailbox.
pub fn send(session: &Session, message: NewMessage<'_>) -> Result<Sent, Error> {
    let token = message.token.map(parse_token).transpose()?;
    let store = store::open(session)?;
    let recipient = find_recipient(session, &store, message.to)?;
    if recipient.site.is_none() {
        return Err(Error::RecipientHasNoMailbox(recipient.label()));
    }
    require_own_mailbox(session, &store)?;

    let peer = recipient.peer;
    let id = store.transact(|transaction| {
        contacts::update(transaction, &peer, |contact| {
            contact.token = token.or(contact.token.take())
        })?;
        outbox::queue_message(transaction, &peer, message.text)
    })?;
    // The owner's edge has to let a stranger's answer in.
    if !recipient.is_known() {
        mailbox::restock(session);
    }
    let undelivered = delivery::send_with_retries(&store, &peer, &id)?;

    let (state, to) = store.transact(|transaction| {
        Ok((history::state(transaction, &peer, &id)?, contacts::get(transaction, &peer)?))
    })?;
    let state = state.unwrap_or(State::Queued);
    match (&state, undelivered) {
        (State::Failed(reason), _) => {
            return Err(Error::Failed { name: to.label(), reason: reason.clone() });
        }
        (State::Queued, Some(undelivered)) => session.sink().warn(&format!(
            "it is not sent yet: {}\n  ╰─ Each `signpost inbox` tries again, for seven days.",
            undelivered.reason
        )),
        _ => {}
    }
    let quota = to.token.as_ref().and_then(|token| token.quota);
    Ok(Sent { id, to, state, quota })
}

fn parse_token(text: &str) -> Result<RelayToken, Error> {
    let secret = text.trim();
    if secret.is_empty() || !secret.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(Error::InvalidToken);
    }
    Ok(RelayToken { secret: secret.into(), quota: None })
}

/// Fails if another device holds the owner's mailbox, since the answer would go there.
fn require_own_mailbox(session: &Session, store: &Store) -> Result<(), Error> {
    use signpost_mail::Error::{HeldElsewhere, TakenOver};
    match mailbox::fetch(session, store) {
        Err(error @ Error::Mail(HeldElsewhere | TakenOver)) => return Err(error),
        Err(error) => session.sink().warn(&format!("your own mailbox was not reached: {error}")),
        Ok(_) => {}
    }
    Ok(())
}

/// The contact who has this name, peer id or address. A profile is asked for its key.
pub(crate) fn find_recipient(
    session: &Session,
    store: &Store,
    name: &str,
) -> Result<Contact, Error> {
    let Some(contact) = store.transact(|transaction| contacts::find(transaction, name))? else {
        let address = address::parse(name).ok().filter(|_| could_be_address(name));
        let address = address.ok_or_else(|| Error::UnknownRecipient(name.into()))?;
        return note_profile(session, store, &remote::open(session, &address)?);
    };
    let has_their_key = |profile: &Followed| {
        profile.key.as_ref().is_some_and(|key| *key.as_bytes() == contact.peer.0)
    };
    let Some(profile) = following::pinned(session.vault())?.into_iter().find(has_their_key) else {
        return Ok(contact);
    };
    // The profile may have moved. If its site is down, the message waits for the old address.
    match remote::reopen(session, &profile, remote::MOVE_CHECK_TIMEOUT) {
        Ok(remote) if remote.is_at_home() => note_profile(session, store, &remote),
        Err(error @ remote::Error::KeyChanged { .. }) => Err(error.into()),
        _ => Ok(contact),
    }
}

/// Stores the name and the address of `remote`, and returns it as a contact.
fn note_profile(session: &Session, store: &Store, remote: &Remote) -> Result<Contact, Error> {
    let peer = PeerId(*remote::as_peer(session, remote)?.key.as_bytes());
    let profile = Profile::new(peer, remote.name(), remote.uri().to_string());
    Ok(store.transact(|transaction| {
        contacts::update(transaction, &peer, |contact| contact.set_profile(&profile))
    })?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn token_has_to_fit_into_a_header() {
        assert_eq!(parse_token(" abc.123\n").unwrap().secret, "abc.123");
        for text in [" ", "a b", "a\r\nb", "é"] {
            assert!(matches!(parse_token(text), Err(Error::InvalidToken)), "{text:?}");
        }
    }
}
