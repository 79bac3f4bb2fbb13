//! What group chats have for `inbox`.

use signpost_app::chats::read::News;

use super::entry::Entry;
use crate::chats::{events, invitations};
use crate::terminal;

pub(super) fn entries(news: &News) -> Vec<Entry> {
    let invitations = news.invitations.iter().map(|invitation| Entry {
        json: invitations::to_json(invitation),
        lines: invitations::lines(invitation),
    });
    let events = news
        .events
        .iter()
        .map(|event| Entry { json: events::to_json(event), lines: events::lines(event) });
    invitations.chain(events).collect()
}

/// What the owner can do about the [`entries`].
pub(super) fn advise(news: &News) {
    if !news.invitations.is_empty() {
        terminal::note(
            "Answer an invitation to a chat with `signpost accept ID` or `signpost decline ID`.",
        );
    }
}
