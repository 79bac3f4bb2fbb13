//! The check before each commit, which keeps clear private sources out of git.

use std::collections::BTreeSet;

use unicode_normalization::UnicodeNormalization;

use super::{paths, run, text};
use crate::content::audience::Visibility;
use crate::content::front_matter::FrontMatter;
use crate::content::profile::{PRIVATE, PROFILE, Profile};
use crate::content::source::{Origin, Source};
use crate::content::{Content, files};
use crate::diagnostic::Report;
use crate::owner::{exposed_media, holdings};
use crate::{Diagnostic, Error, Home, Project, Settings};

const FIX: &str = "Run `signpost seal`, then `git add -A`, and commit again.";

/// A file below `content/` as the next commit has it.
struct Staged {
    path: String,
    blob: String,
    is_changed: bool,
}

impl Project {
    /// Fails if the next commit has a private source in the clear, or a post of doubtful audience.
    pub fn check_commit(&self, home: &Home) -> Result<(), Error> {
        let staged = self.staged()?;
        let mut report = Report::default();
        let profile = staged.iter().find(|file| file.path == PROFILE);
        let committed = self
            .sources(profile.as_slice(), &mut report)?
            .pop()
            .map(|it| Profile::parse(it, &mut report).settings);
        report.finish(&mut Vec::new())?;
        // A default audience that is not staged yet still says that posts are meant to be private.
        let all_settings: Vec<_> = committed.into_iter().chain(self.settings().ok()).collect();
        if all_settings.first().is_some_and(|settings| !settings.seals) {
            return Ok(());
        }
        // A new default audience can make any post private.
        let is_affected =
            |file: &&Staged| file.is_changed || profile.is_some_and(|profile| profile.is_changed);
        // An editor's backup, such as `a.md.old`, counts too.
        let is_text = |file: &&Staged| {
            let mut endings = file
                .path
                .split('.')
                .skip(1)
                .map(|part| format!("a.{}", part.trim_end_matches(['~', '#'])));
            endings.any(|name| {
                files::is_markdown(&name)
                    || (files::is_other_markup(&name) && file.path.starts_with(files::POSTS))
            })
        };
        let (texts, others): (Vec<_>, Vec<_>) =
            staged.iter().filter(is_affected).partition(is_text);

        let mut report = Report::default();
        for source in self.sources(&texts, &mut report)? {
            check_post(&source, &all_settings, &mut report);
        }
        let is_private_toml = |file: &Staged| {
            file.path.to_ascii_lowercase().split('/').any(|name| name.starts_with(PRIVATE))
        };
        let private = self.private_files(home, &others);
        // The stricter check by text has had its say on the rest.
        let unflagged = if report.has_errors() { &[][..] } else { &texts };
        for file in others
            .iter()
            .chain(unflagged)
            .filter(|file| private.contains(&file.path) || is_private_toml(file))
        {
            let fix = if is_private_toml(file) && file.path != PRIVATE {
                "Only content/private.toml is read and sealed."
            } else {
                FIX
            };
            report.error(exposed().in_file(format!("content/{}", file.path)).fix(fix));
        }
        let deleted = paths(self, &["diff", "--cached", "--diff-filter=D"], "content/sealed")?;
        if !deleted.is_empty() && !private.is_empty() && !report.has_errors() {
            report.error(
                Diagnostic::new("this commit drops sealed files while private ones are unsealed")
                    .fix(FIX),
            );
        }
        report.finish(&mut Vec::new())
    }

    fn staged(&self) -> Result<Vec<Staged>, Diagnostic> {
        let changed = paths(self, &["diff", "--cached"], "content")?;
        let index = text(self, &["ls-files", "--stage", "-z", "--", "content"])?;
        let parse = |line: &str| {
            let (details, path) = line.split_once('\t')?;
            let blob = details.split(' ').nth(1)?.into();
            let path: String = path.nfc().collect();
            Some(Staged {
                blob,
                is_changed: changed.contains(&path),
                path: path.strip_prefix("content/")?.into(),
            })
        };
        let is_encrypted = |file: &Staged| {
            files::extension(&file.path) == "age" || file.path.starts_with("keyring/")
        };
        Ok(index.split('\0').filter_map(parse).filter(|file| !is_encrypted(file)).collect())
    }

    fn sources(&self, files: &[&Staged], report: &mut Report) -> Result<Vec<Source>, Diagnostic> {
        let request = files.iter().flat_map(|file| [&file.blob, "\n"]).collect::<String>();
        let output = run(self, &["cat-file", "--batch=%(objectsize)"], request.as_bytes())?;
        let (mut rest, mut sources) = (output.as_slice(), Vec::new());
        for file in files {
            let bytes = next_blob(&mut rest)
                .ok_or_else(|| Diagnostic::new(format!("git cannot read content/{}", file.path)))?;
            sources.extend(Source::decode(
                Origin::clear(&self.content(), &file.path),
                bytes,
                report,
            ));
        }
        Ok(sources)
    }

    /// The private files that are in the clear. Sealed sources count where the secret is at hand.
    fn private_files(&self, home: &Home, staged: &[&Staged]) -> BTreeSet<String> {
        let secret = self
            .unlock(home)
            .map_or_else(|_| crate::Secret::generate(), |owner| owner.secret().clone());
        let mut unheard = Report::default();
        let Ok(content) = Content::list(&self.content(), &secret, &mut unheard) else {
            return BTreeSet::new();
        };
        let holdings = holdings(&content, &mut unheard);
        let texts =
            holdings.iter().filter(|it| it.is_private && !it.origin.is_sealed).map(|it| &it.origin);
        // A file that is sealed by now may still be staged from before.
        let gone = staged.iter().filter(|file| content.files.get(&file.path).is_none());
        let sealed = gone.filter_map(|file| content.sealed.media(&file.path));
        texts
            .chain(exposed_media(self, &content, &holdings))
            .cloned()
            .chain(sealed)
            .map(|origin| origin.path)
            .collect()
    }
}

fn next_blob<'a>(output: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (size, rest) = output.split_at(output.iter().position(|byte| *byte == b'\n')?);
    let (blob, rest) = rest[1..].split_at_checked(str::from_utf8(size).ok()?.parse().ok()?)?;
    *output = rest.get(1..)?;
    Some(blob)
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
        defaults = vec![crate::content::audience::Audience::Public];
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
    Diagnostic::new("this file is private, and would be committed in the clear").fix(FIX)
}
