//! Finding what is missing or damaged in the bucket, for `doctor` and `verify`.

use std::collections::BTreeMap;

use rayon::prelude::*;
use signpost_client::s3::Listed;
use signpost_generator::bucket::{self, InBucket};
use signpost_generator::{Check, Diagnostic, Shipped, Uploaded};
use vault::bucket::{Bucket, Flaw};

use super::error::Error;
use super::trial;
use crate::bucket_access::{Buckets, explain, with_many_threads};
use crate::session::Session;

/// How closely the objects are looked at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// By their lengths and `ETag`s. That finds what was deleted or overwritten.
    Listing,
    /// Each is downloaded. That also finds what has decayed.
    Download,
}

/// An object that is missing or damaged.
#[derive(Debug)]
pub struct Fault {
    /// The file that it belongs to.
    pub subject: String,
    /// What is wrong with it.
    pub problem: String,
    /// What to do about that.
    pub fix: &'static str,
}

/// The state of a bucket.
#[derive(Debug)]
pub struct Inspection {
    /// What the addresses of its files for readers start with.
    pub url: String,
    /// How many files of the profile it holds.
    pub originals: usize,
    /// How many files the last deploy needs it to serve.
    pub served: usize,
    /// How many it serves besides those.
    pub old: usize,
    /// How many files could move there, and have not.
    pub in_git: usize,
    /// Those of originals come first.
    pub faults: Vec<Fault>,
}

/// Tries the bucket as `setup` did, and looks at each object that is needed. It gives `None` if the
/// profile uses no bucket.
pub fn inspect(session: &Session, depth: Depth) -> Result<Option<Inspection>, Error> {
    let vault = session.vault();
    let bucket = vault.bucket()?.filter(|bucket| !bucket.settings().is_left);
    let Some(bucket) = bucket else { return Ok(None) };
    let buckets = Buckets::new(bucket.settings())?;
    trial::run(&buckets, session.settings()?.url())?;

    let files = bucket::in_bucket(vault)?;
    let shipped = Shipped::download(vault, &bucket)?;
    let inspector = Inspector {
        originals: buckets.originals()?,
        served: buckets.served()?,
        bucket: &bucket,
        buckets: &buckets,
        depth,
    };
    let faults: Result<Vec<_>, _> = with_many_threads(|| {
        let originals = files.par_iter().map(|file| inspector.original(file));
        let served = shipped.files.par_iter().map(|(path, file)| inspector.served(path, file));
        originals.chain(served).filter_map(Result::transpose).collect()
    });
    Ok(Some(Inspection {
        url: bucket.settings().media_url()?.to_string(),
        originals: files.len(),
        served: shipped.files.len(),
        old: inspector.served.keys().filter(|path| !shipped.files.contains_key(*path)).count(),
        in_git: bucket::in_git(vault)?,
        faults: faults?,
    }))
}

struct Inspector<'a> {
    bucket: &'a Bucket,
    buckets: &'a Buckets,
    originals: BTreeMap<String, Listed>,
    served: BTreeMap<String, Listed>,
    depth: Depth,
}

impl Inspector<'_> {
    fn original(
        &self,
        InBucket { origin, pointer }: &InBucket,
    ) -> Result<Option<Fault>, Diagnostic> {
        let download = || Ok(self.bucket.fetch_original(pointer)?.err());
        let listed = self.originals.get(pointer.path());
        let flaw = self.flaw(listed, pointer.length, &pointer.etag, download)?;
        Ok(flaw.map(|flaw| Fault {
            subject: origin.shown(),
            problem: self.bucket.explain(pointer, flaw).message().into(),
            fix: Bucket::RESTORE,
        }))
    }

    fn served(&self, path: &str, file: &Uploaded) -> Result<Option<Fault>, Diagnostic> {
        let Buckets { settings, public, .. } = self.buckets;
        let download = || {
            Ok(match public.get(&settings.public_name(path)).map_err(explain)? {
                Some(bytes) => (Check::of(&bytes) != file.check).then_some(Flaw::Damaged),
                None => Some(Flaw::Missing),
            })
        };
        let flaw = self.flaw(self.served.get(path), file.check.length, &file.etag, download)?;
        Ok(flaw.map(|flaw| Fault {
            subject: settings.public_name(path),
            problem: format!("this file for readers is {flaw} in the bucket {}", settings.location.public),
            fix: "Run `signpost bucket sync`, which makes it again. If it stays damaged, delete the object first.",
        }))
    }

    /// Another `ETag` proves nothing, since a copy to another store may have one. So `download` decides.
    fn flaw(
        &self,
        listed: Option<&Listed>,
        length: u64,
        etag: &str,
        download: impl FnOnce() -> Result<Option<Flaw>, Diagnostic>,
    ) -> Result<Option<Flaw>, Diagnostic> {
        match listed {
            None => Ok(Some(Flaw::Missing)),
            Some(object) if object.length != length => Ok(Some(Flaw::Damaged)),
            Some(object) if object.etag == etag && self.depth == Depth::Listing => Ok(None),
            Some(_) => download(),
        }
    }
}
