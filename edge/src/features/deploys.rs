//! Finds the deploy that is live, and takes in one that is new.
//!
//! Nobody tells the edge of a deploy. The first request after one sees another manifest, and brings
//! the database up to date before anything is served from it.

use std::collections::BTreeSet;
use std::sync::Arc;

use hosting::manage::Revocations;
use hosting::path;
use sha2::{Digest, Sha256};

use crate::deploy::{Deploy, Overlay};
use crate::edge::Edge;
use crate::features::news::DeployedNews;
use crate::features::sequencer::{self, Intake};
use crate::features::{deletions, guests, readers, roster, waiting_posts};
use crate::jobs;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::sql::Sql;

/// The deploy that is live. The database has taken it in.
pub(crate) async fn current<P: Platform>(edge: &Edge<P>) -> Result<Arc<Deploy>, Refusal> {
    if P::IS_SITE_FIXED
        && let Some(deploy) = edge.cached_deploy()
    {
        return Ok(deploy);
    }
    let manifest = edge.files().bytes(path::MANIFEST).await?;
    let id = hex::encode(Sha256::digest(&manifest));
    if let Some(deploy) = edge.cached_deploy().filter(|deploy| deploy.id == id) {
        return Ok(deploy);
    }
    let mut deploy = Deploy::open(edge.files(), id, &manifest).await?;
    deploy.overlay = take_in(edge, &deploy).await?;
    Ok(edge.cache_deploy(deploy))
}

/// Returns the overlay of `deploy`. It writes only if that deploy is not the one that was seen last.
async fn take_in(edge: &Edge<impl Platform>, deploy: &Deploy) -> Result<Overlay, Refusal> {
    let (previous, stored) = edge.read(|sql| last_seen(sql, deploy))?;
    if let Some(overlay) = stored {
        return Ok(overlay);
    }
    let files = edge.files();
    readers::revoke(edge, &Revocations { ids: files.json(&deploy.manifest.revocations).await? })?;
    if let Some(ends) = &deploy.manifest.ends {
        let ends = files.json(ends).await?;
        edge.transaction(|sql| readers::add_ends(sql, &ends))?;
    }
    if let Some(file) = &deploy.manifest.roster {
        let entries: Vec<_> = files.json(file).await?;
        edge.transaction(|sql| roster::update(sql, &entries))?;
    }
    let withheld = files.ids(deploy.manifest.withheld.as_ref()).await?;
    let intake = Intake::read(edge, deploy).await?;
    let news = DeployedNews::read(edge, deploy).await?;

    // Other requests went on while the files were read, and may have taken in a deploy.
    let overlay = edge.transaction(|sql| match last_seen(sql, deploy)? {
        (_, Some(overlay)) => Ok(overlay),
        (last, None) if last == previous => {
            news.announce(sql, edge.now())?;
            let hidden = sequencer::recent_deleted_ids(sql)?;
            let overlay = intake.admit(sql, edge.now())?;
            deletions::hand_over(sql, &intake.post_ids(), hidden)?;
            hand_over(sql, deploy, &intake, &withheld)?;
            Ok(overlay)
        }
        _ => Err(sequencer::being_deployed()),
    })?;
    jobs::arm(edge).await?;
    Ok(overlay)
}

/// Has each feature let go of what the new deploy has taken over. `withheld` names what was pulled
/// and is not published as it was sent.
fn hand_over(
    sql: &dyn Sql,
    deploy: &Deploy,
    intake: &Intake<'_>,
    withheld: &BTreeSet<String>,
) -> Result<(), Refusal> {
    let published = intake.audiences();
    waiting_posts::hand_over(sql, &deploy.directory, &published, withheld)?;
    guests::hand_over(sql, &deploy.directory, |id| {
        published.contains_key(id) || withheld.contains(id)
    })?;
    readers::prune_wraps(sql, &deploy.directory)
}

/// The id of the deploy that the database has seen last, and its overlay if that is `deploy`.
fn last_seen(sql: &dyn Sql, deploy: &Deploy) -> Result<(Option<String>, Option<Overlay>), Refusal> {
    let id = sequencer::last_deploy(sql)?;
    let is_same = id.as_ref() == Some(&deploy.id);
    Ok((id, is_same.then(|| sequencer::stored_overlay(sql)).transpose()?))
}

#[cfg(test)]
mod tests {
    use hosting::bundle::Policy;

    use crate::features::sequencer;
    use crate::testing;

    #[test]
    fn deploy_is_taken_in_once_and_replaces_the_one_before() {
        let edge = testing::edge();
        let first = testing::current_deploy(&edge);
        let written = edge.usage().rows_written;
        edge.forget_deploy();
        assert_eq!(testing::current_deploy(&edge).id, first.id);
        assert_eq!(edge.usage().rows_written, written);

        edge.platform.deploy(Policy { open_pings: true, ..Policy::default() }, &[]);
        let second = testing::current_deploy(&edge);
        let is_current = |deploy| edge.read(|sql| sequencer::check_current(sql, deploy)).is_ok();
        assert_eq!([&*first, &*second].map(is_current), [false, true]);
    }
}
