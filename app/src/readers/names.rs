//! What a name that the owner types stands for.

use signpost_generator::{Error, Keyring, Reader};

use crate::session::Session;

/// Names are compared without regard to case.
pub(super) fn are_same(first: &str, second: &str) -> bool {
    first.to_lowercase() == second.to_lowercase()
}

pub(super) fn is_contact(keyring: &Keyring, name: &str) -> bool {
    keyring.contacts().any(|(reader, _)| are_same(reader.name(), name))
}

/// The groups whose posts the reader called `name` opens: their own, and those around them.
pub(super) fn readable_by(session: &Session, name: &str) -> Result<Vec<String>, Error> {
    let keyring = session.keyring()?;
    let own: Vec<_> = keyring.readers_named(name)?.into_iter().flat_map(Reader::groups).collect();
    Ok(keyring.readable(&own).into_iter().map(String::from).collect())
}
