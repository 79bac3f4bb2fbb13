//! `inbox --watch`: prints all that happens to pings and messages. As JSON, each is one line.

use std::convert::Infallible;
use std::sync::Arc;
use std::thread;

use anyhow::Result;
use signpost_app::pings::{self, Names};
use signpost_app::{Session, lookout, messages};
use signpost_mail::{Listed, Store};

use crate::pings::events;
use crate::terminal;

/// Goes on until stdout is closed. If the messages fail, that is reported and the pings go on.
pub(super) fn run(
    session: Session,
    store: Option<Store>,
    names: &Names,
    last_event_id: u32,
    is_json: bool,
) -> Result<Infallible> {
    let session = Arc::new(session);
    let [for_pings, for_messages] = lookout::start(session.clone())?;
    // Without a store, the looks for messages are dropped here, and so do not pile up.
    if let Some((store, for_messages)) = store.zip(Some(for_messages)) {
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
