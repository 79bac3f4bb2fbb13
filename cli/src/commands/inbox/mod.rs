//! `inbox`.

mod entry;
mod from_friends;
mod watch;

use anyhow::Result;
use pingpong::Ping;
use signpost_app::inbox::from_friends::FromFriends;
use signpost_app::pings::{self, Names};
use signpost_app::{inbox, messages};
use signpost_mail::Listed;
use signpost_mail::history::Filter;

use self::entry::Entry;
use crate::context::Context;
use crate::pings::listing;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Inbox {
    /// Then go on, and print all that happens to pings and messages. With --json, each is one line
    #[arg(long)]
    watch: bool,
    /// Also the pings and messages that ended more than a week ago
    #[arg(long)]
    all: bool,
    /// Do not tell the senders that you have read their pings
    #[arg(long)]
    peek: bool,
}

impl Inbox {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        let store = messages::open_if_kept(&session)?;
        let at_edge = inbox::from_friends::read(&session);
        let mut listed = Vec::new();
        if let Some(store) = &store {
            // An edge that is down need not be waited for twice.
            if at_edge.is_ok() {
                messages::read::fetch_or_warn(&session, store);
            }
            let filter = if self.all { Filter::All } else { Filter::Recent };
            listed = messages::read::list(&session, store, filter)?;
        }
        let read_pings = if self.all { pings::read::all } else { pings::read::recent };
        let (friends, listing) = match at_edge {
            Ok(friends) => (friends, Some(read_pings(&session)?)),
            Err(error) if listed.is_empty() || self.watch => return Err(error.into()),
            // Messages also come over a direct link, with no edge.
            Err(error) => {
                terminal::warn(format!("only messages are shown: {error}"));
                (FromFriends::default(), None)
            }
        };
        let pings = listing.as_ref().map_or(&[][..], |listing| &listing.messages);
        let names = Names::read(&session)?;

        let entries = entries(&friends, pings, &names, &listed);
        self.print(context, &entries)?;
        if let Some(store) = &store {
            messages::read::mark_seen(store, &listed)?;
        }
        from_friends::advise(&friends);
        if pings.iter().any(pings::read::awaits_answer) {
            terminal::note("Answer a ping with `signpost pong ID TEXT`.");
        }
        if entries.is_empty() {
            terminal::note("Nothing is waiting.");
        }

        let Some(listing) = &listing else { return Ok(()) };
        if !self.peek {
            pings::read::send_read_receipts(&session, pings)?;
        }
        if self.watch {
            watch::run(session, store, &names, listing.last_event_id, context.is_json())?;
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

fn entries(
    friends: &FromFriends,
    pings: &[Ping],
    names: &Names,
    messages: &[Listed],
) -> Vec<Entry> {
    let now = signpost_client::pings::now();
    let mut entries = from_friends::entries(friends);
    entries.extend(pings::read::threaded(pings).into_iter().map(|ping| Entry {
        json: listing::to_json(ping, names, now),
        lines: listing::lines(ping, names, now),
    }));
    entries.extend(
        messages.iter().map(|listed| Entry { json: listed.to_json(), lines: listed.lines() }),
    );
    entries
}
