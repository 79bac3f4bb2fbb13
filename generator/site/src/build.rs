//! `build`: from content and keyring to the files of a site.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use content::catalogue::Content;
use content::front_matter::{self, FrontMatter};
use content::visibility::Visibility;
use hosting::path;
use spxp::Timestamp;
use vault::audience::Audience;
use vault::diagnostic::{Diagnostic, Error, Report, shorten};
use vault::names::{self, STATIC};
use vault::origin::Origin;
use vault::settings::site_url::SiteUrl;
use vault::text::source::Source;
use vault::{Vault, disk};

use crate::files::shipment::Shipment;
use crate::files::store::{self, Store};
use crate::identity::Identity;
use crate::output::Contents;
use crate::provenance::Snapshot;
use crate::sources::Sources;
use crate::timeline::Timeline;
use crate::withdrawn::note_withdrawn;
use crate::{
    documents, enclosures, limits, menu, old_addresses, output, pages, provenance, stamp, videos,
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
    let warned = warnings.len();
    let mut was_damaged = false;
    let first = attempt(vault, options, &mut was_damaged, warnings);
    if !was_damaged {
        return first;
    }
    warnings.truncate(warned);
    attempt(vault, options, &mut was_damaged, warnings)
}

/// Sets `was_damaged` if it fails over media that a cache has lost, and that another attempt makes again.
fn attempt(
    vault: &Vault,
    options: &BuildOptions,
    was_damaged: &mut bool,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Built, Error> {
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
    let lock = vault.lock_to_read()?;
    let keyring = vault.keyring_at(options.now)?;
    let mut report = Report::default();
    let mut content = Content::of(vault, &mut report)?;
    content.drafts_due = options.has_drafts.then_some(options.now);
    let is_deployable = !is_preview && folder == disk::absolute(&vault.folder().site())?;
    // Taken first, so that a file which changes during the build makes the site stale.
    let snapshot = is_deployable.then(|| Snapshot::of(vault.folder(), &content)).transpose()?;
    let url = options.preview_url.as_ref().unwrap_or(content.settings().url());
    let wishes =
        store::Options { url, is_preview, lost: &options.lost, progress: options.progress };
    let media = &Store::new(vault, &lock, &content.sealed, &keyring, wishes)?;
    let sources = Sources {
        content: &content,
        keyring: &keyring,
        secret: vault.secret(),
        url,
        pulled: vault.pulled()?,
        media,
        private_post: pages::private_post(&content.files),
    };

    let mut identity = Identity::build(&sources, &mut report);
    let timeline = Timeline::build(&sources, options.now, &mut report);
    media.check_downloads()?;
    menu::add_private(&mut identity.root, &timeline.outlines, &keyring, &mut report);
    let provenance = snapshot.map(|snapshot| snapshot.with_posts(&timeline.read_posts));
    let marker = provenance::marker(vault.folder(), url, provenance.as_ref())?;
    let (mut files, pages) = rayon::join(
        || documents::files(&sources, &identity, &timeline, marker),
        || pages::render(&sources, &identity, &timeline, is_preview, &mut report),
    );
    let enclosed = identity.files.iter().chain(&timeline.files);
    let (enclosed, shipment) = media.deliver(&enclosed.map(String::as_str).collect());
    files.extend(enclosed);
    files.extend(pages);
    add_static(&content, &mut files, &mut report);
    old_addresses::add(&timeline.old_addresses, content.settings(), url, &mut files, &mut report);
    videos::list_lengths(&mut files);
    // Old media leave a bucket only once the host is known to serve this build.
    if !is_preview && (content.settings().host.has_edge() || content.sealed.has_bucket()) {
        stamp::add(&mut files, vault.secret());
    }
    enclosures::check_static(&sources, &mut report);
    if !report.has_errors() {
        timeline.unchecked_links.iter().for_each(|link| link.check(&files, &mut report));
        summarise(&content, &identity, &timeline, &mut report);
        limits::check(content.settings(), &files, &mut report);
    }
    report.finish(warnings)?;

    let mut write =
        || output::write(&folder, &files).inspect_err(|_| *was_damaged = media.discard_damaged());
    let changes = match &provenance {
        Some(provenance) => provenance.note_around(vault.folder(), write)?,
        None => write()?,
    };
    warnings.extend(media.prune().err());
    if options.preview_url.is_none() {
        warnings.extend(note_withdrawn(vault, &lock, &timeline));
    }
    let public = timeline.posts().filter(|entry| entry.audience.is_public()).count();
    Ok(Built {
        folder,
        public,
        private: timeline.posts().count() - public,
        held_back: timeline.held_back,
        next_due: timeline.next_due,
        written: changes.written,
        removed: changes.removed,
        shipment: shipment.map(Arc::new),
    })
}

fn add_static(content: &Content, files: &mut BTreeMap<String, Contents>, report: &mut Report) {
    for origin in content.files.all() {
        let Some(path) = origin.path.strip_prefix(STATIC) else { continue };
        let first = path.split('/').next().unwrap_or(path).to_ascii_lowercase();
        if [
            path::ROOT,
            path::MARKER,
            "spxp",
            path::HIDDEN.trim_end_matches('/'),
            path::ASSETS_IGNORE,
        ]
        .contains(&first.as_str())
        {
            report.error(
                origin
                    .place(Diagnostic::new("Signpost writes this path itself"))
                    .fix("Rename the file."),
            );
        }
        if names::is_markdown(path) || (names::is_html(path) && front_matter::opens(&origin.file)) {
            refuse_private(origin, report);
        }
        match files.get_mut(path) {
            // The owner's rules come after ours.
            Some(Contents::Bytes(rules)) if path == path::HEADERS => {
                rules.extend(report.check(disk::read(&origin.file)).unwrap_or_default())
            }
            _ => drop(files.insert(path.into(), Contents::CopyOf(origin.file.clone()))),
        }
    }
}

/// A private post that strayed into `static/` would be published as it is.
fn refuse_private(origin: &Origin, report: &mut Report) {
    let Some(source) = Source::open(origin.clone(), &mut Report::default()) else { return };
    let visibility = FrontMatter::parse(&source)
        .ok()
        .and_then(|front| Visibility::of(&source, &front, &Audience::Public).ok());
    if let Some(line) =
        visibility.filter(Visibility::is_private).and_then(|visibility| visibility.line)
    {
        report.error(
            source
                .at(line, "all in content/static/ is public")
                .fix("Move this post to content/posts/."),
        );
    }
}

/// The warnings that would be noise if each file had its own.
fn summarise(content: &Content, identity: &Identity, timeline: &Timeline, report: &mut Report) {
    if !timeline.ignored_keys.is_empty() {
        let keys = timeline.ignored_keys.iter().map(String::as_str).collect::<Vec<_>>().join(", ");
        report.warn(Diagnostic::new(format!(
            "keys of other generators are ignored: {}",
            shorten(&keys, 300)
        )));
    }
    let mut warn = |mut files: Vec<&Origin>, problem: &str, fix: &str| {
        files.sort_unstable();
        let others = if files.len() > 1 {
            format!(", like {} more", files.len() - 1)
        } else {
            String::new()
        };
        if let Some(first) = files.first() {
            report.warn(
                first.place(Diagnostic::new(format!("this file {problem}{others}"))).fix(fix),
            );
        }
    };
    if content.settings().seals {
        let exposed = timeline.exposed.iter().chain(&identity.exposed).collect();
        warn(exposed, "is private but not sealed", "Run `signpost seal` before you commit.");
    }
    let is_stray = |origin: &&Origin| {
        if names::is_below_posts_or_pages(&origin.path) {
            let lacks_front_matter =
                names::is_post(&origin.path) && !content.files.is_post(&origin.path);
            names::is_other_markup(&origin.path) || lacks_front_matter
        } else {
            names::is_markdown(&origin.path) && !origin.path.starts_with(STATIC)
        }
    };
    let strays = content.files.all().iter().filter(is_stray).collect();
    warn(
        strays,
        "is not read as a post",
        "Posts are in content/posts/ and pages in content/pages/. They end in .md or .markdown, or in .html if they start with front matter.",
    );
}
