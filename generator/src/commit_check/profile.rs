//! One profile as the next commit has it. Its own sources are judged here, by their audience.

use std::collections::HashSet;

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
    pub(super) holdings: Vec<Holding>,
    /// The paths of the private files that are in the clear on the disk.
    exposed: HashSet<String>,
}

impl<'a> StagedProfile<'a> {
    pub(super) fn open(
        repository: &'a Repository,
        prefix: &str,
        index: &[Blob],
        home: &Home,
        report: &mut Report,
    ) -> Result<Self, Diagnostic> {
        let project = Folder::at(repository.top.join(prefix));
        let vault = Vault::unlock(&project, home).ok();
        let secret = vault.as_ref().map_or_else(Secret::generate, |vault| vault.secret().clone());
        let mut ignored = Report::default();
        let content = Content::list(&project.content(), &secret, &mut ignored)?;
        let holdings = holdings(&content, &mut ignored);
        let private = holdings.iter().filter(|holding| holding.is_private);
        let texts = private.map(|holding| &holding.origin).filter(|origin| !origin.is_sealed);
        let exposed = texts.chain(exposed_media(&project, &content, &holdings));
        let mut profile = Self {
            exposed: exposed.map(|origin| origin.path.clone()).collect(),
            settings: profile::settings(&project).into_iter().collect(),
            prefix: prefix.into(),
            repository,
            project,
            vault,
            content,
            holdings,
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
            if self.exposed.contains(path) && !report.has_error_in(&shown) || path == PRIVATE {
                report.error(exposed().in_file(shown).fix(FIX));
            } else if path.to_ascii_lowercase().contains(PRIVATE) {
                let fix = "Only content/private.toml is read and sealed.";
                report.error(exposed().in_file(shown).fix(fix));
            }
        }
        all_mistakes.absorb(report.below(&self.prefix));
        Ok(())
    }

    /// Reports a commit that has only one half of a `seal` or an `unseal`.
    pub(super) fn check_sealing(&self, report: &mut Report) -> Result<(), Diagnostic> {
        let content = format!("{}content/", self.prefix);
        let is_sealed = |path: &str| {
            let mut forms = [Kind::Text, Kind::Media].into_iter();
            forms.any(|kind| self.content.sealed.origin(kind, path).file.exists())
        };
        for path in self.repository.list(&["ls-files", "-z", "--deleted", "--", &content])? {
            if path.strip_prefix(&content).is_some_and(is_sealed) && !report.has_error_in(&path) {
                report.error(exposed().in_file(path).fix(FIX));
            }
        }
        let diff = ["diff", "--cached", "--name-only", "--no-renames", "--diff-filter=D", "--"];
        let dropped = self.repository.text(&[&diff[..], &[&(content + "sealed")]].concat(), "")?;
        if self.seals() && !dropped.is_empty() && !self.exposed.is_empty() && !report.has_errors() {
            let error = "this commit drops sealed files while private ones are unsealed";
            report.error(Diagnostic::new(error).fix(FIX));
        }
        Ok(())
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
