//! What the owner tells the edge about readers and contacts, so that they need not wait for a deploy.
//!
//! Each of these calls concerns several features, and changes them in one transaction.

use hosting::contacts::{Briefing, Discard};
use hosting::link_posts;

use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::features::{connect, deletions, publish, readers, roster, take_backs, waiting_posts};
use crate::platform::Platform;
use crate::refusal::Refusal;

/// Every command repeats the whole briefing, so what is known already is not written again.
pub(crate) fn brief(
    edge: &Edge<impl Platform>,
    deploy: &Deploy,
    briefing: &Briefing,
) -> Result<(), Refusal> {
    let now = edge.now();
    edge.transaction(|sql| {
        readers::add_wraps(sql, &deploy.directory, &briefing.wraps)?;
        readers::add_ends(sql, &briefing.ends)?;
        publish::add_writers(sql, &briefing.writers)?;
        roster::update(sql, &briefing.roster)?;
        connect::add_prepared(sql, &briefing.prepared, now)
    })
}

pub(crate) fn discard_link_posts(
    edge: &Edge<impl Platform>,
    link_posts::Discard { posts, deletions }: &link_posts::Discard,
) -> Result<(), Refusal> {
    edge.transaction(|sql| {
        for id in deletions {
            take_backs::forget(sql, id)?;
            let parts = (0..link_posts::MOST_PARTS).map(|index| link_posts::part_id(id, index));
            deletions::undo(sql, &parts.collect::<Vec<_>>())?;
        }
        posts.iter().try_for_each(|id| waiting_posts::forget(sql, id))
    })
}

pub(crate) fn discard(edge: &Edge<impl Platform>, discard: &Discard) -> Result<(), Refusal> {
    edge.transaction(|sql| {
        connect::discard(sql, &discard.requests)?;
        deletions::discard(sql, &discard.posts)
    })
}
