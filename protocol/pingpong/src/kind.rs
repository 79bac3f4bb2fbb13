//! The kinds of thing that can be done to a ping.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    #[default]
    Ping,
    Supplement,
    Response,
    Status,
    Cancel,
}

impl Kind {
    /// Whether it is for the ping's sender to do, and not for its recipient.
    pub fn is_senders(self) -> bool {
        matches!(self, Self::Ping | Self::Supplement | Self::Cancel)
    }
}
