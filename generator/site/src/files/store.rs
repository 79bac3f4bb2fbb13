//! The media of one build. A source is read only if no ledger says what is published from it.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::io::Cursor;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use media::photo::RECIPE;
use serde::Serialize;
use serde::de::DeserializeOwned;
use spxp::{Resource, SymmetricKey};
use vault::Vault;
use vault::audience::Audience;
use vault::cache::{Digest, Memo};
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::keyring::Keyring;
use vault::lock::Lock;
use vault::origin::Origin;
use vault::sealed::Sealed;
use vault::seekable::Seekable;
use vault::settings::site_url::SiteUrl;

use crate::files::ledger::{Entry, Output};
use crate::files::originals::{Original, Originals, Stored};
use crate::files::outputs::{Outputs, Refusal, Tools};
use crate::files::shipment::{Shipment, Shipped};
use crate::files::staging::Staging;
use crate::output::Contents;

const MEMO: &str = "ledger";

/// A file of the site, and how a post refers to it.
#[derive(Clone)]
pub(crate) struct Published {
    /// Its path in the site. A preview has no copy of a file that is in the bucket already, so for that
    /// it is the address.
    pub(crate) path: String,
    pub(crate) resource: Resource,
}

/// What came of a job.
pub(crate) struct Made<F> {
    /// In the order in which they were published.
    pub(crate) files: Vec<Published>,
    pub(crate) facts: F,
}

/// How a build treats its media.
#[derive(Clone, Copy)]
pub(crate) struct Options<'a> {
    pub(crate) url: &'a SiteUrl,
    pub(crate) is_preview: bool,
    /// The paths of files that have to be made again, whatever a ledger says.
    pub(crate) lost: &'a BTreeSet<String>,
    pub(crate) progress: Option<fn(usize)>,
}

/// Where the files of an entry are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Staging,
    Bucket,
}

pub(crate) struct Store<'a> {
    vault: &'a Vault,
    sealed: &'a Sealed,
    options: Options<'a>,
    tools: Tools<'a>,
    originals: Originals<'a>,
    /// Stands for the secret, the keyring and the recipe.
    maker: Digest,
    bucket_url: Option<SiteUrl>,
    /// What this machine has made.
    ledger: Memo<Entry>,
    /// The names of the files that waited when the build began.
    waiting: HashSet<String>,
    /// What the bucket had when this machine last looked, and what it has now.
    shipped_before: OnceLock<Shipped>,
    shipped_now: OnceLock<Shipped>,
    used: Mutex<HashMap<Digest, (Arc<Entry>, Place)>>,
    failed_downloads: Mutex<BTreeSet<Diagnostic>>,
}

impl<'a> Store<'a> {
    pub(crate) fn new(
        vault: &'a Vault,
        lock: &'a Lock,
        sealed: &'a Sealed,
        keyring: &'a Keyring,
        options: Options<'a>,
    ) -> Result<Self, Diagnostic> {
        let tools = Tools::new(vault, lock, keyring.sealer(), options.progress);
        // The name of an encrypted file follows from the keyring's secret, which no method reveals.
        let (sample, _) = keyring.sealer().seal_resource(&[], &[], str::to_owned);
        let bucket_url = sealed.bucket_in_use().map(|bucket| bucket.settings().media_url());
        Ok(Self {
            vault,
            sealed,
            options,
            originals: Originals::load(vault, lock, sealed),
            maker: Digest::of(&(sample.uri(), RECIPE)),
            bucket_url: bucket_url.transpose()?,
            ledger: Memo::load(vault.folder(), vault.secret(), MEMO),
            waiting: tools.staging.names(),
            tools,
            shipped_before: OnceLock::new(),
            shipped_now: OnceLock::new(),
            used: Mutex::default(),
            failed_downloads: Mutex::default(),
        })
    }

    /// Where readers fetch the media, if that is not the site.
    pub(crate) fn bucket_url(&self) -> Option<&SiteUrl> {
        self.bucket_url.as_ref()
    }

    /// What is known of the source at `origin`.
    pub(crate) fn original(&self, origin: &Origin) -> Result<Original, Diagnostic> {
        self.originals.recognise(origin).map_or_else(|| Ok(self.originals.read(origin)?.0), Ok)
    }

    /// What `work` publishes from the source at `origin`. It runs only if no ledger knows that.
    ///
    /// `job` has to name all else that the result depends on. A bucket's ledger outlasts an upgrade,
    /// so that includes a version of `work`.
    pub(crate) fn make<F: Serialize + DeserializeOwned>(
        &self,
        origin: &Origin,
        audience: &Audience<&SymmetricKey>,
        job: &str,
        work: impl FnOnce(&[u8], &mut Outputs<'_>) -> Result<F, Refusal>,
    ) -> Result<(Made<F>, Original), Refusal> {
        self.make_unless_known(origin, audience, job, |bytes, outputs| {
            work(&bytes.map_or_else(|| self.sealed.read_media(origin), Ok)?, outputs)
        })
    }

    /// Like [`Self::make`], for a source that may be too large for memory.
    pub(crate) fn make_in_parts<F: Serialize + DeserializeOwned>(
        &self,
        origin: &Origin,
        audience: &Audience<&SymmetricKey>,
        job: &str,
        work: impl FnOnce(&mut dyn Seekable, &mut Outputs<'_>) -> Result<F, Refusal>,
    ) -> Result<(Made<F>, Original), Refusal> {
        self.make_unless_known(origin, audience, job, |bytes, outputs| match bytes {
            Some(bytes) => work(&mut Cursor::new(bytes), outputs),
            None => work(&mut self.sealed.open_in_parts(origin)?, outputs),
        })
    }

    /// `work` gets the bytes of the source, unless that is a large video.
    fn make_unless_known<F: Serialize + DeserializeOwned>(
        &self,
        origin: &Origin,
        audience: &Audience<&SymmetricKey>,
        job: &str,
        work: impl FnOnce(Option<Vec<u8>>, &mut Outputs<'_>) -> Result<F, Refusal>,
    ) -> Result<(Made<F>, Original), Refusal> {
        let recall = |original: Original| {
            let key = self.key(original.contents, audience, job);
            Some((self.recall(key, original.is_in_bucket)?, original))
        };
        if let Some(known) = self.originals.recognise(origin).and_then(recall) {
            return Ok(known);
        }
        let (original, stored) = self.originals.read(origin)?;
        if let Some(known) = recall(original) {
            return Ok(known);
        }
        let bytes = match stored {
            Stored::Bytes(bytes) => Some(bytes),
            Stored::Large => None,
            Stored::Pointer(pointer) => {
                Some(self.sealed.follow(origin, &pointer).inspect_err(|failure| {
                    locked(&self.failed_downloads).insert(failure.clone());
                })?)
            }
        };
        let mut outputs = Outputs::new(&self.tools, audience, !original.is_in_bucket);
        let facts = work(bytes, &mut outputs)?;
        Ok((self.enter(self.key(original.contents, audience, job), outputs, facts), original))
    }

    /// Like [`Self::make`], for files that follow from `job` alone.
    pub(crate) fn make_from_nothing<F: Serialize + DeserializeOwned>(
        &self,
        audience: &Audience<&SymmetricKey>,
        job: &str,
        work: impl FnOnce(&mut Outputs<'_>) -> Result<F, Refusal>,
    ) -> Result<Made<F>, Refusal> {
        let key = self.key(Digest::of(&()), audience, job);
        if let Some(known) = self.recall(key, false) {
            return Ok(known);
        }
        let mut outputs = Outputs::new(&self.tools, audience, false);
        let facts = work(&mut outputs)?;
        Ok(self.enter(key, outputs, facts))
    }

    /// Fails if an original could not be downloaded, even one that a post can do without: the site
    /// would differ from one day to the next.
    pub(crate) fn check_downloads(&self) -> Result<(), Error> {
        let mut report = Report::default();
        report.errors(locked(&self.failed_downloads).iter().cloned().collect());
        report.finish(&mut Vec::new())
    }

    /// Sorts the files at `paths` into those of the site's folder, and those of the bucket.
    pub(crate) fn deliver(
        &self,
        paths: &HashSet<&str>,
    ) -> (Vec<(String, Contents)>, Option<Shipment>) {
        let used = self.used();
        let staging = &self.tools.staging;
        if self.bucket_url.is_some() && !self.options.is_preview {
            let entries = used.iter().map(|(key, (entry, _))| (*key, entry.clone())).collect();
            return (Vec::new(), Some(Shipment::new(paths, entries, staging.clone())));
        }
        let copy = |Output { path, check, .. }: &Output| {
            let file = staging.file(path);
            (path.clone(), Contents::Named { file, check: *check })
        };
        (staged(&used).filter(|file| paths.contains(&*file.path)).map(copy).collect(), None)
    }

    /// Reads all the waiting files that this build needs, and deletes those that are damaged, so that
    /// the next build makes them again. Returns whether there were any.
    pub(crate) fn discard_damaged(&self) -> bool {
        let staging = &self.tools.staging;
        let is_damaged = |file: &&Output| staging.read(&file.path, file.check).is_none();
        let used = self.used();
        staged(&used).filter(is_damaged).filter(|file| staging.remove(&file.path).is_ok()).count()
            > 0
    }

    /// Deletes what this build did not use, such as the clear copy of a photo that is now private.
    pub(crate) fn prune(&self) -> Result<(), Diagnostic> {
        self.originals.sweep();
        self.ledger.sweep();
        let used = self.used();
        let needed: HashSet<_> = staged(&used).map(|file| Staging::name(&file.path)).collect();
        let mut unused = self.waiting.iter().filter(|name| !needed.contains(name.as_str()));
        unused.try_for_each(|name| self.tools.staging.remove(name))?;
        let scaled = used.values().filter_map(|(entry, _)| entry.scaled.as_deref());
        self.tools.scaled.retain(&scaled.collect())
    }

    fn key(&self, contents: Digest, audience: &Audience<&SymmetricKey>, job: &str) -> Digest {
        let keys: Vec<_> = audience.groups().iter().map(|key| key.id().as_str()).collect();
        Digest::of(&(self.maker, contents, job, keys))
    }

    /// Looks in four places: this build, so that an entry has one place in it; the copy of the bucket's
    /// ledger, so that uploaded files stop waiting here; this machine's ledger; and the bucket itself,
    /// but only if that could save a download.
    fn recall<F: DeserializeOwned>(&self, key: Digest, is_in_bucket: bool) -> Option<Made<F>> {
        let is_kept =
            |entry: &Entry| entry.files.iter().all(|file| !self.options.lost.contains(&file.path));
        let from = |shipped: &Shipped| {
            let entry = shipped.entries.get(&key).filter(|entry| is_kept(entry))?;
            Some((Arc::new(entry.clone()), Place::Bucket))
        };
        let waits = |file: &Output| self.waiting.contains(Staging::name(&file.path));
        let from_here = || {
            let entry = self.ledger.get(key)?;
            (is_kept(&entry) && entry.files.iter().all(waits)).then_some((entry, Place::Staging))
        };
        let bucket = self.sealed.bucket_in_use();
        let before = bucket.map(|_| self.shipped_before.get_or_init(|| Shipped::kept(self.vault)));
        let from_bucket = || {
            let bucket = bucket.filter(|_| is_in_bucket)?;
            from(self.shipped_now.get_or_init(|| {
                // If this fails, so does the download of the original, which then says why.
                let shipped = Shipped::download(self.vault, bucket);
                shipped.inspect(|now| now.keep(self.vault, self.tools.lock)).unwrap_or_default()
            }))
        };
        let found = self.used().get(&key).cloned();
        let (entry, place) =
            found.or_else(|| before.and_then(from)).or_else(from_here).or_else(from_bucket)?;
        let facts = serde_json::from_str(&entry.facts).ok()?;
        Some(self.put_to_use(key, entry, place, facts))
    }

    fn enter<F: Serialize>(&self, key: Digest, outputs: Outputs<'_>, facts: F) -> Made<F> {
        let entry = self.ledger.insert(key, outputs.into_entry(&facts));
        self.put_to_use(key, entry, Place::Staging, facts)
    }

    fn put_to_use<F>(&self, key: Digest, entry: Arc<Entry>, place: Place, facts: F) -> Made<F> {
        let is_preview = self.options.is_preview;
        let bucket_url = self.bucket_url().filter(|_| !is_preview || place == Place::Bucket);
        let publish = |Output { path, encryption, .. }: &Output| {
            let address = bucket_url.unwrap_or(self.options.url).of_file(path);
            let path = if is_preview && bucket_url.is_some() { &address } else { path }.clone();
            let resource = match encryption {
                Some(encryption) => Resource::Encrypted(encryption.at(address)),
                None => Resource::Clear(address),
            };
            Published { path, resource }
        };
        let files = entry.files.iter().map(publish).collect();
        self.used().insert(key, (entry, place));
        Made { files, facts }
    }

    fn used(&self) -> MutexGuard<'_, HashMap<Digest, (Arc<Entry>, Place)>> {
        locked(&self.used)
    }
}

/// Even a build that fails keeps what it has made, which may have taken hours.
impl Drop for Store<'_> {
    fn drop(&mut self) {
        self.originals.store(self.vault, self.tools.lock);
        self.ledger.store(self.vault.folder(), self.vault.secret(), MEMO, self.tools.lock);
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The files of the entries in `used` that wait on this machine.
fn staged(used: &HashMap<Digest, (Arc<Entry>, Place)>) -> impl Iterator<Item = &Output> {
    let entries = used.values().filter(|(_, place)| *place == Place::Staging);
    entries.flat_map(|(entry, _)| &entry.files)
}
