//! Whether this device takes part in a chat, and if not, why and what to do about it.

use serde::{Deserialize, Serialize};

use crate::name::quoted;

/// Only an active device has the chat's keys.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    Active,
    /// The owner left at this time, and the home edge has not been told yet.
    Leaving {
        since: i64,
    },
    Left,
    Removed,
    /// The owner was given a new leaf, whose invitation goes to the device that holds the mailbox.
    AddedAgain,
    /// The home edge no longer has the commits that come next.
    Missed,
    InvalidCommit,
    /// The home edge says that the owner is no member, and no commit has shown that.
    ShutOut,
    /// The log has a message from this device's leaf that this device did not send.
    Copied,
    /// The owner's secret was replaced.
    KeyChanged,
}

impl Standing {
    pub fn word(self) -> &'static str {
        match self {
            Self::Active => "active",
            Self::Leaving { .. } | Self::Left => "left",
            Self::Removed => "removed",
            Self::AddedAgain => "added_again",
            Self::Missed => "missed_commits",
            Self::InvalidCommit => "invalid_commit",
            Self::ShutOut => "shut_out",
            Self::Copied => "copied",
            Self::KeyChanged => "key_changed",
        }
    }

    /// Whether the owner still belongs to the chat, though this device may be unable to follow it.
    pub(crate) fn is_member(self) -> bool {
        !matches!(self, Self::Leaving { .. } | Self::Left | Self::Removed)
    }

    /// What has happened to the chat `name`, and the way on for the owner of `own_site`.
    pub fn explanation(self, name: &str, own_site: Option<&str>) -> Option<String> {
        let chat = quoted(name);
        let address = own_site.unwrap_or("YOUR-ADDRESS");
        let add = format!("Ask a member to run `signpost chat add {chat} {address}`");
        Some(match self {
            Self::Active => return None,
            Self::Leaving { .. } | Self::Left => format!("you have left \"{name}\""),
            Self::Removed => format!("you were removed from \"{name}\""),
            Self::AddedAgain => format!(
                "you were added to \"{name}\" again\n  ╰─ It goes on with the next `signpost inbox` on the device that holds your mailbox. If not: {add}."
            ),
            Self::Missed => format!(
                "this device has missed commits of \"{name}\", which its home edge no longer keeps\n  ╰─ {add}."
            ),
            Self::InvalidCommit => format!(
                "\"{name}\" has had an invalid commit, so this device cannot follow it\n  ╰─ `signpost chat restart {chat}` starts it anew, without the member who sent that."
            ),
            Self::ShutOut => format!(
                "the home edge of \"{name}\" no longer admits you: you were removed long ago, or have left on another device\n  ╰─ {add}. If neither is so, `signpost chat restart {chat}` takes the chat away from that edge."
            ),
            Self::Copied => format!(
                "a copy of this device has written to \"{name}\", or this device was restored from a backup\n  ╰─ Run `signpost mailbox take-over` on the one that you keep. {add}."
            ),
            Self::KeyChanged => format!(
                "your secret was replaced, and \"{name}\" knows only your old key\n  ╰─ {add}, once you have deployed."
            ),
        })
    }
}
