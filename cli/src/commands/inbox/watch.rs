//! `inbox --watch`: prints all that happens to pings, messages and chats. As JSON, each is one line.

use std::convert::Infallible;
use std::sync::Arc;
use std::thread;

use anyhow::Result;
use signpost_app::chats::read::News;
use signpost_app::pings::{self, Names};
use signpost_app::{Session, lookout, messages};
use signpost_chat::listing::ListedInvitation;
use signpost_mail::{Listed, Store};

use super::chats;
use super::entry::Entry;
use crate::pings::events;
use crate::terminal;

/// Goes on until stdout is closed. If messages or chats fail, that is reported and the pings go on.
pub(super) fn run(
    session: Session,
    store: Option<Store>,
    shown: Vec<ListedInvitation>,
    names: &Names,
    last_event_id: u32,
    is_json: bool,
) -> Result<Infallible> {
    let session = Arc::new(session);
    let [for_pings, for_messages] = lookout::start(session.clone())?;
    // Without a store, the looks for messages are dropped here, and so do not pile up.
    if let Some((store, for_messages)) = store.zip(Some(for_messages)) {
        let store = Arc::new(store);
        watch_chats(session.clone(), store.clone(), shown, is_json);
        let session = session.clone();
        thread::spawn(move || {
            let lines = |listed: &Listed| {
                if is_json { vec![listed.to_json().to_string()] } else { listed.lines() }
            };
            let show = |unseen: &[Listed]| terminal::print(unseen.iter().flat_map(lines));
            let Err(error) = messages::read::watch(&session, &store, &for_messages, show);
            terminal::fail(&error);
        });
    }
    pings::read::watch(&session, last_event_id, &for_pings, |event| {
        if is_json {
            terminal::print([events::to_json(event).to_string()])
        } else {
            terminal::print(events::lines(event, names))
        }
    })
}

fn watch_chats(
    session: Arc<Session>,
    store: Arc<Store>,
    shown: Vec<ListedInvitation>,
    is_json: bool,
) {
    thread::spawn(move || {
        let lines = |entry: Entry| if is_json { vec![entry.json.to_string()] } else { entry.lines };
        let show = |news: &News| {
            terminal::print(chats::entries(news).into_iter().flat_map(lines))?;
            chats::advise(news);
            Ok(())
        };
        let Err(error) = signpost_app::chats::read::watch(&session, &store, &shown, show);
        terminal::fail(&error);
    });
}
