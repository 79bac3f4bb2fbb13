//! One chat: who is in it, and whether this device takes part.

use serde_json::{Value, json};
use signpost_chat::listing::ListedChat;

use super::people;

pub(crate) fn to_json(ListedChat { chat, members, unseen, problem }: &ListedChat) -> Value {
    json!({
        "name": chat.name,
        "id": chat.id,
        "home": chat.home,
        "state": chat.standing.word(),
        "problem": problem,
        "epoch": chat.epoch,
        "members": members.iter().map(people::to_json).collect::<Vec<_>>(),
        "new": unseen,
        "queued": chat.queued(),
    })
}

pub(crate) fn lines(ListedChat { chat, members, unseen, problem }: &ListedChat) -> Vec<String> {
    let facts = [
        Some(format!("at {}", chat.home)),
        (*unseen > 0).then(|| format!("{unseen} new")),
        (chat.queued() > 0).then(|| format!("{} queued", chat.queued())),
    ];
    let facts: Vec<_> = facts.into_iter().flatten().collect();
    let mut lines = vec![format!("{}: {}", chat.name, facts.join(", "))];
    match problem {
        Some(problem) => lines.extend(problem.lines().map(|line| format!("  {line}"))),
        None => lines.extend(members.iter().map(|member| format!("  {}", member.label()))),
    }
    lines
}
