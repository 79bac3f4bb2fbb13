//! `signpost chat`: group chats.

use std::io;

use anyhow::Result;
use serde_json::json;
use signpost_app::Session;
use signpost_app::chats::{members, read, send};
use signpost_app::messages::send::text_of;
use signpost_chat::listing::ListedChat;

use crate::chats;
use crate::context::Context;
use crate::terminal;

#[derive(clap::Subcommand)]
pub(crate) enum Chat {
    /// Start a chat. Your edge orders its messages, and can read none
    New(Members),
    /// Add members, who read nothing from before. A member who has lost the chat is added again
    Add(Members),
    /// Remove members, who read nothing from then on
    Remove(Members),
    /// Send a message to all members
    Send {
        /// The chat
        name: String,
        /// The message. With -, it is read from standard input, and stays out of the shell's history
        text: String,
    },
    /// List your chats and their members
    List,
    /// Show a chat's messages
    Show {
        /// The chat
        name: String,
    },
    /// Leave a chat. Its messages stay on this device
    Leave {
        /// The chat
        name: String,
        /// Delete its messages from this device too
        #[arg(long)]
        forget: bool,
    },
    /// Start a chat anew at your own edge, after an invalid commit or when its home edge is gone
    Restart {
        /// The chat
        name: String,
    },
}

#[derive(clap::Args)]
pub(crate) struct Members {
    /// The chat
    name: String,
    /// A profile's address, or the name of someone you follow
    #[arg(value_name = "MEMBER", required = true)]
    members: Vec<String>,
}

impl Chat {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = &context.session()?;
        let report = |chat: ListedChat| context.report(&chats::to_json(&chat), chats::lines(&chat));
        match self {
            Self::New(Members { name, members }) => {
                report(members::start(session, &name, &members)?)
            }
            Self::Add(Members { name, members }) => report(members::add(session, &name, &members)?),
            Self::Remove(Members { name, members }) => {
                report(members::remove(session, &name, &members)?)
            }
            Self::Restart { name } => report(members::restart(session, &name)?),
            Self::Send { name, text } => send(context, session, &name, &text),
            Self::List => list(context, session),
            Self::Show { name } => show(context, session, &name),
            Self::Leave { name, forget } => {
                let name = members::leave(session, &name, forget)?.name;
                let line = format!("You have left \"{name}\".");
                context.report(&json!({ "name": name, "state": "left" }), [line])
            }
        }
    }
}

fn send(context: &Context, session: &Session, name: &str, text: &str) -> Result<()> {
    let chat = send::send(session, name, &text_of(text, io::stdin())?)?;
    let state = if chat.queued() == 0 { "stored" } else { "queued" };
    context.report(
        &json!({ "chat": chat.name, "epoch": chat.epoch, "state": state }),
        [format!("message to \"{}\": {state}", chat.name)],
    )
}

fn list(context: &Context, session: &Session) -> Result<()> {
    let listed = read::list(session)?;
    if listed.is_empty() {
        terminal::note("You are in no chat. `signpost chat new NAME MEMBER...` starts one.");
    }
    let values: Vec<_> = listed.iter().map(chats::to_json).collect();
    context.report(&values, listed.iter().flat_map(chats::lines))
}

fn show(context: &Context, session: &Session, name: &str) -> Result<()> {
    read::show(session, name, |chat, events| {
        let mut value = chats::to_json(chat);
        value["events"] = events.iter().map(chats::events::to_json).collect();
        let history = events.iter().flat_map(chats::events::lines);
        context.report(&value, history.chain([String::new()]).chain(chats::lines(chat)))
    })
}
