//! The way in to this crate: a profile's settings, its files, and its posts, clear or sealed.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use spxp::Timestamp;
use vault::cache::{Memo, Stamper};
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
use crate::known::{KnownPosts, Parsed};
use crate::markdown::Markdown;
use crate::post::Post;
use crate::sections::Sections;
use crate::uses::{Mentions, Resolver, Role, Use, is_elsewhere};

/// Where a post is stored. The path of a sealed one is known only once it is open.
pub(crate) struct PostFile<'a> {
    pub(crate) path: PathBuf,
    clear: Option<&'a Origin>,
}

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
    known: Option<KnownPosts>,
}

impl Content {
    /// The content of the profile in `vault`.
    pub fn of(vault: &Vault, report: &mut Report) -> Result<Self, Diagnostic> {
        let content = Self::lazily_of(vault, report)?;
        content.sealed.read_names()?;
        Ok(content)
    }

    /// Like [`Self::without_mistakes`], for a command about a few posts. It reads the names of the
    /// sealed files only if it comes to need them.
    pub fn for_few_posts(vault: &Vault) -> Result<Self, Error> {
        let mut report = Report::default();
        let content = Self::lazily_of(vault, &mut report)?;
        report.finish(&mut Vec::new())?;
        Ok(content)
    }

    fn lazily_of(vault: &Vault, report: &mut Report) -> Result<Self, Diagnostic> {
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
            known: None,
        })
    }

    /// From now on, takes each post whose file is unchanged from `memo`, and adds the others to it.
    pub fn remember_posts(&mut self, memo: Arc<Memo<Parsed>>, stamper: Stamper) {
        self.known = Some(KnownPosts::new(memo, stamper, &self.profile));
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
        let read = |file: PostFile<'_>| {
            let mut report = Report::default();
            (self.post_in(&file, &mut report).and_then(|post| each(post, &mut report)), report)
        };
        let results: Vec<_> = self.post_files().into_par_iter().map(read).collect();
        let keep = |(kept, own_report)| {
            report.absorb(own_report);
            kept
        };
        results.into_iter().filter_map(keep).collect()
    }

    /// The file of every post, clear or sealed. None is opened.
    pub(crate) fn post_files(&self) -> Vec<PostFile<'_>> {
        let private = self.sealed.origin(Kind::Text, PRIVATE).file;
        let clear = self.files.all().iter().filter(|origin| self.files.is_post(&origin.path));
        let clear = clear.map(|origin| PostFile { path: origin.file.clone(), clear: Some(origin) });
        let sealed = self.sealed.texts().into_iter();
        let sealed = sealed.filter(|path| path.as_os_str() != private.as_os_str());
        clear.chain(sealed.map(|path| PostFile { path, clear: None })).collect()
    }

    /// The post at `origin`, clear or sealed.
    pub fn post_at(&self, origin: &Origin, report: &mut Report) -> Option<Post> {
        let clear = (!origin.is_sealed).then_some(origin);
        self.post_in(&PostFile { path: origin.file.clone(), clear }, report)
    }

    pub(crate) fn post_in(&self, file: &PostFile<'_>, report: &mut Report) -> Option<Post> {
        let post = self.read_post(&file.path, file.clear, report)?;
        self.in_its_place(post, report)
    }

    /// The post in `file`, which is sealed unless it is the `clear` one.
    fn read_post(&self, file: &Path, clear: Option<&Origin>, report: &mut Report) -> Option<Post> {
        let parse = |report: &mut Report| {
            let source = match clear {
                Some(origin) => Source::open(origin.clone(), report),
                None => self.unseal(file, report),
            };
            Post::parse(source?, self.settings(), report)
        };
        let Some(known) = &self.known else { return parse(report) };
        let mut found = Report::default();
        let post = known.post(file, &mut found, parse);
        // A clear twin may have appeared since the sealed file was opened.
        let has_twin = |post: &Post| self.files.get(&post.source.origin.path).is_some();
        if clear.is_none() && post.as_ref().is_some_and(has_twin) {
            return parse(report);
        }
        report.absorb(found);
        post
    }

    /// Like [`Post::parse`], but also obeys where the post is kept: in a hidden folder, or sealed.
    pub fn parse_post(&self, source: Source, report: &mut Report) -> Option<Post> {
        self.in_its_place(Post::parse(source, self.settings(), report)?, report)
    }

    fn in_its_place(&self, mut post: Post, report: &mut Report) -> Option<Post> {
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
        markdown.warnings().for_each(|warning| report.warn(warning));
        self.uses_among(post, &Mentions::of(markdown), report)
    }

    /// Like [`Self::uses`], for a post whose body has these `mentions`.
    pub fn uses_among(&self, post: &Post, mentions: &Mentions, report: &mut Report) -> Vec<Use> {
        self.resolver(&post.source, post.visibility.is_private()).post(post, mentions, report)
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
