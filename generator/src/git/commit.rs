//! The check before each commit, which keeps clear private sources out of git.
//!
//! The profiles are found from what is being committed, so it does not matter where they are or
//! were. A profile's own posts are judged here, by their audience, and all other files in `copies`.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use super::copies::Originals;
use super::repository::{Blob, Repository};
use super::tracking;
use crate::content::audience::{Audience, Visibility};
use crate::content::front_matter::FrontMatter;
use crate::content::profile::{PRIVATE, PROFILE, Profile};
use crate::content::sealed::Kind;
use crate::content::source::{Origin, Source};
use crate::content::{Content, files};
use crate::diagnostic::Report;
use crate::owner::{Holding, exposed_media, holdings};
use crate::{Diagnostic, Error, Home, Owner, Project, Secret, Settings};

const FIX: &str = "Run `signpost seal`, then `git add -A`, and commit again.";

impl Project {
    /// Fails if the next commit has a private source in the clear or a post of doubtful audience, or
    /// leaves a record or a sealed file behind. That goes for every profile in the repository.
    pub fn check_commit(&self, home: &Home) -> Result<(), Error> {
        Self::check_commit_in(self.root(), home)
    }

    /// The same for the repository around `folder`, which need not be a profile's, or exist.
    #[doc(hidden)]
    pub fn check_commit_in(folder: &Path, home: &Home) -> Result<(), Error> {
        let repository = Repository::around(folder)?.ok_or_else(super::no_repository)?;
        let index = repository.index()?;
        let changes = repository.changes(&["diff", "--cached"])?;
        let mut report = Report::default();
        for profile in check_changes(&repository, &index, &changes, home, &mut report)? {
            tracking::check(&repository, &profile.project, &index, &mut report)?;
            profile.check_sealing(&mut report)?;
        }
        report.finish(&mut Vec::new())
    }
}

/// Reports those of `changes` that are private, and returns the profiles that it found.
pub(super) fn check_changes<'a>(
    repository: &'a Repository,
    index: &[Blob],
    changes: &[Blob],
    home: &Home,
    report: &mut Report,
) -> Result<Vec<Found<'a>>, Diagnostic> {
    let mut profiles = Vec::new();
    for prefix in profile_prefixes(repository, index, changes) {
        profiles.push(Found::open(repository, prefix, index, home, report)?);
    }
    if !profiles.is_empty() && profiles.iter().all(|profile| !profile.seals()) {
        return Ok(profiles);
    }
    for profile in profiles.iter().filter(|profile| profile.seals()) {
        // A new default audience can make any post private.
        let has_new_settings = changes.iter().any(|blob| profile.path_of(blob) == Some(PROFILE));
        let unchanged = index.iter().filter(|_| has_new_settings);
        profile.check_sources(changes.iter().chain(unchanged), report)?;
    }
    let mut others: Vec<_> = changes.iter().collect();
    others.retain(|blob| {
        !report.has_error_in(&blob.path)
            && !profiles.iter().any(|profile| profile.accounts_for(blob))
    });
    if !others.is_empty() {
        Originals::of(&profiles).check(repository, &others, report)?;
    }
    Ok(profiles)
}

/// The folders that hold a profile, in the next commit or on the disk.
fn profile_prefixes<'a>(
    repository: &Repository,
    index: &'a [Blob],
    changes: &'a [Blob],
) -> BTreeSet<&'a str> {
    let above_content = |blob: &'a Blob| {
        let starts = blob.path.match_indices("content/").map(|(start, _)| start);
        let splits = starts.map(|start| blob.path.split_at(start));
        splits.filter(|(prefix, _)| prefix.is_empty() || prefix.ends_with('/'))
    };
    let (mut prefixes, mut candidates) = (BTreeSet::new(), BTreeSet::from([""]));
    for (prefix, path) in index.iter().chain(changes).flat_map(above_content) {
        candidates.insert(prefix);
        prefixes.extend(Project::SIGNS.iter().any(|sign| path.starts_with(sign)).then_some(prefix));
    }
    candidates.retain(|prefix| Project::is_in(&repository.top.join(prefix)));
    &prefixes | &candidates
}

/// A profile in the repository.
pub(super) struct Found<'a> {
    repository: &'a Repository,
    /// The way to it from the top of the repository.
    pub(super) prefix: String,
    pub(super) project: Project,
    /// `None` if the secret is not at hand. Then only what is in the clear can be read.
    pub(super) owner: Option<Owner>,
    /// As they are staged, and as they are on the disk: a default audience that is not staged yet
    /// still says that posts are meant to be private.
    pub(super) settings: Vec<Settings>,
    pub(super) content: Content,
    pub(super) holdings: Vec<Holding>,
    /// The paths of the private files that are in the clear on the disk.
    exposed: HashSet<String>,
}

impl<'a> Found<'a> {
    fn open(
        repository: &'a Repository,
        prefix: &str,
        index: &[Blob],
        home: &Home,
        report: &mut Report,
    ) -> Result<Self, Diagnostic> {
        let project = Project::at(repository.top.join(prefix));
        let owner = project.unlock(home).ok();
        let secret = owner.as_ref().map_or_else(Secret::generate, |owner| owner.secret().clone());
        let mut unheard = Report::default();
        let content = Content::list(&project.content(), &secret, &mut unheard)?;
        let holdings = holdings(&content, &mut unheard);
        let private = holdings.iter().filter(|holding| holding.is_private);
        let texts = private.map(|holding| &holding.origin).filter(|origin| !origin.is_sealed);
        let exposed = texts.chain(exposed_media(&project, &content, &holdings));
        let mut profile = Self {
            exposed: exposed.map(|origin| origin.path.clone()).collect(),
            settings: project.settings().into_iter().collect(),
            prefix: prefix.into(),
            repository,
            project,
            owner,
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
    fn accounts_for(&self, blob: &Blob) -> bool {
        self.path_of(blob)
            .is_some_and(|path| !self.seals() || files::is_post(path) || path == PROFILE)
    }

    /// Reports those of `blobs` that are private by their front matter, name or use.
    fn check_sources<'b>(
        &self,
        blobs: impl Iterator<Item = &'b Blob>,
        all_mistakes: &mut Report,
    ) -> Result<(), Diagnostic> {
        let mut own: Vec<_> = blobs.filter_map(|blob| Some((self.path_of(blob)?, blob))).collect();
        own.retain(|(path, _)| files::extension(path) != "age");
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
    fn check_sealing(&self, report: &mut Report) -> Result<(), Diagnostic> {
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
        files::is_markdown(&name)
            || (files::is_other_markup(&name) && path.starts_with(files::POSTS))
    })
}

fn check_post(source: &Source, all_settings: &[Settings], report: &mut Report) {
    let Some(front) = report.check(FrontMatter::parse(source)) else { return };
    let mut defaults: Vec<_> =
        all_settings.iter().map(|settings| settings.default_audience.clone()).collect();
    if defaults.is_empty()
        || !source.origin.path.starts_with(files::POSTS)
        || source.origin.path.contains("/_index.")
        || files::is_other_markup(&source.origin.path)
    {
        defaults = vec![Audience::Public];
    }
    for default in defaults {
        match Visibility::of(source, &front, &default) {
            Ok(visibility) if visibility.is_private() => {
                let line = visibility.line.or(visibility.hold.map(|(_, line)| line)).unwrap_or(1);
                let fix = if files::is_post(&source.origin.path) {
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
