//! What other profiles have left at the owner's edge: connection requests and guest posts.

use std::collections::BTreeMap;

use hosting::contacts::Discard;
use signpost_client::Channel;
use spxp::connect::Offer;
use spxp::{PublicKey, Timestamp};

use crate::friends::acceptances;
use crate::friends::requests::{self, OpenRequest, Unconfirmed};
use crate::guest_posts::{Arrival, receive};
use crate::session::Session;
use crate::{link_posts, live, parallel, remote};

/// How many characters of a guest post stand for it where a title is needed.
const TITLE_LENGTH: usize = 60;

/// Why requests and guest posts cannot be shown.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The owner's edge could not be used.
    #[error("{0}")]
    Edge(#[from] live::Error),
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
    /// No thread could be started.
    #[error("{0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

/// All that waits for the owner, oldest first.
#[derive(Debug, Default)]
pub struct FromFriends {
    /// The requests that have no answer.
    pub requests: Vec<Request>,
    /// The guest posts that are not pulled.
    pub guest_posts: Vec<GuestPost>,
}

/// A request to connect.
#[derive(Debug)]
pub struct Request {
    /// What `accept` and `decline` take.
    pub id: String,
    /// Who asks.
    pub sender: Sender,
    /// What they would let the owner do.
    pub offering: Vec<Offer>,
    /// When the edge took it.
    pub received: Timestamp,
    /// Until when it can be accepted.
    pub expires: Timestamp,
}

/// Who a request is from.
#[derive(Debug)]
pub enum Sender {
    /// A profile that has the key which signed the request.
    Verified {
        /// The address of its root.
        uri: String,
        /// What it calls itself.
        name: String,
        /// Its key.
        key: PublicKey,
    },
    /// A profile that could not be asked.
    Unverified {
        /// The address that the request names.
        uri: String,
        /// What happened.
        problem: remote::Error,
    },
}

/// A guest post, with what it is about.
#[derive(Debug)]
pub struct GuestPost {
    /// The post.
    pub arrival: Arrival,
    /// What it responds to.
    pub target: Target,
}

/// What a guest post responds to.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Target {
    /// It is no comment or reaction.
    Nothing,
    /// A post that this clone does not have.
    Missing,
    /// A post on the owner's timeline.
    Post {
        /// Its id.
        id: String,
        /// Its title, or else its first words.
        title: String,
    },
}

/// Asks the edge what is waiting, and each requester's profile whether the request is theirs. The
/// edge is told to drop what is forged. Connections that were accepted are completed on the way.
pub fn read(session: &Session) -> Result<FromFriends, Error> {
    let settings = session.settings()?;
    let (open, guest_posts) = live::with_edge(session, &settings, |edge| {
        let messages = edge.messages()?;
        acceptances::store_and_announce(session, &messages)?;
        let open = requests::open(session, edge, messages.requests)?;
        Ok::<_, live::Error>((open, guest_posts(session, edge)?))
    })?;

    let confirm = |open: OpenRequest| (sender(session, &open), open);
    let mut requests = Vec::new();
    let mut forged = Discard::default();
    for (sender, OpenRequest { waiting, request, .. }) in parallel::map(open, confirm)? {
        match sender {
            Some(sender) => requests.push(Request {
                id: waiting.id,
                sender,
                offering: request.offering,
                received: waiting.received,
                expires: request.expires,
            }),
            None => forged.requests.push(waiting.id),
        }
    }
    if !forged.requests.is_empty() {
        live::with_edge(session, &settings, |edge| {
            edge.discard(&forged).map_err(live::Error::from)
        })?;
    }
    Ok(FromFriends { requests, guest_posts })
}

/// It is `None` if the request is forged.
fn sender(session: &Session, open: &OpenRequest) -> Option<Sender> {
    match open.confirm_sender(session, remote::SHORT_TIMEOUT) {
        Ok((remote, peer)) => {
            Some(Sender::Verified { uri: remote.uri().to_string(), name: peer.name, key: peer.key })
        }
        Err(Unconfirmed::Remote(problem)) => {
            Some(Sender::Unverified { uri: open.request.requester.uri.clone(), problem })
        }
        Err(Unconfirmed::Forged(_)) => None,
    }
}

fn guest_posts(session: &Session, edge: &Channel<'_>) -> Result<Vec<GuestPost>, live::Error> {
    let arrivals = receive::arrivals(session, edge)?;
    let targets = targets(session, edge, &arrivals)?;
    let with_target = |arrival: Arrival| {
        let target = match arrival.target() {
            Some(place) => targets.get(&place).cloned().unwrap_or(Target::Missing),
            None => Target::Nothing,
        };
        GuestPost { arrival, target }
    };
    Ok(arrivals.into_iter().map(with_target).collect())
}

/// The posts that `arrivals` are about, by the place that they name. One that is gone is left out.
fn targets(
    session: &Session,
    edge: &Channel<'_>,
    arrivals: &[Arrival],
) -> Result<BTreeMap<Timestamp, Target>, live::Error> {
    // Reading all posts takes time, so it is done only for a comment or a reaction.
    if arrivals.iter().all(|arrival| arrival.target().is_none()) {
        return Ok(BTreeMap::new());
    }
    let posts = session.owner().posts_by_id(session.now())?;
    let ids = receive::targets_of(edge, arrivals)?.ids;
    let is_all_here = ids.values().all(|id| posts.contains_key(id));
    let by_link =
        if is_all_here { BTreeMap::new() } else { link_posts::unpulled_texts(session, edge)? };
    let target = |id: String| {
        if let Some(post) = posts.get(&id) {
            return Some(Target::Post { id: post.id.clone(), title: post.title.clone() });
        }
        // It may be a post from a phone or a guest's that is itself still at the edge.
        let guest = || arrivals.iter().find(|arrival| arrival.id.to_string() == id);
        let text = match by_link.get(&id) {
            Some(text) => Some(text.as_str()),
            None => guest()?.post.content.message(),
        };
        let first_line = text.and_then(|text| text.lines().next()).unwrap_or_default();
        Some(Target::Post { id, title: first_line.chars().take(TITLE_LENGTH).collect() })
    };
    Ok(ids.into_iter().filter_map(|(place, id)| Some((place, target(id)?))).collect())
}
