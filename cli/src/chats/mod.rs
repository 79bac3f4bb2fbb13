//! Group chats as `chat`, `inbox` and `accept` show them, for programs and for people.

pub(crate) mod events;
pub(crate) mod invitations;
mod people;
mod summary;

pub(crate) use self::summary::{lines, to_json};
