//! Taking all that the edge holds into the repository.

use anyhow::Result;
use hosting::contacts::Discard;
use serde::Serialize;
use signpost_client::Channel;
use signpost_generator::social::Arrived;
use spxp::Timestamp;

use super::Circle;
use crate::terminal::{self, count};

/// How much of each kind was new. It names nobody, since a workflow's log may be public.
#[derive(Default, Serialize)]
pub(crate) struct Pulled {
    pub(crate) removals: usize,
    pub(crate) sequenced: usize,
    pub(crate) connections: usize,
    pub(crate) requests: usize,
    pub(crate) guest_posts: usize,
    pub(crate) pings: usize,
}

impl Circle {
    /// The edge keeps all of it until a deploy shows that it was committed.
    pub(crate) fn pull(&self, edge: &Channel<'_>) -> Result<Pulled> {
        let sequenced = self.owner.pull_assignments(edge.assignments()?)?;
        let messages = edge.messages()?;
        let connections = self.complete(&messages)?.len();
        let requests = self.requests(edge, messages.requests)?;
        let requests = self
            .social()
            .keep_requests(&requests.iter().map(|it| &it.waiting).collect::<Vec<_>>())?;

        let posts = self.arrivals(edge)?;
        let ids = edge.ids(&targets(&posts))?;
        let guest_posts = posts.len();
        self.social().keep_guests(posts, &ids)?;

        let finished =
            self.pings()?.list()?.messages.into_iter().filter(|ping| !ping.state.is_open());
        let pings = self
            .social()
            .keep_pings(finished.map(|it| spxp::json::to_object(&it)).collect::<Result<_, _>>()?)?;
        Ok(Pulled { removals: 0, sequenced, connections, requests, guest_posts, pings })
    }

    /// The guest posts that are not yet pulled. Forged ones are dropped from the edge, and so is
    /// what was said about a post while it was closed.
    pub(crate) fn arrivals(&self, edge: &Channel<'_>) -> Result<Vec<Arrived>> {
        let sorted = self.social().sort(&edge.guests()?)?;
        let closed = edge.ids(&targets(&sorted.genuine))?.closed;
        let (unwanted, wanted): (Vec<_>, Vec<_>) =
            sorted.genuine.into_iter().partition(|arrived| {
                let since = arrived.post.content.target().and_then(|on| closed.get(&on.seqts));
                since.is_some_and(|since| arrived.seqts > *since)
            });
        let mut dropped = sorted.forged;
        let reason = "it is about a post that takes no comments";
        dropped.extend(unwanted.into_iter().map(|arrived| (arrived.id, reason.into())));
        for (id, reason) in &dropped {
            terminal::warn(format!("the guest post {id} is dropped: {reason}"));
        }
        let posts = dropped.into_iter().map(|(id, _)| id).collect();
        edge.discard(&Discard { posts, ..Discard::default() })?;
        if sorted.unknown > 0 {
            terminal::warn(format!(
                "{} left at the edge, from a contact that only another clone knows of\n  ╰─ Run `git pull`, and then `signpost pull`.",
                count(sorted.unknown, "guest post")
            ));
        }
        Ok(wanted)
    }

    /// Pulls, if there can be guest posts, for a command that goes on even if that fails.
    pub(crate) fn pull_quietly(&self) {
        let has_contacts = self.social().peers().is_ok_and(|peers| !peers.is_empty());
        if self.is_live()
            && has_contacts
            && let Err(error) = self.with_edge(|edge| self.pull(edge))
        {
            terminal::warn(format!(
                "guest posts were not pulled: {error}\n  ╰─ They wait at the edge for `signpost pull`."
            ));
        }
    }
}

/// The places of the posts that these are about.
fn targets(posts: &[Arrived]) -> Vec<Timestamp> {
    let mut places: Vec<_> =
        posts.iter().filter_map(|arrived| Some(arrived.post.content.target()?.seqts)).collect();
    places.sort_unstable();
    places.dedup();
    places
}
