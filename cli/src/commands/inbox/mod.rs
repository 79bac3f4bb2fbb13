//! `inbox`.

mod entry;
mod from_friends;

use anyhow::Result;
use jiff::SignedDuration;
use pingpong::{Direction, Kind, Route, Status};
use rayon::prelude::*;
use serde_json::json;
use signpost_client::mail::{State, Which};
use signpost_client::pings;

use self::entry::Entry;
use crate::context::Context;
use crate::friends::Circle;
use crate::mail::Listed;
use crate::pings::view::{self, Names};
use crate::pings::watch;
use crate::terminal;

/// For how long a finished ping stays in the inbox.
const SHOWN_FOR: SignedDuration = SignedDuration::from_hours(7 * 24);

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
        let circle = Circle::new(context)?;
        let (office, mut messages) = (circle.office_if_any()?, Vec::new());
        let at_edge = signpost_app::inbox::from_friends::read(&circle.session()?);
        if let Some(office) = &office {
            // An edge that is down need not be waited for twice.
            let undelivered =
                if at_edge.is_ok() { circle.exchange_mail(office)? } else { office.deliver()? };
            messages = Listed::read(office, if self.all { Which::All } else { Which::Recent })?;
            let is_queued =
                |peer| messages.iter().any(|it| it.0.peer == peer && it.0.state == State::Queued);
            for it in undelivered.iter().filter(|it| is_queued(it.contact.peer)) {
                terminal::warn(format!(
                    "a message to {} is still queued: {}",
                    it.contact.label(),
                    it.reason
                ));
            }
        }
        let (friends, listing) = match at_edge {
            Ok(friends) => (friends, Some(self.pings(&circle)?)),
            Err(error) if messages.is_empty() || self.watch => return Err(error.into()),
            // Messages also come over a direct link, with no edge.
            Err(error) => {
                terminal::warn(format!("only messages are shown: {error}"));
                (signpost_app::inbox::from_friends::FromFriends::default(), None)
            }
        };
        let mut entries = from_friends::entries(&friends);
        let (names, now) = (Names::new(&circle)?, pings::now());
        let pings = listing.as_ref().map_or(&[][..], |listing| &listing.messages);
        entries.extend(view::threaded(pings).into_iter().map(|ping| Entry {
            json: view::describe(ping, &names, now),
            lines: view::lines(ping, &names, now),
        }));
        entries.extend(messages.iter().map(|it| Entry { json: it.to_json(), lines: it.lines() }));
        let values: Vec<_> = entries.iter().map(|entry| &entry.json).collect();
        if self.watch && context.is_json() {
            terminal::print(values.iter().map(ToString::to_string))?;
        } else {
            context.report(&values, entries.iter().flat_map(|entry| &entry.lines))?;
        }
        office.as_ref().map(|office| Listed::mark_seen(office, messages)).transpose()?;

        let waiting =
            pings.iter().filter(|it| it.direction == Direction::Received && it.state.is_open());
        from_friends::advise(&friends);
        let mut advice = Vec::new();
        advice
            .extend(waiting.clone().next().map(|_| "Answer a ping with `signpost pong ID TEXT`."));
        advice.extend(entries.is_empty().then_some("Nothing is waiting."));
        advice.into_iter().for_each(terminal::note);
        let Some(listing) = &listing else { return Ok(()) };
        let client = circle.pings()?;
        let unread: Vec<_> = waiting.filter(|ping| !self.peek && !ping.has(Status::Read)).collect();
        rayon::ThreadPoolBuilder::new().num_threads(unread.len().clamp(1, 64)).build()?.install(
            || {
                unread.par_iter().try_for_each(|it| {
                    client
                        .post(Route::Act(&it.message_id, Kind::Status), &json!({}), None)
                        .map(drop)
                })
            },
        )?;
        if !self.watch {
            return Ok(());
        }
        let is_json = context.is_json();
        if let Some(office) = office {
            std::thread::spawn(move || {
                circle.watch_mail(&office, is_json).map_err(|it| terminal::fail(&it))
            });
        }
        watch::run(context, &client, &names, listing.last_event_id)
    }

    fn pings(&self, circle: &Circle) -> Result<pings::Listing> {
        let (mut listing, now) = (circle.all_pings()?, pings::now());
        listing.messages.retain(|it| {
            self.all || it.state.is_open() || now.duration_since(it.updated_at) < SHOWN_FOR
        });
        Ok(listing)
    }
}
