//! Reading `content/`: from bytes, however they were saved, to settings and posts.

pub(crate) mod audience;
pub(crate) mod date;
pub(crate) mod details;
pub(crate) mod files;
pub(crate) mod front_matter;
pub(crate) mod html;
pub(crate) mod listing;
pub(crate) mod markdown;
pub(crate) mod plain;
pub(crate) mod post;
pub(crate) mod profile;
mod relay;
mod sanitise;
pub(crate) mod sealed;
pub(crate) mod sections;
pub(crate) mod settings;
pub(crate) mod site_url;
pub(crate) mod source;
pub(crate) mod text;
pub(crate) mod tree;
pub(crate) mod uses;

use std::path::Path;

use rayon::prelude::*;

use self::files::Files;
use self::post::Post;
use self::profile::{PRIVATE, Profile};
use self::sealed::{Kind, Sealed};
use self::sections::Sections;
use self::settings::Settings;
use self::source::Source;
use crate::diagnostic::Report;
use crate::{Diagnostic, Secret, disk};

/// The profile's settings and the names of its files. Posts are read on demand.
pub(crate) struct Content {
    pub(crate) profile: Profile,
    pub(crate) files: Files,
    pub(crate) sealed: Sealed,
    sections: Sections,
}

impl Content {
    pub(crate) fn list(
        folder: &Path,
        secret: &Secret,
        report: &mut Report,
    ) -> Result<Self, Diagnostic> {
        let folder = disk::absolute(folder)?;
        let sealed = Sealed::list(&folder, secret)?;
        Ok(Self {
            profile: Profile::read(&folder, report),
            files: Files::list(&folder, report),
            sealed,
            sections: Sections::default(),
        })
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.profile.settings
    }

    /// Reads every post, clear or sealed, on all cores, and keeps what `each` makes of it.
    pub(crate) fn posts<T: Send>(
        &self,
        report: &mut Report,
        each: impl Fn(Post, &mut Report) -> Option<T> + Sync,
    ) -> Vec<T> {
        let private = self.sealed.origin(Kind::Text, PRIVATE).file;
        let clear = self.files.all().par_iter().filter(|origin| files::is_post(&origin.path));
        let clear = clear.map(|origin| (origin.file.clone(), Some(origin)));
        let sealed = self
            .sealed
            .texts()
            .into_par_iter()
            .filter(|file| *file != private)
            .map(|file| (file, None));
        let read = |(file, clear): (std::path::PathBuf, Option<&source::Origin>)| {
            let mut report = Report::default();
            let source = match clear {
                Some(origin) => Source::open(origin.clone(), &mut report),
                None => self.unseal(&file, &mut report),
            };
            let post = source.and_then(|source| self.parse_post(source, &mut report));
            (post.and_then(|post| each(post, &mut report)), report)
        };
        let results: Vec<_> = clear.chain(sealed).map(read).collect();
        let keep = |(kept, found)| {
            report.absorb(found);
            kept
        };
        results.into_iter().filter_map(keep).collect()
    }

    /// [`Post::parse`], and what follows from where the post is kept.
    pub(crate) fn parse_post(&self, source: Source, report: &mut Report) -> Option<Post> {
        let mut post = Post::parse(source, self.settings(), report)?;
        self.apply_sections(&mut post, report);
        // It was private when it was sealed, so the default has changed or its audience was deleted.
        if post.source.origin.is_sealed && post.visibility.is_public_by_default() {
            let doubt = post
                .source
                .at(1, "this post is sealed, but names no audience, and the default is public");
            report.error(doubt.fix(
                "Give it an `audience` with `signpost edit`, or set `default_audience` again.",
            ));
            return None;
        }
        Some(post)
    }

    /// The post or the `private.toml` at `path`, clear or sealed.
    pub(crate) fn text_at(&self, path: &str) -> Option<source::Origin> {
        let sealed = self.sealed.origin(Kind::Text, path);
        self.files.get(path).cloned().or_else(|| sealed.file.exists().then_some(sealed))
    }

    /// `private.toml`, clear or sealed, if there is one.
    pub(crate) fn private(&self, report: &mut Report) -> Option<Source> {
        let file = self.sealed.origin(Kind::Text, PRIVATE).file;
        let sealed = file.exists().then(|| self.unseal(&file, report)).flatten();
        sealed.or_else(|| Source::open(self.files.get(PRIVATE)?.clone(), report))
    }

    /// Opens a sealed source, unless it is also there in the clear, as after a killed `seal`.
    fn unseal(&self, file: &Path, report: &mut Report) -> Option<Source> {
        let (origin, bytes) = report.check(self.sealed.open_text(file))?;
        let Some(twin) = self.files.get(&origin.path) else {
            return Source::decode(origin, &bytes, report);
        };
        if report.check(disk::read(&twin.file))? != bytes {
            let error = origin.place(Diagnostic::new(
                "this file is there both sealed and clear, and the two differ",
            ));
            let name = file.file_name().unwrap_or_default().display();
            report.error(
                error.fix(format!(
                    "Rename or delete the clear one, or delete content/sealed/{name}."
                )),
            );
        }
        None
    }
}
