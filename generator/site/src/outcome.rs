//! From each post's source to what is served of it. A post is composed and signed again only if it
//! has changed, or something that it depends on.

use content::address;
use content::post::Post;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use spxp::Timestamp;
use spxp::json::Object;
use vault::audience::Audience;
use vault::cache::{Digest, Memo, compact};
use vault::checksum::Checksum;
use vault::diagnostic::Report;
use vault::ids::PostId;
use vault::keyring::Group;
use vault::origin::Origin;

use crate::audience::audience_of;
use crate::by_link::Credit;
use crate::compose::Dependencies;
use crate::entry::{Entry, Kind, Listing};
use crate::links::{Links, Unchecked};
use crate::old_addresses::stated::OldAddress;
use crate::outline::Outline;
use crate::sources::Sources;
use crate::{by_link, compose, sequence, signing};

/// What is kept of a post once its text has been dealt with.
pub(super) struct Outcome {
    pub(super) origin: Origin,
    pub(super) checksum: Checksum,
    pub(super) id: PostId,
    pub(super) ignored_keys: Vec<String>,
    pub(super) is_exposed: bool,
    /// `None` for a draft.
    pub(super) scheduled: Option<Scheduled>,
}

/// What a post is once it is due.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Scheduled {
    #[serde(with = "compact")]
    pub(super) due: Timestamp,
    /// One, or one for each photo of an album.
    pub(super) entries: Vec<Entry>,
    pub(super) files: Vec<String>,
    pub(super) outline: Outline,
    pub(super) old_addresses: Vec<OldAddress>,
    pub(super) unchecked_links: Vec<Unchecked>,
}

/// A post as the next build finds it, with its warnings.
#[derive(Serialize, Deserialize)]
pub(crate) struct Finished {
    scheduled: Scheduled,
    dependencies: Dependencies,
    report: Report,
}

/// The outcomes of all posts, on all cores. All are read first, since any may link to any other.
pub(super) fn all(
    sources: &Sources<'_>,
    memo: &Memo<Finished>,
    now: Timestamp,
    report: &mut Report,
) -> Vec<Outcome> {
    let mut posts = sources.content.posts(report, |post, _| Some(post));
    by_link::drop_copies(&sources.pulled, &mut posts, report);
    let digests: Vec<_> = posts.par_iter().map(Digest::of).collect();
    let links = Links::new(sources, &posts, &digests, now);
    let signer = Signer { sources, links: &links, memo };
    let with_report = |(post, digest): (&Post, &Digest)| {
        let mut report = Report::default();
        (signer.outcome(post, *digest, &mut report), report)
    };
    let (outcomes, reports): (Vec<_>, Vec<_>) =
        posts.par_iter().zip(&digests).map(with_report).unzip();
    for own in reports {
        report.absorb(own);
    }
    drop(links);
    posts.into_par_iter().for_each(drop);
    outcomes
}

struct Signer<'a> {
    sources: &'a Sources<'a>,
    links: &'a Links<'a>,
    memo: &'a Memo<Finished>,
}

impl Signer<'_> {
    /// It keeps none of the source of `post`, which has this `digest`.
    fn outcome(&self, post: &Post, digest: Digest, report: &mut Report) -> Outcome {
        let id = post.id(self.sources.secret);
        let audience = audience_of(post, self.sources.keyring, report);
        let mut scheduled = None;
        if post.visibility.hold.is_none() && !is_displaced(post, report) {
            match &audience {
                Some(audience) => scheduled = self.schedule(post, digest, id, audience, report),
                None => compose::check(self.sources, post, report),
            }
        }
        for entry in scheduled.iter_mut().flat_map(|scheduled| &mut scheduled.entries) {
            let assigned = self.sources.pulled.assigned.get(&entry.id);
            entry.seqts = assigned.copied().unwrap_or(entry.dated);
        }
        Outcome {
            origin: post.source.origin.clone(),
            checksum: post.source.checksum,
            id,
            ignored_keys: post.ignored_keys.clone(),
            is_exposed: post.visibility.is_private() && !post.source.origin.is_sealed,
            scheduled,
        }
    }

    /// Takes the post from the last build, or else signs it.
    fn schedule(
        &self,
        post: &Post,
        digest: Digest,
        id: PostId,
        audience: &Audience<&Group>,
        report: &mut Report,
    ) -> Option<Scheduled> {
        let Self { sources, links, memo } = self;
        let credit = Credit::of(sources, id, audience.is_public());
        let keys = signing::round_key_ids(audience);
        let inputs = Digest::of(&(sources.basis, digest, keys, &credit));
        let known = memo.get(inputs);
        let known = known
            .filter(|known| known.dependencies.republish_and_check(sources, links, post, audience));
        let signed = known.or_else(|| {
            let mut found = Report::default();
            let Some((scheduled, dependencies)) = self.sign(post, id, audience, credit, &mut found)
            else {
                report.absorb(found);
                return None;
            };
            Some(memo.insert(inputs, Finished { scheduled, dependencies, report: found }))
        })?;
        report.absorb(signed.report.clone());
        Some(signed.scheduled.clone())
    }

    /// All that this reads has to be among the inputs in [`Self::schedule`], or the [`Dependencies`].
    fn sign(
        &self,
        post: &Post,
        id: PostId,
        audience: &Audience<&Group>,
        credit: Option<Credit>,
        report: &mut Report,
    ) -> Option<(Scheduled, Dependencies)> {
        let Self { sources, links, .. } = self;
        let mut composed = compose::post(sources, links, post, id, audience, report)?;
        let date = post.signed_date()?;
        let due = post.due?;
        let keys = signing::round_key_ids(audience);
        let outline = Outline::of(post, &composed.posts, keys.clone(), sources.secret)?;
        if let Some(credit) = credit {
            credit.add_to(&mut composed.posts[0].1);
        }
        let old_addresses =
            OldAddress::all_of(post, &outline.address, sources.content.settings(), report);
        let start = sequence::wish(date, id);
        let listing = Listing { day: date.day, photos: composed.photos };
        let sign = |((own_id, object), offset): ((_, Object), _)| Entry {
            id: own_id,
            seqts: start.plus_millis(offset),
            dated: start.plus_millis(offset),
            is_closed: !post.takes_comments,
            is_imported: post.imported.is_some(),
            audience: keys.clone(),
            kind: if own_id == id { Kind::Own } else { Kind::LaterPhoto(id) },
            listing: (own_id == id).then_some(listing),
            json: signing::post(sources.keyring, object, audience).into(),
        };
        let scheduled = Scheduled {
            due,
            // A timeline is read from the newest, so an album's first photo comes last.
            entries: composed.posts.into_iter().rev().zip(0..).map(sign).collect(),
            files: composed.files,
            outline,
            old_addresses,
            unchecked_links: composed.unchecked_links,
        };
        Some((scheduled, composed.dependencies))
    }
}

/// Whether `post` is a public page where Signpost has its own, now or once the site has grown. Other
/// generators' themes ask for a `search.md` or a `tags.md`, so this stops no build.
fn is_displaced(post: &Post, report: &mut Report) -> bool {
    let folder = post.page_folder().filter(|_| !post.visibility.is_private()).unwrap_or_default();
    let reserved = folder.split('/').next().filter(|first| address::is_reserved(first));
    if let Some(first) = reserved {
        let message = format!("the page is left out, since Signpost has its own at /{first}/");
        let fix = "Rename the file or its folder, or give the page another `slug`.";
        report.warn(post.source.at(1, message).fix(fix));
    }
    reserved.is_some()
}
