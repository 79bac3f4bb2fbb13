//! Fetching the timelines of all followed profiles, side by side.

use std::time::Duration;

use anyhow::Result;
use hosting::contacts::short_id;
use rayon::prelude::*;
use signpost_client::remote::feed::{Item, Known, Timeline};
use signpost_generator::social::Followed;
use spxp::{Author, Timestamp};

use super::{Circle, is_key_change, show_key};
use crate::terminal::{self, count};

/// How long one profile may take, unless the owner says otherwise.
pub(crate) const PATIENCE_SECONDS: u64 = 10;
/// They spend their time waiting, so there can be many more than cores.
const MOST_AT_ONCE: usize = 64;

/// One profile's posts.
pub(crate) struct Share {
    pub(crate) profile: Followed,
    pub(crate) timeline: Timeline,
    /// The highest `seqts` when the feed was last shown.
    pub(crate) seen: Option<Timestamp>,
}

impl Share {
    /// What `comment` and `react` take. It outlasts a move of the profile.
    pub(crate) fn id_of(&self, seqts: Timestamp) -> String {
        short_id(&format!("{} {seqts}", identity(&self.profile)))[..12].into()
    }

    /// The post that a comment or a reaction is about.
    pub(crate) fn target_of(&self, item: &Item) -> Option<&Item> {
        let seqts = item.post.content.target()?.seqts;
        self.timeline.items.iter().find(|post| match item.on {
            Some(_) => post.id == item.on,
            None => post.seqts == seqts || post.formerly.contains(&seqts),
        })
    }
}

fn identity(profile: &Followed) -> String {
    profile.key.as_ref().map_or_else(|| profile.uri.clone(), show_key)
}

pub(crate) fn cache_name(profile: &Followed) -> String {
    format!("feed {}", identity(profile))
}

fn seen_name(profile: &Followed) -> String {
    format!("seen {}", identity(profile))
}

impl Circle {
    /// Notes that all in `shares` is no longer new.
    pub(crate) fn mark_seen(&self, shares: &[Share]) -> Result<()> {
        for Share { profile, timeline, .. } in
            shares.iter().filter(|it| it.timeline.newest > it.seen)
        {
            self.social().remember(&self.home, &seen_name(profile), &timeline.newest)?;
        }
        Ok(())
    }

    /// The feed as it was last fetched.
    pub(crate) fn cached_feed(&self) -> Result<Vec<Share>> {
        let share = |profile| {
            let timeline: Timeline =
                self.social().recall(&self.home, &cache_name(&profile)).unwrap_or_default();
            Share {
                seen: self.social().recall(&self.home, &seen_name(&profile)),
                profile,
                timeline,
            }
        };
        Ok(self.social().followed()?.into_iter().map(share).collect())
    }

    /// The feed as it is now. A profile that fails is a warning, and keeps the posts that it had.
    pub(crate) fn fetch_feed(&self, patience: Duration, is_afresh: bool) -> Result<Vec<Share>> {
        self.catch_up()?;
        let (mut shares, known) = (self.cached_feed()?, self.known()?);
        side_by_side(shares.len())?.install(|| {
            shares.par_iter_mut().with_max_len(1).for_each(|share| {
                if let Err(error) = self.fetch(share, &known, patience, is_afresh) {
                    if is_key_change(&error) {
                        share.timeline.items.clear();
                    }
                    terminal::warn(format!("{}: {error:#}", share.profile.name));
                }
            })
        });
        Ok(shares)
    }

    fn fetch(
        &self,
        share: &mut Share,
        known: &[Known],
        patience: Duration,
        is_afresh: bool,
    ) -> Result<()> {
        let remote = self.revisit(&share.profile, patience)?;
        let reader = share.profile.reader_key();
        let mut timeline = if is_afresh { Timeline::default() } else { share.timeline.clone() };
        let refused = timeline.update(&remote, reader, known)?;
        if refused > 0 {
            terminal::warn(format!(
                "{}: left out {} that could not be verified",
                share.profile.name,
                count(refused, "post")
            ));
        }
        self.social().remember(&self.home, &cache_name(&share.profile), &timeline)?;
        share.timeline = timeline;
        Ok(())
    }

    /// Ourselves, and the profiles whose keys are pinned.
    pub(crate) fn known(&self) -> Result<Vec<Known>> {
        let ours = Known {
            author: Author { name: self.social().name()?, uri: self.settings.url().profile_uri() },
            key: self.owner.keyring()?.public_key(),
        };
        let others = self.social().pinned()?.into_iter().filter_map(
            |Followed { name, uri, key, .. }| {
                Some(Known { author: Author { name, uri }, key: key? })
            },
        );
        Ok([ours].into_iter().chain(others).collect())
    }
}

/// Threads for `count` servers, so that a slow one holds up no other.
pub(crate) fn side_by_side(count: usize) -> Result<rayon::ThreadPool> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(count.clamp(1, MOST_AT_ONCE)).build()?)
}
