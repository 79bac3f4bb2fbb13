//! `inbox`.

mod chats;
mod entry;
mod from_friends;
mod watch;

use anyhow::Result;
use signpost_app::inbox::{self, Options};
use signpost_app::pings;

use self::entry::Entry;
use crate::context::Context;
use crate::pings::listing;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Inbox {
    /// Then go on, and print all that happens to pings, messages and chats. With --json, each is one line
    #[arg(long)]
    watch: bool,
    /// Also the pings and messages that ended more than a week ago, and all of each chat
    #[arg(long)]
    all: bool,
    /// Do not tell the senders that you have read their pings
    #[arg(long)]
    peek: bool,
}

impl Inbox {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        let inbox =
            inbox::Inbox::read(&session, Options { all: self.all, needs_edge: self.watch })?;
        let entries = entries(&inbox);
        self.print(context, &entries)?;
        inbox.mark_messages_seen()?;

        from_friends::advise(&inbox.from_friends);
        chats::advise(&inbox.chats);
        if inbox.listed_pings().iter().any(pings::read::awaits_answer) {
            terminal::note("Answer a ping with `signpost pong ID TEXT`.");
        }
        if entries.is_empty() {
            terminal::note("Nothing is waiting.");
        }
        if !self.peek {
            inbox.send_read_receipts(&session)?;
        }
        if self.watch
            && let Some(listing) = inbox.pings
        {
            watch::run(
                session,
                inbox.store,
                inbox.chats.invitations,
                &inbox.names,
                listing.last_event_id,
                context.is_json(),
            )?;
        }
        Ok(())
    }

    fn print(&self, context: &Context, entries: &[Entry]) -> Result<()> {
        let values: Vec<_> = entries.iter().map(|entry| &entry.json).collect();
        if self.watch && context.is_json() {
            terminal::print(values.iter().map(ToString::to_string))
        } else {
            context.report(&values, entries.iter().flat_map(|entry| &entry.lines))
        }
    }
}

fn entries(inbox: &inbox::Inbox) -> Vec<Entry> {
    let now = signpost_client::pings::now();
    let pings = pings::read::threaded(inbox.listed_pings()).into_iter().map(|ping| Entry {
        json: listing::to_json(ping, &inbox.names, now),
        lines: listing::lines(ping, &inbox.names, now),
    });
    let messages = inbox
        .messages
        .iter()
        .map(|message| Entry { json: message.to_json(), lines: message.lines() });
    from_friends::entries(&inbox.from_friends)
        .into_iter()
        .chain(pings)
        .chain(messages)
        .chain(chats::entries(&inbox.chats))
        .collect()
}
