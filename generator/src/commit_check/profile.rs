//! One profile as the next commit has it. Its own sources are judged here, by their audience.
//!
//! Nothing here is remembered between commits. The sealed posts are opened whenever a verdict can
//! depend on them, which it cannot for a commit of encrypted files, public posts and their photos.

use std::collections::HashSet;
use std::sync::OnceLock;

use content::catalogue::Content;
use content::front_matter::FrontMatter;
use content::holdings::{Holding, exposed_media, holdings};
use content::visibility::Visibility;
use vault::Vault;
use vault::audience::Audience;
use vault::diagnostic::{Diagnostic, Report};
use vault::folder::Folder;
use vault::git::repository::{Blob, Repository};
use vault::home::Home;
use vault::names::{self, PRIVATE, PROFILE};
use vault::origin::Origin;
use vault::sealed::Kind;
use vault::secret::Secret;
use vault::settings::profile::{self, Profile};
use vault::settings::site::Settings;
use vault::text::source::Source;

const FIX: &str = "Run `signpost seal`, then `git add -A`, and commit again.";

/// A profile in the repository.
pub(super) struct StagedProfile<'a> {
    repository: &'a Repository,
    /// The way to it from the top of the repository.
    pub(super) prefix: String,
    pub(super) project: Folder,
    /// `None` if the secret is not at hand. Then only what is in the clear can be read.
    pub(super) vault: Option<Vault>,
    /// As they are staged, and as they are on the disk: a default audience that is not staged yet
    /// still says that posts are meant to be private.
    pub(super) settings: Vec<Settings>,
    pub(super) content: Content,
    /// The paths of the public posts that the commit changes, and of their media. No other post can
    /// make these private.
    plainly_public: HashSet<String>,
    holdings: OnceLock<Vec<Holding>>,
    exposed: OnceLock<HashSet<String>>,
}

impl<'a> StagedProfile<'a> {
    pub(super) fn open(
        repository: &'a Repository,
        prefix: &str,
        index: &[Blob],
        changes: &[Blob],
        home: &Home,
        report: &mut Report,
    ) -> Result<Self, Diagnostic> {
        let project = Folder::at(repository.top.join(prefix));
        let vault = Vault::unlock(&project, home).ok();
        let secret = vault.as_ref().map_or_else(Secret::generate, |vault| vault.secret().clone());
        let mut ignored = Report::default();
        let content = Content::list(&project.content(), &secret, &mut ignored)?;
        let below = format!("{prefix}content/");
        let paths = changes.iter().filter_map(|blob| blob.path.strip_prefix(&below));
        let posts = paths.filter(|path| content.files.is_post(path));
        let posts = posts.filter_map(|path| Holding::at(&content, content.files.get(path)?));
        let public = posts.filter(|post| !post.is_private);
        let public = public.flat_map(|post| post.media.into_iter().chain([post.origin]));
        let mut profile = Self {
            plainly_public: public.map(|origin| origin.path).collect(),
            holdings: OnceLock::new(),
            exposed: OnceLock::new(),
            settings: profile::settings(&project).into_iter().collect(),
            prefix: prefix.into(),
            repository,
            project,
            vault,
            content,
        };
        let staged = index.iter().filter(|blob| profile.path_of(blob) == Some(PROFILE));
        let mut mistakes = Report::default();
        for source in profile.sources(&staged.collect::<Vec<_>>(), &mut mistakes)? {
            profile.settings.insert(0, Profile::parse(source, &mut mistakes).settings);
        }
        report.absorb(mistakes.below(prefix));
        Ok(profile)
    }

    pub(super) fn seals(&self) -> bool {
        self.settings.first().is_none_or(|settings| settings.seals)
    }

    /// Every source with its media. This opens all sealed posts.
    pub(super) fn holdings(&self) -> &[Holding] {
        self.holdings.get_or_init(|| holdings(&self.content, &mut Report::default()))
    }

    /// The paths of the private files that are in the clear on the disk.
    fn exposed(&self) -> &HashSet<String> {
        self.exposed.get_or_init(|| {
            let private = self.holdings().iter().filter(|holding| holding.is_private);
            let texts = private.map(|holding| &holding.origin).filter(|origin| !origin.is_sealed);
            let media = exposed_media(&self.project, &self.content, self.holdings());
            texts.chain(media).map(|origin| origin.path.clone()).collect()
        })
    }

    /// Whether `blob` is a public post of this commit, or a file that one of those uses.
    pub(super) fn is_plainly_public(&self, blob: &Blob) -> bool {
        self.path_of(blob).is_some_and(|path| self.plainly_public.contains(path))
    }

    /// The path of `blob` below this profile's `content/`, if it is there.
    pub(super) fn path_of<'b>(&self, blob: &'b Blob) -> Option<&'b str> {
        blob.path.strip_prefix(&self.prefix)?.strip_prefix("content/")
    }

    /// Whether `blob` is a source of this profile, and so needs no search for what it is a copy of.
    pub(super) fn accounts_for(&self, blob: &Blob) -> bool {
        self.path_of(blob)
            .is_some_and(|path| !self.seals() || names::is_post(path) || path == PROFILE)
    }

    /// Reports those of `blobs` that are private by their front matter, name or use.
    pub(super) fn check_sources<'b>(
        &self,
        blobs: impl Iterator<Item = &'b Blob>,
        all_mistakes: &mut Report,
    ) -> Result<(), Diagnostic> {
        let mut own: Vec<_> = blobs.filter_map(|blob| Some((self.path_of(blob)?, blob))).collect();
        own.retain(|(path, _)| names::extension(path) != "age");
        let texts = own.iter().filter(|(path, _)| is_named_like_a_post(path));
        let mut report = Report::default();
        for source in
            self.sources(&texts.map(|(_, blob)| *blob).collect::<Vec<_>>(), &mut report)?
        {
            check_post(&source, &self.settings, &mut report);
        }
        for (path, _) in own {
            let shown = format!("content/{path}");
            let is_exposed = !self.plainly_public.contains(path) && self.exposed().contains(path);
            if is_exposed && !report.has_error_in(&shown) || path == PRIVATE {
                report.error(exposed().in_file(shown).fix(FIX));
            } else if path.to_ascii_lowercase().contains(PRIVATE) {
                let fix = "Only content/private.toml is read and sealed.";
                report.error(exposed().in_file(shown).fix(fix));
            }
        }
        all_mistakes.absorb(report.below(&self.prefix));
        Ok(())
    }

    /// Reports a commit that has only one half of a `seal` or an `unseal`. It has the files that are
    /// `deleted` from the disk, and no longer has those that it has `dropped`.
    pub(super) fn check_sealing(
        &self,
        deleted: Vec<String>,
        dropped: &[String],
        report: &mut Report,
    ) {
        let content = format!("{}content/", self.prefix);
        let is_sealed = |path: &str| {
            let mut forms = [Kind::Text, Kind::Media].into_iter();
            forms.any(|kind| self.content.sealed.origin(kind, path).file.exists())
        };
        for path in deleted {
            if path.strip_prefix(&content).is_some_and(is_sealed) && !report.has_error_in(&path) {
                report.error(exposed().in_file(path).fix(FIX));
            }
        }
        let sealed = content + "sealed/";
        let drops_sealed = dropped.iter().any(|path| path.starts_with(&sealed));
        if self.seals() && drops_sealed && !report.has_errors() && !self.exposed().is_empty() {
            let error = "this commit drops sealed files while private ones are unsealed";
            report.error(Diagnostic::new(error).fix(FIX));
        }
    }

    fn sources(&self, blobs: &[&Blob], report: &mut Report) -> Result<Vec<Source>, Diagnostic> {
        let decode = |(blob, bytes): (&&Blob, Vec<u8>)| {
            let origin = Origin::clear(&self.project.content(), self.path_of(blob)?);
            Source::decode(origin, &bytes, report)
        };
        Ok(blobs.iter().zip(self.repository.read(blobs)?).filter_map(decode).collect())
    }
}

/// An editor's backup, such as `a.md.old`, counts too.
fn is_named_like_a_post(path: &str) -> bool {
    let endings = path.split('.').skip(1).map(|part| part.trim_end_matches(['~', '#']));
    endings.map(|ending| format!("a.{ending}")).any(|name| {
        names::is_markdown(&name)
            || (names::is_html(&name) && names::is_below_posts_or_pages(path))
            || (names::is_other_markup(&name) && names::is_below_posts_or_pages(path))
    })
}

fn check_post(source: &Source, all_settings: &[Settings], report: &mut Report) {
    let Some(front) = report.check(FrontMatter::parse(source)) else { return };
    if front.end == 0 && names::is_html(&source.origin.path) {
        return;
    }
    let mut defaults: Vec<_> =
        all_settings.iter().map(|settings| settings.default_audience.clone()).collect();
    if defaults.is_empty()
        || !names::is_below_posts_or_pages(&source.origin.path)
        || names::is_section(&source.origin.path)
        || names::is_other_markup(&source.origin.path)
    {
        defaults = vec![Audience::Public];
    }
    for default in defaults {
        match Visibility::of(source, &front, &default) {
            Ok(visibility) if visibility.is_private() => {
                let line = visibility.line.or(visibility.hold.map(|(_, line)| line)).unwrap_or(1);
                let fix = if names::is_post(&source.origin.path) {
                    FIX
                } else {
                    "It is not a post, so it cannot be sealed. Take it out of git."
                };
                report.error(source.place(line, exposed()).fix(fix));
            }
            Ok(_) => {}
            Err(doubts) => report.errors(doubts),
        }
    }
}

fn exposed() -> Diagnostic {
    Diagnostic::new("this file is private, and would be committed in the clear")
}
