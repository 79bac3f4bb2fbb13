//! `build`: from content and keyring to the files of a site.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use content::catalogue::Content;
use spxp::Timestamp;
use vault::cache::{Digest, Stamper};
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::keyring::Keyring;
use vault::lock::Lock;
use vault::pulled::Pulled;
use vault::settings::site_url::SiteUrl;
use vault::{Vault, disk};

use crate::files::shipment::Shipment;
use crate::files::store::{self, Store};
use crate::identity::Identity;
use crate::inventory::Checksums;
use crate::memory::Memory;
use crate::output::Output;
use crate::provenance::Snapshot;
use crate::sources::Sources;
use crate::timeline::Timeline;
use crate::withdrawn::note_withdrawn;
use crate::{
    documents, enclosures, limits, menu, old_addresses, pages, provenance, stamp, static_files,
    summary, videos,
};

/// How to build.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BuildOptions {
    /// Posts that are dated later are held back, and links that end by then have ended. Nothing else
    /// depends on the time.
    pub now: Timestamp,
    /// The folder to write to, in place of `site/`.
    pub out: Option<PathBuf>,
    /// For a preview, the address to build for in place of the profile's own.
    pub preview_url: Option<SiteUrl>,
    /// Whether a preview also has the drafts and the future posts. It has to be built elsewhere than
    /// in `site/`.
    pub has_drafts: bool,
    /// Told, from any thread, how many photos have been prepared that were not in the cache.
    pub progress: Option<fn(usize)>,
    /// The paths of media that the bucket has lost, and that have to be made again.
    #[doc(hidden)]
    pub lost: BTreeSet<String>,
}

impl BuildOptions {
    /// A build of `site/` as it is at `now`.
    pub fn at(now: Timestamp) -> Self {
        Self {
            now,
            out: None,
            preview_url: None,
            has_drafts: false,
            progress: None,
            lost: BTreeSet::new(),
        }
    }
}

/// What a build did.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Built {
    /// The site's folder.
    pub folder: PathBuf,
    /// How many posts everyone can read.
    pub public: usize,
    /// How many posts are encrypted.
    pub private: usize,
    /// How many posts are drafts, dated in the future, or for a reader who is gone.
    pub held_back: usize,
    /// When the first of those in the future is due.
    pub next_due: Option<Timestamp>,
    /// How many files were new or changed.
    pub written: usize,
    /// How many files were stale.
    pub removed: usize,
    /// The media that the site needs in the bucket, if the profile uses one.
    #[doc(hidden)]
    #[serde(skip)]
    pub shipment: Option<Arc<Shipment>>,
}

/// Builds the site. With any mistake in the content, it changes nothing and reports them all.
pub fn build(
    vault: &Vault,
    options: &BuildOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Built, Error> {
    let folder = destination(vault, options)?;
    let lock = vault.lock_to_read()?;
    let memory = Memory::load(vault);
    let built = run(vault, &lock, &memory, options, &folder, warnings)?;
    memory.store(vault, &lock);
    // Freeing it takes a while, which a command that is about to end need not wait for.
    rayon::spawn(move || drop(memory));
    Ok(built)
}

/// Like [`build`], for a caller that builds again and again. `memory` has to stay with this one
/// `vault`, and is never stored. The ledger of media is, as in any build.
pub fn build_with(
    vault: &Vault,
    memory: &mut Memory,
    options: &BuildOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Built, Error> {
    let folder = destination(vault, options)?;
    run(vault, &vault.lock_to_read()?, memory, options, &folder, warnings)
}

/// The folder to build into.
fn destination(vault: &Vault, options: &BuildOptions) -> Result<PathBuf, Error> {
    let folder = disk::absolute(options.out.as_ref().unwrap_or(&vault.folder().site()))?;
    if folder.starts_with(disk::absolute(&vault.folder().content())?) {
        return Err(Diagnostic::new("the site cannot be built into content/")
            .fix("Name another folder with --out.")
            .into());
    }
    let is_preview = options.preview_url.is_some();
    let is_in_site = folder.starts_with(disk::absolute(&vault.folder().site())?);
    if options.has_drafts && (is_in_site || !is_preview) {
        return Err(Diagnostic::new("only a preview outside site/ can have drafts").into());
    }
    Ok(folder)
}

fn run(
    vault: &Vault,
    lock: &Lock,
    memory: &Memory,
    options: &BuildOptions,
    folder: &Path,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Built, Error> {
    let warned = warnings.len();
    let mut was_damaged = false;
    let first = attempt(vault, lock, memory, options, folder, &mut was_damaged, warnings);
    if !was_damaged {
        return first;
    }
    warnings.truncate(warned);
    attempt(vault, lock, memory, options, folder, &mut was_damaged, warnings)
}

/// Sets `was_damaged` if it fails over media that a cache has lost, and that another attempt makes again.
fn attempt(
    vault: &Vault,
    lock: &Lock,
    memory: &Memory,
    options: &BuildOptions,
    folder: &Path,
    was_damaged: &mut bool,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Built, Error> {
    let is_preview = options.preview_url.is_some();
    let stamper = Stamper::new(lock.scratch());
    let keyring = vault.keyring_at(options.now)?;
    keyring.check_whole()?;
    let mut report = Report::default();
    let mut content = Content::of(vault, &mut report)?;
    content.remember_posts(memory.parsed.clone(), stamper);
    content.sealed.remember_paths(memory.paths.clone(), stamper);
    content.drafts_due = options.has_drafts.then_some(options.now);
    let is_deployable = !is_preview && folder == disk::absolute(&vault.folder().site())?;
    let checksums = Checksums { known: &memory.checksums, stamper };
    // Taken first, so that a file which changes during the build makes the site stale.
    let snapshot =
        is_deployable.then(|| Snapshot::of(vault.folder(), &content, checksums)).transpose()?;
    let url = options.preview_url.as_ref().unwrap_or(content.settings().url());
    let wishes =
        store::Options { url, is_preview, lost: &options.lost, progress: options.progress };
    let media = &Store::new(vault, lock, &content.sealed, &keyring, wishes)?;
    let private_post = pages::private_post(&content.files);
    let sources = Sources {
        content: &content,
        keyring: &keyring,
        secret: vault.secret(),
        url,
        pulled: Pulled::load(&vault.pulled_records().remembering(memory.pulled.clone()))?,
        media,
        basis: basis(&content, &keyring, [Some(url), media.bucket_url()], &private_post),
        private_post,
        indexes: &memory.indexes,
    };

    let mut identity = Identity::build(&sources, &mut report);
    let timeline = Timeline::build(&sources, &memory.signed, options.now, &mut report);
    media.check_downloads()?;
    menu::add_private(&mut identity.root, &timeline.outlines, &keyring, &mut report);
    let provenance = snapshot.map(|snapshot| snapshot.with_posts(&timeline.read_posts));
    let marker = provenance::marker(vault.folder(), url, provenance.as_ref())?;
    let (mut files, (output, pages)) = rayon::join(
        || documents::files(&sources, &identity, &timeline, marker),
        || {
            let output = Output::open(folder, &memory.listings, &memory.written, stamper);
            let earlier = pages::Earlier { posts: &memory.shown, output: &output };
            let pages =
                pages::render(&sources, &identity, &timeline, &earlier, is_preview, &mut report);
            (output, pages)
        },
    );
    let enclosed = identity.files.iter().chain(&timeline.files);
    let (enclosed, shipment) = media.deliver(&enclosed.map(String::as_str).collect());
    files.extend(enclosed);
    files.extend(pages);
    static_files::add(&content, &mut files, &mut report);
    old_addresses::add(&timeline.old_addresses, content.settings(), url, &mut files, &mut report);
    videos::list_lengths(&mut files);
    // Old media leave a bucket only once the host is known to serve this build.
    if !is_preview && (content.settings().host.has_edge() || content.sealed.has_bucket()) {
        stamp::add(&mut files, vault.secret(), |path, contents| output.crc(path, contents));
    }
    enclosures::check_static(&sources, &mut report);
    if !report.has_errors() {
        timeline.unchecked_links.iter().for_each(|link| link.check(&files, &mut report));
        summary::warn(&content, &identity, &timeline, &mut report);
        limits::check(content.settings(), &files, &mut report);
    }
    report.finish(warnings)?;

    let mut write = || output.write(&files).inspect_err(|_| *was_damaged = media.discard_damaged());
    let changes = match &provenance {
        Some(provenance) => provenance.note_around(vault.folder(), write)?,
        None => write()?,
    };
    memory.sweep();
    warnings.extend(media.prune().err());
    if options.preview_url.is_none() {
        warnings.extend(note_withdrawn(vault, lock, &timeline));
    }
    let public = timeline.posts().filter(|entry| entry.audience.is_public()).count();
    Ok(Built {
        folder: folder.into(),
        public,
        private: timeline.posts().count() - public,
        held_back: timeline.held_back,
        next_due: timeline.next_due,
        written: changes.written,
        removed: changes.removed,
        shipment: shipment.map(Arc::new),
    })
}

/// See [`Sources::basis`].
fn basis(
    content: &Content,
    keyring: &Keyring,
    urls: [Option<&SiteUrl>; 2],
    private_post: &str,
) -> Digest {
    // Like all keys that encrypt, the one for connections follows from the keyring's own secret.
    let (_, connect_key) = keyring.connect_key();
    let keys = (keyring.signing_key().id(), keyring.signing_key().expose(), *connect_key);
    let urls = urls.map(|url| url.map(SiteUrl::to_string));
    Digest::of(&(&content.profile.source, keys, urls, private_post))
}
