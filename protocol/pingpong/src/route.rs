//! The paths of a server, below its service endpoint.

use crate::Kind;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Route<'a> {
    Messages,
    Message(&'a str),
    /// Something done to the ping with this id.
    Act(&'a str, Kind),
    Sessions,
    Events,
    Inbound,
}

const VERBS: [(&str, Kind); 4] = [
    ("supplement", Kind::Supplement),
    ("respond", Kind::Response),
    ("cancel", Kind::Cancel),
    ("read", Kind::Status),
];

impl<'a> Route<'a> {
    /// Every route, for the ping `id`.
    pub fn all(id: &'a str) -> impl Iterator<Item = Self> {
        let fixed =
            [Self::Messages, Self::Message(id), Self::Sessions, Self::Events, Self::Inbound];
        fixed.into_iter().chain(VERBS.map(|(_, kind)| Self::Act(id, kind)))
    }

    /// Where a client sends an event of `kind`.
    pub fn of(id: &'a str, kind: Kind) -> Self {
        if kind == Kind::Ping { Self::Messages } else { Self::Act(id, kind) }
    }

    pub fn parse(path: &'a str) -> Option<Self> {
        let id = path.strip_prefix("v1/")?.split('/').nth(1);
        id.is_none_or(is_id)
            .then(|| Self::all(id.unwrap_or("-")).find(|route| route.path() == path))?
    }

    pub fn path(self) -> String {
        match self {
            Self::Messages => "v1/messages".into(),
            Self::Message(id) => format!("v1/messages/{id}"),
            Self::Act(id, kind) => {
                let verb =
                    VERBS.iter().find(|(_, known)| *known == kind).map_or("", |(verb, _)| verb);
                format!("v1/messages/{id}/{verb}")
            }
            Self::Sessions => "v1/sessions".into(),
            Self::Events => "v1/events".into(),
            Self::Inbound => "v1/inbound".into(),
        }
    }

    pub fn methods(self) -> &'static [&'static str] {
        match self {
            Self::Messages => &["GET", "POST"],
            Self::Message(_) | Self::Events => &["GET"],
            Self::Act(..) | Self::Sessions | Self::Inbound => &["POST"],
        }
    }
}

/// Whether `text` can be an id, and so stand in a path as it is.
pub(crate) fn is_id(text: &str) -> bool {
    (1..=128).contains(&text.len())
        && text.starts_with(|first: char| first.is_ascii_alphanumeric())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.:".contains(&byte))
}
