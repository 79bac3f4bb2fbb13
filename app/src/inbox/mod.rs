//! All that has come in for the owner: connection requests, guest posts, pings, messages and chats.
//!
//! Reading the inbox marks nothing as read. The caller does that once it has shown it, so that a
//! command that is cut short hides nothing.

pub mod from_friends;

use pingpong::Ping;
use signpost_client::pings::Listing;
use signpost_mail::history::Filter;
use signpost_mail::{Listed, Store};

use self::from_friends::FromFriends;
use crate::chats::read::News;
use crate::pings::{self, Names};
use crate::session::Session;
use crate::{chats, messages};

/// Why the inbox cannot be shown.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Requests and guest posts could not be read.
    #[error("{0}")]
    FromFriends(#[from] from_friends::Error),
    /// The pings could not be read.
    #[error("{0}")]
    Pings(#[from] pings::Error),
    /// The messages could not be read.
    #[error("{0}")]
    Messages(#[from] messages::Error),
    /// The chats could not be read.
    #[error("{0}")]
    Chats(#[from] chats::Error),
}

/// What to read.
#[derive(Debug, Default, Clone, Copy)]
pub struct Options {
    /// Whether to include the pings and messages that ended more than a week ago, and what
    /// has been shown of the chats.
    pub all: bool,
    /// Whether to fail if the edge does, although this device has messages to show.
    pub needs_edge: bool,
}

/// What has come in.
pub struct Inbox {
    /// Connection requests and guest posts.
    pub from_friends: FromFriends,
    /// The pings, or `None` if the edge could not be asked.
    pub pings: Option<Listing>,
    /// What the owner calls the profiles in those pings.
    pub names: Names,
    /// The private messages.
    pub messages: Vec<Listed>,
    /// What is new in the group chats.
    pub chats: News,
    /// Where those are kept, unless this machine keeps no mail.
    pub store: Option<Store>,
}

impl Inbox {
    /// Fetches what the edge has, and sends the messages that are queued.
    pub fn read(session: &Session, options: Options) -> Result<Self, Error> {
        let store = messages::open_if_kept(session)?;
        let at_edge = from_friends::read(session);
        let mut messages = Vec::new();
        let mut chats = News::default();
        if let Some(store) = &store {
            // An edge that is down need not be waited for twice.
            if at_edge.is_ok() {
                messages::read::fetch_or_warn(session, store);
            }
            let filter = if options.all { Filter::All } else { Filter::Recent };
            messages = messages::read::list(session, store, filter)?;
            chats = chats::read::news(session, store, options.all)?;
        }
        let has_nothing = messages.is_empty() && chats.events.is_empty();
        let read_pings = if options.all { pings::read::all } else { pings::read::recent };
        let (from_friends, pings) = match at_edge {
            Ok(from_friends) => (from_friends, Some(read_pings(session)?)),
            Err(error) if has_nothing || options.needs_edge => return Err(error.into()),
            // Messages also come over a direct link, with no edge.
            Err(error) => {
                session.sink().warn(&format!("only messages are shown: {error}"));
                (FromFriends::default(), None)
            }
        };
        Ok(Self { from_friends, pings, names: Names::read(session)?, messages, chats, store })
    }

    /// The pings that could be read, newest first.
    pub fn listed_pings(&self) -> &[Ping] {
        self.pings.as_ref().map_or(&[], |listing| &listing.messages)
    }

    /// Notes on this device that the messages were shown.
    pub fn mark_messages_seen(&self) -> Result<(), Error> {
        let Some(store) = &self.store else { return Ok(()) };
        chats::read::mark_seen(store, &self.chats.events)?;
        Ok(messages::read::mark_seen(store, &self.messages)?)
    }

    /// Tells the senders of open pings that the owner has read them.
    pub fn send_read_receipts(&self, session: &Session) -> Result<(), Error> {
        let Some(listing) = &self.pings else { return Ok(()) };
        Ok(pings::read::send_read_receipts(session, &listing.messages)?)
    }
}
