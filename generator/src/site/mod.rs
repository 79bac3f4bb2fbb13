//! `build`: from content and keyring to the files of a site.

mod body;
mod compose;
mod documents;
mod enclosures;
pub(crate) mod forwarding;
mod guests;
mod identity;
mod limits;
pub(crate) mod output;
mod pages;
mod provenance;
mod sequence;
mod signing;
mod survey;
pub(crate) mod threads;
mod timeline;

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use hosting::path;
use spxp::Timestamp;

use self::identity::Identity;
pub use self::limits::Limits;
use self::output::Contents;
pub(crate) use self::output::LEFT_ALONE;
use self::provenance::Provenance;
pub(crate) use self::signing::groups_of;
use self::timeline::Timeline;
use crate::content::Content;
use crate::content::audience::{Audience, Visibility};
use crate::content::files::{self, POSTS, STATIC};
use crate::content::front_matter::FrontMatter;
use crate::content::source::{Origin, Source};
use crate::diagnostic::{Report, shorten};
use crate::media::Store;
use crate::project::Lock;
use crate::pulled::Pulled;
use crate::{Diagnostic, Error, Keyring, Owner, Secret, SiteUrl, disk};

/// How to build.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BuildOptions {
    /// Posts that are dated later are held back. Nothing else depends on the time.
    pub now: Timestamp,
    /// The folder to write to, in place of `site/`.
    pub out: Option<PathBuf>,
    /// For a preview, the address to build for in place of the profile's own.
    pub preview_url: Option<SiteUrl>,
    /// Told, from any thread, how many photos have been prepared that were not in the cache.
    pub progress: Option<fn(usize)>,
}

impl BuildOptions {
    /// A build of `site/` as it is at `now`.
    pub fn at(now: Timestamp) -> Self {
        Self { now, out: None, preview_url: None, progress: None }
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
    /// How many posts are drafts, or dated in the future.
    pub held_back: usize,
    /// When the first of those in the future is due.
    pub next_due: Option<Timestamp>,
    /// How many files were new or changed.
    pub written: usize,
    /// How many files were stale.
    pub removed: usize,
}

/// All that a site is a function of.
struct Sources<'a> {
    content: &'a Content,
    keyring: &'a Keyring,
    secret: &'a Secret,
    url: &'a SiteUrl,
    pulled: Pulled,
    media: &'a Store<'a>,
}

impl Owner {
    /// Builds the site. With any mistake in the content, it changes nothing and reports them all.
    pub fn build(
        &self,
        options: &BuildOptions,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Built, Error> {
        let folder = disk::absolute(options.out.as_ref().unwrap_or(&self.project().site()))?;
        if folder.starts_with(disk::absolute(&self.project().content())?) {
            return Err(Diagnostic::new("the site cannot be built into content/")
                .fix("Name another folder with --out.")
                .into());
        }
        let lock = self.project().lock()?;
        let keyring = self.keyring()?;
        let mut report = Report::default();
        let content = self.content(&mut report)?;
        let is_preview = options.preview_url.is_some();
        let is_deployable = !is_preview && folder == disk::absolute(&self.project().site())?;
        // Taken first, so that a file which changes during the build makes the site stale.
        let provenance =
            is_deployable.then(|| Provenance::of(self.project(), &content)).transpose()?;
        let url = options.preview_url.as_ref().unwrap_or(content.settings().url());
        let media = &Store::new(self, &lock, keyring.sealer(), url, options.progress);
        let sources = Sources {
            content: &content,
            keyring: &keyring,
            secret: self.secret(),
            url,
            pulled: self.pulled()?,
            media,
        };

        let identity = Identity::build(&sources, &mut report);
        let timeline = Timeline::build(&sources, options.now, &mut report);
        let marker = self.project().marker(url, provenance.as_ref())?;
        let (mut files, pages) = rayon::join(
            || documents::files(&sources, &identity, &timeline, marker),
            || pages::render(&sources, &identity, &timeline, is_preview, &mut report),
        );
        let enclosed = identity.files.iter().chain(&timeline.files);
        files.extend(enclosed.map(|path| (path.clone(), Contents::CopyOf(media.file(path)))));
        files.extend(pages);
        add_static(&content, &mut files, &mut report);
        enclosures::check_static(&sources, &mut report);
        if !report.has_errors() {
            summarise(&content, &identity, &timeline, &mut report);
            limits::check(content.settings(), &files, &mut report);
        }
        report.finish(warnings)?;

        let write = || output::write(&folder, &files);
        let changes = match &provenance {
            Some(provenance) => provenance.note_around(self.project(), write)?,
            None => write()?,
        };
        warnings.extend(media.prune().err());
        if options.preview_url.is_none() {
            warnings.extend(self.note_withdrawn(&lock, &timeline));
        }
        let public = timeline.posts().filter(|entry| entry.audience.is_empty()).count();
        Ok(Built {
            folder,
            public,
            private: timeline.posts().count() - public,
            held_back: timeline.held_back,
            next_due: timeline.next_due,
            written: changes.written,
            removed: changes.removed,
        })
    }

    /// Compares the public posts with those of the last build on this machine.
    fn note_withdrawn(&self, lock: &Lock, timeline: &Timeline) -> Option<Diagnostic> {
        let file = self.project().public_posts();
        let ids = timeline
            .posts()
            .filter(|entry| entry.audience.is_empty())
            .map(|entry| entry.id.to_string());
        let (now, before) = (
            ids.collect::<Vec<_>>().join("\n"),
            std::fs::read_to_string(&file).unwrap_or_default(),
        );
        if now == before {
            return None;
        }
        let public: HashSet<_> = now.lines().collect();
        let withdrawn = before.lines().filter(|id| !public.contains(id)).count();
        lock.write(&file, now.as_bytes())
            .err()
            .or_else(|| (withdrawn > 0).then(|| copies_may_remain(withdrawn)))
    }
}

pub(crate) fn copies_may_remain(count: usize) -> Diagnostic {
    let posts = if count == 1 {
        "a post that was public is".into()
    } else {
        format!("{count} posts that were public are")
    };
    Diagnostic::new(format!("{posts} withdrawn, but copies may remain")).fix(
        "Feed readers, search engines, caches and git's history can still hold what was public.",
    )
}

fn add_static(content: &Content, files: &mut BTreeMap<String, Contents>, report: &mut Report) {
    for origin in content.files.all() {
        let Some(path) = origin.path.strip_prefix(STATIC) else { continue };
        let first = path.split('/').next().unwrap_or(path).to_ascii_lowercase();
        if [path::ROOT, path::MARKER, "spxp", path::HIDDEN.trim_end_matches('/'), ".assetsignore"]
            .contains(&first.as_str())
        {
            report.error(
                origin
                    .place(Diagnostic::new("Signpost writes this path itself"))
                    .fix("Rename the file."),
            );
        }
        if files::is_markdown(path) {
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
    if let Some(line) = visibility.filter(Visibility::is_private).and_then(|it| it.line) {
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
        if origin.path.starts_with(POSTS) {
            files::is_other_markup(&origin.path)
        } else {
            files::is_markdown(&origin.path) && !origin.path.starts_with(STATIC)
        }
    };
    let strays = content.files.all().iter().filter(is_stray).collect();
    warn(
        strays,
        "is not read as a post",
        "Posts are in content/posts/, and end in .md or .markdown.",
    );
}
