//! Moving private sources into `content/sealed/` and out again.
//!
//! A file is removed only once its copy is safely stored, and a build accepts a file that is there
//! twice, so a killed command loses nothing and repeating it completes it.

use std::collections::{BTreeMap, BTreeSet};

use crate::content::Content;
use crate::content::markdown::Markdown;
use crate::content::profile;
use crate::content::sealed::Kind;
use crate::content::source::Origin;
use crate::diagnostic::Report;
use crate::project::Lock;
use crate::{Diagnostic, Error, Owner, disk, git};

/// A post or a TOML file, and the media that it uses.
pub(crate) struct Holding {
    pub(crate) origin: Origin,
    pub(crate) is_private: bool,
    pub(crate) media: Vec<Origin>,
}

/// Every source of `content`. Only doubt about who may read a post is a mistake here.
pub(crate) fn holdings(content: &Content, report: &mut Report) -> Vec<Holding> {
    let own_files = |uses: Vec<crate::content::uses::Use>| {
        uses.iter().filter_map(|it| it.own_file().cloned()).collect()
    };
    let mut holdings = content.posts(report, |post, report| {
        let uses = Markdown::parse(&post)
            .map(|markdown| content.uses(&post, &markdown, &mut Report::default()));
        *report = Report::default();
        let media = own_files(uses.unwrap_or_default());
        Some(Holding {
            is_private: post.visibility.is_private(),
            media,
            origin: post.source.origin,
        })
    });
    let mut unheard = Report::default();
    if let Some(source) = content.private(report) {
        let photos: Vec<_> = profile::sections(&source, &mut unheard)
            .into_iter()
            .filter_map(|it| it.person.photo)
            .collect();
        let uses =
            photos.iter().filter_map(|photo| content.portrait(&source, true, photo, &mut unheard));
        holdings.push(Holding {
            media: own_files(uses.collect()),
            origin: source.origin,
            is_private: true,
        });
    }
    if let Some((source, photo)) =
        content.profile.source.as_ref().zip(content.profile.person.photo.as_ref())
    {
        let media =
            own_files(content.portrait(source, false, photo, &mut unheard).into_iter().collect());
        holdings.push(Holding { origin: source.origin.clone(), is_private: false, media });
    }
    holdings
}

/// The media of the sources that `is_chosen` picks and no other source uses.
pub(crate) fn exclusive_media(
    holdings: &[Holding],
    is_chosen: impl Fn(&Holding) -> bool,
) -> BTreeSet<&Origin> {
    let (chosen, others): (Vec<_>, Vec<_>) =
        holdings.iter().partition(|holding| is_chosen(holding));
    let shared: BTreeSet<_> =
        others.into_iter().flat_map(|holding| &holding.media).map(|origin| &origin.file).collect();
    chosen
        .into_iter()
        .flat_map(|holding| &holding.media)
        .filter(|origin| !shared.contains(&origin.file))
        .collect()
}

/// One file on its way into `content/sealed/`, or out of it.
struct Move<'a> {
    from: &'a Origin,
    kind: Kind,
    /// Whether another source still needs it where it is.
    stays: bool,
}

impl Owner {
    /// Seals every clear private post, its media and `private.toml`. Returns their paths.
    pub fn seal(&self, warnings: &mut Vec<Diagnostic>) -> Result<Vec<String>, Error> {
        let lock = self.lock_to_change()?;
        let content = self.sound_content()?;
        if !content.settings().seals {
            let error = Diagnostic::new("this profile keeps its private sources in the clear")
                .in_file("content/profile.toml");
            return Err(error.fix("Remove `seal = false` to seal them.").into());
        }
        self.seal_source(&lock, &content, None, warnings)
    }

    /// Seals the private source at `path`, or with `None` all of them.
    pub(super) fn seal_source(
        &self,
        lock: &Lock,
        content: &Content,
        path: Option<&str>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<String>, Error> {
        let mut report = Report::default();
        let holdings = holdings(content, &mut report);
        if path.is_none() {
            report.finish(&mut Vec::new())?;
        }
        let is_chosen = |holding: &Holding| {
            holding.is_private && path.is_none_or(|path| holding.origin.path == path)
        };
        let media =
            exclusive_media(&holdings, is_chosen).into_iter().map(|from| (from, Kind::Media));
        let texts =
            holdings.iter().filter(|it| is_chosen(it)).map(|holding| (&holding.origin, Kind::Text));
        let moves = media.chain(texts).filter(|(from, _)| !from.is_sealed);
        let moves: Vec<_> = moves.map(|(from, kind)| Move { from, kind, stays: false }).collect();
        let sealed = self.carry_out(lock, content, &moves)?;
        warnings.extend(git::in_history(&self.project, &sealed));
        Ok(sealed)
    }

    /// Puts one sealed source, or with `None` all of them, back in the clear. Returns their paths.
    pub fn unseal(&self, name: Option<&str>) -> Result<Vec<String>, Error> {
        let lock = self.lock_to_change()?;
        let content = self.sound_content()?;
        let texts = match name {
            Some(name) => vec![self.locate(&content, name)?],
            // From the folder, so that a post which does not parse comes out too.
            None => content
                .sealed
                .texts()
                .iter()
                .map(|file| Ok(content.sealed.open_text(file)?.0))
                .collect::<Result<_, Diagnostic>>()?,
        };
        let paths: BTreeSet<_> = texts.iter().map(|origin| &origin.path).collect();
        let holdings = holdings(&content, &mut Report::default());
        let is_chosen = |holding: &Holding| paths.contains(&holding.origin.path);
        let exclusive = exclusive_media(&holdings, is_chosen);
        let all_media = if name.is_none() { content.sealed.all_media() } else { Vec::new() };
        let used = holdings
            .iter()
            .filter(|it| name.is_some() && is_chosen(it))
            .flat_map(|holding| &holding.media);
        let media: BTreeMap<_, _> =
            used.chain(&all_media).map(|origin| (&origin.file, origin)).collect();
        let media = media.into_values().map(|from| Move {
            from,
            kind: Kind::Media,
            stays: name.is_some() && !exclusive.contains(from),
        });
        let moves =
            media.chain(texts.iter().map(|from| Move { from, kind: Kind::Text, stays: false }));
        self.carry_out(&lock, &content, &moves.filter(|it| it.from.is_sealed).collect::<Vec<_>>())
    }

    /// Copies every file to its other form, and only then removes the originals.
    fn carry_out(
        &self,
        lock: &Lock,
        content: &Content,
        moves: &[Move<'_>],
    ) -> Result<Vec<String>, Error> {
        let folder = disk::absolute(&self.project.content())?;
        let mut paths = Vec::new();
        for Move { from, kind, .. } in moves {
            let (path, bytes) = content.sealed.read(from)?;
            let to = if from.is_sealed {
                Origin::clear(&folder, &path)
            } else {
                content.sealed.origin(*kind, &path)
            };
            if !to.file.exists() {
                content.sealed.write(lock, &to, &bytes)?;
            } else if content.sealed.read(&to)?.1 != bytes {
                let error = Diagnostic::new(
                    "a clear file and a sealed one have this name, and the two differ",
                );
                return Err(error
                    .in_file(to.shown())
                    .fix("Rename the clear one, also in the post that uses it.")
                    .into());
            }
            paths.push(to.shown());
        }
        // A clear post finds its media in either form, so media go first on the way in and last on the way out.
        let mut leaving: Vec<_> = moves.iter().filter(|it| !it.stays).collect();
        leaving.sort_by_key(|it| it.from.is_sealed == (it.kind == Kind::Media));
        for Move { from, .. } in leaving {
            from.remove(&folder)?;
        }
        Ok(paths)
    }
}
