//! Moving private sources into `content/sealed/` and out again.
//!
//! A file is removed only once its copy is safely stored, and a build accepts a file that is there
//! twice, so a killed command loses nothing and repeating it completes it.

use std::collections::{BTreeMap, BTreeSet};

use content::catalogue::Content;
use content::holdings::{Holding, exclusive_media, exposed_media, holdings};
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::lock::Lock;
use vault::names::is_post;
use vault::origin::Origin;
use vault::sealed::{Kind, kept_copy};
use vault::{Vault, disk, git};

use crate::posts::listing::locate;

/// One file on its way into `content/sealed/`, or out of it.
struct Move<'a> {
    from: &'a Origin,
    kind: Kind,
    /// Whether another source still needs it where it is.
    stays: bool,
}

/// Seals every clear private post, its media and `private.toml`. Returns their paths.
pub(crate) fn seal(vault: &Vault, warnings: &mut Vec<Diagnostic>) -> Result<Vec<String>, Error> {
    let lock = vault.lock_to_change()?;
    let content = Content::without_mistakes(vault)?;
    if !content.settings().seals {
        let error = Diagnostic::new("this profile keeps its private sources in the clear")
            .in_file("content/profile.toml");
        return Err(error.fix("Remove `seal = false` to seal them.").into());
    }
    seal_source(vault, &lock, &content, None, warnings)
}

/// Seals the private source at `path`, or with `None` all of them.
pub(crate) fn seal_source(
    vault: &Vault,
    lock: &Lock,
    content: &Content,
    path: Option<&str>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<String>, Error> {
    // Only a clear file makes it worth opening every post, to learn who else uses it.
    let post = path
        .and_then(|path| Holding::at(content, &content.text_at(path).filter(|_| is_post(path))?));
    if post.is_some_and(|post| post.media.iter().chain([&post.origin]).all(|file| file.is_sealed)) {
        return Ok(Vec::new());
    }
    let mut report = Report::default();
    let holdings = holdings(content, &mut report);
    if path.is_none() {
        report.finish(&mut Vec::new())?;
    }
    let is_chosen = |holding: &Holding| {
        holding.is_private && path.is_none_or(|path| holding.origin.path == path)
    };
    let media = if path.is_some() {
        exclusive_media(&holdings, is_chosen)
    } else {
        exposed_media(vault.folder(), content, &holdings)
    };
    let media = media.into_iter().map(|from| (from, Kind::Media));
    let texts = holdings
        .iter()
        .filter(|holding| is_chosen(holding))
        .map(|holding| (&holding.origin, Kind::Text));
    let moves = media.chain(texts).filter(|(from, _)| !from.is_sealed);
    let moves: Vec<_> = moves.map(|(from, kind)| Move { from, kind, stays: false }).collect();
    let sealed = carry_out(vault, lock, content, &moves)?;
    warnings.extend(git::history::in_history(vault.folder(), &sealed));
    Ok(sealed)
}

/// Puts one sealed source, or with `None` all of them, back in the clear. Returns their paths.
pub(crate) fn unseal(vault: &Vault, name: Option<&str>) -> Result<Vec<String>, Error> {
    let lock = vault.lock_to_change()?;
    let content = Content::without_mistakes(vault)?;
    if content.settings().seals {
        git::hook::require(vault.folder())?;
    }
    let texts = match name {
        Some(name) => vec![locate(vault, &lock, &content, name)?],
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
        .filter(|holding| name.is_some() && is_chosen(holding))
        .flat_map(|holding| &holding.media);
    let media: BTreeMap<_, _> =
        used.chain(&all_media).map(|origin| (&origin.file, origin)).collect();
    let media = media.into_values().map(|from| Move {
        from,
        kind: Kind::Media,
        stays: name.is_some() && !exclusive.contains(from),
    });
    let moves = media.chain(texts.iter().map(|from| Move { from, kind: Kind::Text, stays: false }));
    carry_out(vault, &lock, &content, &moves.filter(|file| file.from.is_sealed).collect::<Vec<_>>())
}

/// Copies every file to its other form, and only then removes the originals.
fn carry_out(
    vault: &Vault,
    lock: &Lock,
    content: &Content,
    moves: &[Move<'_>],
) -> Result<Vec<String>, Error> {
    let folder = disk::absolute(&vault.folder().content())?;
    let is_pointer = |origin: &Origin| content.sealed.pointer(origin).map(|found| found.is_some());
    let mut paths = Vec::new();
    for Move { from, kind, .. } in moves {
        let (path, bytes) = content.sealed.read_here(from)?;
        let to = if from.is_sealed {
            Origin::clear(&folder, &path)
        } else {
            content.sealed.origin(*kind, &path)
        };
        let kept = kept_copy(vault.folder(), if from.is_sealed { from } else { &to });
        if from.is_sealed {
            lock.write(&kept.file, &disk::read(&from.file)?)?;
        } else if !to.file.exists()
            && content.sealed.read_here(&kept).is_ok_and(|old| (&old.0, &old.1) == (&path, &bytes))
        {
            // Sealing anew would give other bytes, which git would take for a change.
            lock.write(&to.file, &disk::read(&kept.file)?)?;
        }
        if !to.file.exists() {
            content.sealed.write(lock, &to, &bytes)?;
        } else if !content.sealed.holds(&to, &bytes)? {
            let error =
                Diagnostic::new("a clear file and a sealed one have this name, and the two differ");
            return Err(error
                .in_file(to.shown())
                .fix("Rename the clear one, also in the post that uses it.")
                .into());
        } else if to.is_sealed && is_pointer(&to)? && !is_pointer(from)? {
            // The clear file is about to go, and the bucket may have lost its copy.
            content.sealed.write(lock, &to, &bytes)?;
        }
        paths.push(to.shown());
    }
    // A clear post finds its media in either form, so media go first on the way in and last on the way out.
    let mut leaving: Vec<_> = moves.iter().filter(|file| !file.stays).collect();
    leaving.sort_by_key(|file| file.from.is_sealed == (file.kind == Kind::Media));
    for Move { from, kind, .. } in leaving {
        from.remove(&folder)?;
        if !from.is_sealed {
            let kept = kept_copy(vault.folder(), &content.sealed.origin(*kind, &from.path));
            disk::remove(&kept.file, &vault.folder().local())?;
        }
    }
    Ok(paths)
}
