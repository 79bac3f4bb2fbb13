//! An invitation to a chat that waits for an answer.

use serde_json::{Value, json};
use signpost_app::wording::count;
use signpost_chat::listing::ListedInvitation;

use super::people;

pub(crate) fn to_json(invitation: &ListedInvitation) -> Value {
    let ListedInvitation { id, chat_name, from, members, is_restart } = invitation;
    json!({
        "id": id,
        "type": "chat_invitation",
        "chat": chat_name,
        "from": people::uri(from),
        "name": from.name(),
        "peer_id": from.peer,
        "verified": from.is_verified(),
        "member_count": members,
        "restart": is_restart,
    })
}

pub(crate) fn lines(invitation: &ListedInvitation) -> Vec<String> {
    let ListedInvitation { id, chat_name, from, members, is_restart } = invitation;
    let offer =
        if *is_restart { "wants to start a chat of yours anew," } else { "invites you to a chat" };
    vec![format!("{id}  {} {offer} with {}: {chat_name}", from.label(), count(*members, "member"))]
}
