//! Guest posts on their way from the owner's edge into the repository.

use std::collections::BTreeSet;

use hosting::contacts::{Discard, GuestPost, Ids};
use hosting::manage::Assignments;
use signpost_client::Channel;
use spxp::Timestamp;
use vault::ids::PostId;
use vault::inbox;
use vault::pulled::Guest;

use super::authenticate::{Arrival, authenticate};
use super::kinds::Kinds;
use crate::live::Error;
use crate::session::Session;
use crate::wording::count;

/// The guest posts that are not yet pulled, oldest first. The edge is told to drop forged ones, and
/// what was said about a post while it was closed.
pub(crate) fn arrivals(session: &Session, edge: &Channel<'_>) -> Result<Vec<Arrival>, Error> {
    let Sorted { genuine, mut dropped, undecided } = sort(session, &edge.guests()?)?;
    let Ids { closed, .. } = targets_of(edge, &genuine)?;
    let (unwanted, wanted): (Vec<_>, Vec<_>) = genuine.into_iter().partition(|arrival| {
        let closed_since = arrival.target().and_then(|place| closed.get(&place));
        closed_since.is_some_and(|since| arrival.seqts > *since)
    });
    let reason = "it is about a post that takes no comments";
    dropped.extend(unwanted.into_iter().map(|arrival| (arrival.id.to_string(), reason.into())));

    for (id, reason) in &dropped {
        session.sink().warn(&format!("the guest post {id} is dropped: {reason}"));
    }
    let posts = dropped.into_iter().map(|(id, _)| id).collect();
    edge.discard(&Discard { posts, ..Discard::default() })?;
    if undecided > 0 {
        session.sink().warn(&format!(
            "{} left at the edge, from someone whom only another clone knows or allows\n  ╰─ Run `git pull`, and then `signpost pull`.",
            count(undecided, "guest post")
        ));
    }
    Ok(wanted)
}

/// Seals the [`arrivals`] into the repository. Returns how many there were.
pub(crate) fn pull(session: &Session, edge: &Channel<'_>) -> Result<Kinds, Error> {
    let arrivals = arrivals(session, edge)?;
    let Ids { ids, .. } = targets_of(edge, &arrivals)?;
    // A comment names its post by its place, so that place has to outlast a change of the post's date.
    let assigned = ids.iter().map(|(place, id)| (id.clone(), *place)).collect();
    session.owner().pull_assignments(Assignments { assigned })?;

    let kinds = Kinds::of(&arrivals);
    let records = arrivals.into_iter().map(|arrival| Guest {
        on: arrival.target().and_then(|place| PostId::parse(ids.get(&place)?)),
        group: arrival.group,
        id: arrival.id,
        seqts: arrival.seqts,
        post: arrival.signed,
    });
    inbox::keep_guest_posts(session.vault(), records)?;
    Ok(kinds)
}

/// Asks the edge about the posts that `arrivals` respond to. It asks nothing if there are none.
pub(crate) fn targets_of(
    edge: &Channel<'_>,
    arrivals: &[Arrival],
) -> Result<Ids, signpost_client::Error> {
    let places: BTreeSet<Timestamp> = arrivals.iter().filter_map(Arrival::target).collect();
    edge.ids(&Vec::from_iter(places))
}

/// The posts at the edge that the repository does not have.
#[derive(Default)]
struct Sorted {
    genuine: Vec<Arrival>,
    /// The ids of those that no reader would show, each with the reason.
    dropped: Vec<(String, String)>,
    /// How many only another clone can judge.
    undecided: usize,
}

fn sort(session: &Session, at_edge: &[GuestPost]) -> Result<Sorted, Error> {
    let keyring = session.keyring()?;
    let pulled = session.vault().pulled()?;
    let is_new = |post: &&GuestPost| {
        let is_deleted = PostId::parse(&post.id).is_some_and(|id| pulled.deleted.contains(&id));
        !is_deleted && !pulled.files.contains_key(&post.id)
    };
    let mut sorted = Sorted::default();
    for post in at_edge.iter().filter(is_new) {
        match authenticate(&keyring, post) {
            Ok(Some(arrival)) => sorted.genuine.push(arrival),
            Ok(None) => sorted.undecided += 1,
            Err(forgery) => sorted.dropped.push((post.id.clone(), forgery.to_string())),
        }
    }
    Ok(sorted)
}
