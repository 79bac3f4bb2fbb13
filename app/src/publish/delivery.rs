//! The bucket's part of a deploy.
//!
//! New media go up before the site that shows them. Old ones are deleted only while the host is seen
//! to serve the new site. So a failure at any step leaves the live site with all of its photos.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use hosting::Marker;
use rayon::prelude::*;
use signpost_client::cloudflare::assets::Progress;
use signpost_client::s3::Listed;
use signpost_generator::{BuildOptions, Built, Check, Diagnostic, Shipment, Shipped};
use vault::bucket::Bucket;

use super::arrival::Arrival;
use super::{build, safeguards};
use crate::bucket_access::{Buckets, with_many_threads};
use crate::session::Session;
use crate::wording::count;

/// In the private bucket, the marker of the last site for which old media were deleted.
const LAST_MARKER: &str = "marker.json";
/// After this many deletions, the live site is asked again whether it is still ours.
const DELETIONS_PER_CHECK: usize = 500;
/// The first round finds what is lost, and the second uploads it once it is made again.
const UPLOAD_ROUNDS: usize = 3;

/// Why the bucket does not have just the site's media.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The bucket failed before the site went to its host.
    #[error("Nothing was deployed.")]
    NotUploaded(#[source] signpost_generator::Error),
    /// The bucket failed afterwards.
    #[error(
        "The site is live, but the bucket may still serve old media. Run `signpost bucket sync`."
    )]
    NotTidied(#[source] signpost_generator::Error),
    /// Two deploys ran at once.
    #[error(
        "another deploy went live while this one deleted old media, and may lack some\n  \
         ╰─ Run `git pull`, and deploy again."
    )]
    Overtaken,
    /// A file that the bucket has lost could not be made again.
    #[error("{0}")]
    Build(#[from] build::Error),
    /// The upload would bring back what a removal has deleted.
    #[error("{0}")]
    Refused(#[from] safeguards::Error),
}

/// The media of one build, on their way to the bucket.
pub(crate) struct Delivery<'a> {
    session: &'a Session,
    bucket: Arc<Bucket>,
    buckets: Buckets,
    options: BuildOptions,
    /// `None` once the profile has left the bucket, which then has to serve nothing.
    shipment: Option<Arc<Shipment>>,
    shipped: Shipped,
    /// The paths of what the bucket serves and this build lacks, when it was last listed.
    old: Vec<String>,
}

impl<'a> Delivery<'a> {
    /// For the site that was `built` with `options`, unless the profile has never had a bucket.
    pub(crate) fn of(
        session: &'a Session,
        options: BuildOptions,
        built: Built,
    ) -> Result<Option<Self>, signpost_generator::Error> {
        let Some(bucket) = session.vault().bucket()? else { return Ok(None) };
        let buckets = Buckets::new(bucket.settings())?;
        let shipment = built.shipment;
        let shipped = Shipped::default();
        Ok(Some(Self { session, bucket, buckets, options, shipment, shipped, old: Vec::new() }))
    }

    /// Whether the bucket serves anything that this build does not have.
    pub(crate) fn has_old_media(&self) -> bool {
        !self.old.is_empty()
    }

    /// Uploads what the bucket lacks for the site with this `marker`. Returns whether that took
    /// another build.
    pub(crate) fn upload(&mut self, marker: &Marker) -> Result<bool, Error> {
        let not_uploaded = |error: Diagnostic| Error::NotUploaded(error.into());
        if self.shipment.is_none() {
            self.look_at_left_bucket();
            return Ok(false);
        }
        self.shipped =
            Shipped::download(self.session.vault(), &self.bucket).map_err(not_uploaded)?;
        self.complete(marker, not_uploaded)
    }

    /// Deletes the old media, once the site with this `marker` has arrived.
    pub(crate) fn finish(mut self, marker: &Marker, arrival: &Arrival<'_>) -> Result<(), Error> {
        let not_tidied = |error: Diagnostic| Error::NotTidied(error.into());
        let live = self.shipment.clone();
        if let Some(live) = &live {
            // Another deploy may have taken this one's uploads for old media.
            self.complete(marker, not_tidied)?;
            self.old.retain(|path| !live.files.contains_key(path));
        }
        if self.has_old_media() {
            let still_ours = || if arrival.is_live() { Ok(()) } else { Err(Error::Overtaken) };
            still_ours()?;
            self.bucket
                .put(LAST_MARKER, serde_json::json!(marker).to_string().as_bytes())
                .map_err(not_tidied)?;
            for batch in self.old.chunks(DELETIONS_PER_CHECK) {
                let delete = |path: &String| self.buckets.stop_serving(path);
                with_many_threads(|| batch.par_iter().try_for_each(delete)).map_err(not_tidied)?;
                still_ours()?;
            }
            let deleted = count(self.old.len(), "old file");
            self.session.sink().note(&format!("Deleted {deleted} from the bucket"));
        }
        self.discard_copies();
        Ok(())
    }

    /// Ends a deploy that does not see its site arrive.
    pub(crate) fn leave_unfinished(self) {
        if self.has_old_media() {
            self.session.sink().warn(&format!(
                "the bucket still serves {}. Once the new site is live, run `signpost bucket sync`.",
                count(self.old.len(), "old file")
            ));
        }
        self.discard_copies();
    }

    /// A stale clone would upload again what a removed reader can open, even if its site is refused
    /// afterwards. The bucket's own marker decides where the live site is silent or lags.
    fn refuse_stale(&self, built: &Marker, last: Option<&Marker>) -> Result<(), safeguards::Error> {
        let project = self.session.project();
        let url = project.settings()?.url;
        safeguards::unless_skipped(safeguards::check_removals(project, url.as_url(), built), true)?;
        last.map_or(Ok(()), |last| safeguards::check_successor(project, last, built))
    }

    /// A bucket that the profile has left may be gone, and that stops no deploy.
    fn look_at_left_bucket(&mut self) {
        match self.buckets.served() {
            Ok(served) => self.old = served.into_keys().collect(),
            Err(error) => self.session.sink().diagnostic(&error.fix(
                "This profile has left that bucket. If you have deleted it, delete content/sealed/bucket/.",
            )),
        }
    }

    /// Makes the bucket have every file of the shipment, and the ledger. Returns whether it built again.
    fn complete(
        &mut self,
        marker: &Marker,
        failure: impl Fn(Diagnostic) -> Error,
    ) -> Result<bool, Error> {
        let mut served = self.buckets.served().map_err(&failure)?;
        served.retain(|path, object| !self.is_altered(path, object));
        let mut etags: BTreeMap<_, _> =
            served.into_iter().map(|(path, object)| (path, object.etag)).collect();
        for round in 0..UPLOAD_ROUNDS {
            let Some(shipment) = self.shipment.clone() else { break };
            // After the listing, since what it lacks may just have been deleted for a removal.
            let newest = self.bucket.get(LAST_MARKER).map_err(&failure)?;
            self.refuse_stale(marker, newest.as_deref().and_then(Marker::parse).as_ref())?;
            let lost = self.send(&shipment, &mut etags).map_err(&failure)?;
            if lost.is_empty() {
                self.record(shipment.shipped(&etags)).map_err(&failure)?;
                self.old =
                    etags.into_keys().filter(|path| !shipment.files.contains_key(path)).collect();
                return Ok(round > 0);
            }
            let lacking = count(lost.len(), "file");
            self.session.sink().note(&format!("Making {lacking} again, which the bucket lacks"));
            self.options.lost.extend(lost);
            self.shipment = build::run(self.session, self.options.clone())?.shipment;
        }
        let error = Diagnostic::new("the profile or .signpost/ keeps changing during the upload");
        Err(failure(error.fix("Run the command again.")))
    }

    /// Whether the site needs the object at `path`, and it is not what was uploaded.
    fn is_altered(&self, path: &str, object: &Listed) -> bool {
        let Some(shipment) = &self.shipment else { return false };
        let is_sound = || match self.shipped.files.get(path) {
            Some(uploaded) => {
                uploaded.etag == object.etag && uploaded.check.length == object.length
            }
            // A deploy that was interrupted has uploaded it, or someone else has.
            None => shipment.read(path).is_some_and(|file| object.is_known_to_be(&file)),
        };
        shipment.files.contains_key(path) && !is_sound()
    }

    /// Uploads the files that have no entry in `etags`. Returns those that this machine lacks too.
    fn send(
        &self,
        shipment: &Shipment,
        etags: &mut BTreeMap<String, String>,
    ) -> Result<BTreeSet<String>, Diagnostic> {
        let new: Vec<_> =
            shipment.files.iter().filter(|(path, _)| !etags.contains_key(*path)).collect();
        let bytes = new.iter().map(|(_, check)| check.length).sum();
        let sent = AtomicU64::new(0);
        let sink = self.session.sink();
        let upload = |&(path, check): &(&String, &Check)| {
            let etag =
                shipment.read(path).map(|file| self.buckets.serve(path, &file)).transpose()?;
            let sent = sent.fetch_add(check.length, Ordering::Relaxed) + check.length;
            sink.upload_progress(Progress { files: new.len(), bytes, sent });
            Ok((path.clone(), etag))
        };
        let outcomes: Result<Vec<_>, Diagnostic> =
            with_many_threads(|| new.par_iter().with_max_len(1).map(upload).collect());
        let mut lost = BTreeSet::new();
        for (path, etag) in outcomes? {
            match etag {
                Some(etag) => drop(etags.insert(path, etag)),
                None => drop(lost.insert(path)),
            }
        }
        if new.len() > lost.len() {
            sink.note(&format!("Uploaded {} to the bucket", count(new.len() - lost.len(), "file")));
        }
        Ok(lost)
    }

    fn record(&mut self, shipped: Shipped) -> Result<(), Diagnostic> {
        if shipped != self.shipped {
            shipped.upload(self.session.vault(), &self.bucket)?;
        }
        self.shipped = shipped;
        Ok(())
    }

    /// From here on, a build relies on the bucket for these files. A failure only wastes some disk.
    fn discard_copies(&self) {
        let vault = self.session.vault();
        if let Some(shipment) = &self.shipment
            && let Ok(lock) = vault.lock_to_read()
        {
            self.shipped.keep(vault, &lock);
            let _ = shipment.discard_copies();
        }
    }
}
