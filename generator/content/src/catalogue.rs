//! The way in to this crate: a profile's settings, its files, and its posts, clear or sealed.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use spxp::Timestamp;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::names::PRIVATE;
use vault::origin::Origin;
use vault::sealed::{Kind, Sealed};
use vault::secret::Secret;
use vault::settings::profile::Profile;
use vault::settings::site::Settings;
use vault::text::source::{Located, Source};
use vault::{Vault, disk};

use crate::drafts;
use crate::embeds::Embeds;
use crate::files::Files;
use crate::markdown::Markdown;
use crate::post::Post;
use crate::sections::Sections;
use crate::uses::{Resolver, Role, Use, is_elsewhere};

/// The profile's settings and the names of its files. Posts are read on demand.
pub struct Content {
    pub profile: Profile,
    /// The files in the clear.
    pub files: Files,
    /// The encrypted files in `content/sealed/`.
    pub sealed: Sealed,
    /// In a preview of drafts, the time at which they and the future posts count as due.
    pub drafts_due: Option<Timestamp>,
    sections: Sections,
    embeds: Embeds,
}

impl Content {
    /// The content of the profile in `vault`.
    pub fn of(vault: &Vault, report: &mut Report) -> Result<Self, Diagnostic> {
        let mut content = Self::list(&vault.folder().content(), vault.secret(), report)?;
        content.sealed.set_bucket(vault.bucket()?);
        Ok(content)
    }

    /// Like [`Self::of`], but fails on any mistake in the settings. A command that writes a post
    /// needs this, because a setting that was misread could leave private text in the clear.
    pub fn without_mistakes(vault: &Vault) -> Result<Self, Error> {
        let mut report = Report::default();
        let content = Self::of(vault, &mut report)?;
        report.finish(&mut Vec::new())?;
        Ok(content)
    }

    /// Reads the settings in the content folder `folder`, and lists its files.
    pub fn list(folder: &Path, secret: &Secret, report: &mut Report) -> Result<Self, Diagnostic> {
        let folder = disk::absolute(folder)?;
        let sealed = Sealed::list(&folder, secret)?;
        Ok(Self {
            profile: Profile::read(&folder, report),
            files: Files::list(&folder, report),
            sealed,
            drafts_due: None,
            sections: Sections::default(),
            embeds: Embeds::default(),
        })
    }

    pub fn settings(&self) -> &Settings {
        &self.profile.settings
    }

    /// Reads every post, clear or sealed, on all cores, and keeps what `each` makes of it.
    pub fn posts<T: Send>(
        &self,
        report: &mut Report,
        each: impl Fn(Post, &mut Report) -> Option<T> + Sync,
    ) -> Vec<T> {
        let private = self.sealed.origin(Kind::Text, PRIVATE).file;
        let clear = self.files.all().par_iter().filter(|origin| self.files.is_post(&origin.path));
        let clear = clear.map(|origin| (origin.file.clone(), Some(origin)));
        let sealed = self
            .sealed
            .texts()
            .into_par_iter()
            .filter(|file| *file != private)
            .map(|file| (file, None));
        let read = |(file, clear): (PathBuf, Option<&Origin>)| {
            let mut report = Report::default();
            let source = match clear {
                Some(origin) => Source::open(origin.clone(), &mut report),
                None => self.unseal(&file, &mut report),
            };
            let post = source.and_then(|source| self.parse_post(source, &mut report));
            (post.and_then(|post| each(post, &mut report)), report)
        };
        let results: Vec<_> = clear.chain(sealed).map(read).collect();
        let keep = |(kept, own_report)| {
            report.absorb(own_report);
            kept
        };
        results.into_iter().filter_map(keep).collect()
    }

    /// Like [`Post::parse`], but also obeys where the post is kept: in a hidden folder, or sealed.
    pub fn parse_post(&self, source: Source, report: &mut Report) -> Option<Post> {
        let mut post = Post::parse(source, self.settings(), report)?;
        self.sections.hold_back(&mut post, &self.files, &self.sealed, report);
        if let Some(now) = self.drafts_due {
            drafts::show(&mut post, now, &self.settings().timezone);
        }
        // Only private posts get sealed. If this one would now be public without saying so, then
        // the default has changed or its `audience` was deleted, perhaps by accident.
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
    pub fn text_at(&self, path: &str) -> Option<Origin> {
        self.files.text_at(path, &self.sealed)
    }

    /// `private.toml`, clear or sealed, if there is one.
    pub fn private(&self, report: &mut Report) -> Option<Source> {
        let file = self.sealed.origin(Kind::Text, PRIVATE).file;
        let sealed = file.exists().then(|| self.unseal(&file, report)).flatten();
        sealed.or_else(|| Source::open(self.files.get(PRIVATE)?.clone(), report))
    }

    /// Every file that `post` names, whether or not it is there.
    pub fn uses(&self, post: &Post, markdown: &Markdown<'_>, report: &mut Report) -> Vec<Use> {
        self.resolver(&post.source, post.visibility.is_private()).post(post, markdown, report)
    }

    /// The profile photo that `source` names, unless `name` is an address on the web.
    pub fn portrait(
        &self,
        source: &Source,
        is_private: bool,
        name: &Located,
        report: &mut Report,
    ) -> Option<Use> {
        let resolver = self.resolver(source, is_private);
        (!is_elsewhere(&name.text))
            .then(|| resolver.resolve(Role::Photo, name.clone(), None, report))
    }

    fn resolver<'a>(&'a self, source: &'a Source, is_private: bool) -> Resolver<'a> {
        Resolver {
            files: &self.files,
            sealed: &self.sealed,
            embeds: &self.embeds,
            source,
            is_private,
        }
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
