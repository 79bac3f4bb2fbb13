//! The pre-commit hook, which keeps clear private sources out of git.

use std::collections::BTreeSet;
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use super::{run, text};
use crate::content::audience::Visibility;
use crate::content::front_matter::FrontMatter;
use crate::content::profile::{PRIVATE, PROFILE, Profile};
use crate::content::source::{Origin, Source};
use crate::content::{Content, files};
use crate::diagnostic::Report;
use crate::owner::{exclusive_media, holdings};
use crate::{Diagnostic, Error, Home, Project, Settings, disk};

const COMMAND: &str = "hook pre-commit";
const FIX: &str = "Run `signpost seal`, then `git add -A`, and commit again.";

pub(crate) fn install(project: &Project) -> Result<(), Diagnostic> {
    let prefix = text(project, &["rev-parse", "--show-prefix"])?;
    let call = format!("-C {} {COMMAND}", quote(&format!("./{prefix}")));
    let by_hand = |problem: &str| {
        Diagnostic::new(format!("{problem}, so nothing stops a private post from being committed"))
            .fix(format!("Add this line to your pre-commit hook: signpost {call} || exit 1"))
    };
    let path_of =
        |arguments: &[&str]| disk::absolute(&project.root().join(text(project, arguments)?));
    let hooks = path_of(&["rev-parse", "--git-path", "hooks"])?;
    let file = hooks.join("pre-commit");
    let present =
        disk::read_if_present(&file)?.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    match present {
        Some(script) if script.starts_with(HEADER) => {}
        Some(script) if script.contains(COMMAND) => return Ok(()),
        Some(_) => return Err(by_hand("there is another pre-commit hook")),
        None if hooks.starts_with(path_of(&["rev-parse", "--git-common-dir"])?) => {}
        None => {
            return Err(by_hand(
                "git takes its hooks from a folder that is not this repository's own",
            ));
        }
    }
    // Graphical git clients often run hooks with a short PATH.
    let program = std::env::current_exe()
        .ok()
        .filter(|path| path.file_stem().is_some_and(|name| name == "signpost"));
    let program = quote(&program.as_deref().unwrap_or(Path::new("signpost")).to_string_lossy());
    let script = format!(
        "{HEADER}signpost={program}\n[ -x \"$signpost\" ] || signpost=signpost\nexec \"$signpost\" {call}\n"
    );
    disk::create_folder(&hooks)?;
    disk::replace(&file, script.as_bytes(), &hooks, disk::Access::Executable)
}

const HEADER: &str =
    "#!/bin/sh\n# Written by Signpost. It refuses to commit private sources that are not sealed.\n";

fn quote(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// A file below `content/` as the next commit has it.
struct Staged {
    path: String,
    blob: String,
    is_changed: bool,
}

impl Project {
    /// Whether git runs Signpost's check before each commit.
    pub fn has_hook(&self) -> bool {
        let file = text(self, &["rev-parse", "--git-path", "hooks/pre-commit"]);
        let script = file.and_then(|file| disk::read(&self.root().join(file)));
        script.is_ok_and(|script| String::from_utf8_lossy(&script).contains(COMMAND))
    }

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
        let is_text = |file: &&Staged| {
            file.path
                .split('.')
                .skip(1)
                .any(|part| files::is_markdown(&format!("a.{}", part.trim_end_matches(['~', '#']))))
        };
        let (texts, others): (Vec<_>, Vec<_>) =
            staged.iter().filter(is_affected).partition(is_text);

        let mut report = Report::default();
        for source in self.sources(&texts, &mut report)? {
            check_post(&source, &all_settings, &mut report);
        }
        let mut private = self.private_media(home, &others);
        private.extend(
            others.iter().map(|file| file.path.clone()).filter(|path| path.starts_with(PRIVATE)),
        );
        for file in others.iter().filter(|file| private.contains(&file.path)) {
            report.error(exposed().in_file(format!("content/{}", file.path)));
        }
        report.finish(&mut Vec::new())
    }

    fn staged(&self) -> Result<Vec<Staged>, Diagnostic> {
        let changed = text(
            self,
            &[
                "diff",
                "--cached",
                "--name-only",
                "--no-renames",
                "--relative",
                "-z",
                "--",
                "content",
            ],
        )?;
        let changed: BTreeSet<_> = changed.split('\0').collect();
        let index = text(self, &["ls-files", "--stage", "-z", "--", "content"])?;
        let parse = |line: &str| {
            let (details, path) = line.split_once('\t')?;
            let blob = details.split(' ').nth(1)?.into();
            Some(Staged {
                blob,
                is_changed: changed.contains(path),
                path: path.strip_prefix("content/")?.nfc().collect(),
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

    /// The clear media that only private sources use. Sealed ones count where the secret is at hand.
    fn private_media(&self, home: &Home, staged: &[&Staged]) -> BTreeSet<String> {
        if staged.iter().all(|file| files::extension(&file.path) == "toml") {
            return BTreeSet::new();
        }
        let secret = self
            .unlock(home)
            .map_or_else(|_| crate::Secret::generate(), |owner| owner.secret().clone());
        let mut unheard = Report::default();
        let Ok(content) = Content::list(&self.content(), &secret, &mut unheard) else {
            return BTreeSet::new();
        };
        let holdings = holdings(&content, &mut unheard);
        let media = exclusive_media(&holdings, |holding| holding.is_private).into_iter();
        // A file that is sealed by now may still be staged from before.
        let sealed = staged
            .iter()
            .filter(|file| content.files.get(&file.path).is_none())
            .filter_map(|file| content.sealed.media(&file.path));
        media
            .filter(|origin| !origin.is_sealed)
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
