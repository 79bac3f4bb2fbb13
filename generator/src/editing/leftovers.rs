//! Sealed media that no source uses any more. Their names tell nothing, so nobody would find them.

use std::collections::BTreeSet;
use std::path::Path;

use content::catalogue::Content;
use content::chunks;
use content::holdings::{Holding, holdings, portraits};
use content::markdown::Markdown;
use content::uses::{Role, Use};
use vault::Vault;
use vault::diagnostic::{Error, Report};
use vault::names::PRIVATE;
use vault::origin::Origin;
use vault::text::encoding;
use vault::text::source::Source;

/// The paths of the sealed media that no source uses.
pub(crate) fn unused_media(vault: &Vault) -> Result<Vec<String>, Error> {
    let content = Content::without_mistakes(vault)?;
    let mut report = Report::default();
    let holdings = holdings(&content, &mut report);
    report.finish(&mut Vec::new())?;
    Ok(unused(&content, &holdings).iter().map(Origin::shown).collect())
}

/// The sealed media that nothing will use once the source at `origin` holds `bytes`.
pub(super) fn after_edit(content: &Content, origin: &Origin, bytes: &[u8]) -> Vec<Origin> {
    let old_bytes = content.sealed.read(origin).map(|(_, bytes)| bytes).unwrap_or_default();
    let new_uses = uses_in(content, origin, bytes);
    // A new name that leads nowhere may be a typing mistake, and that must not delete a photo.
    let is_slip = |used: &Use| used.origin.is_none() && used.role == Role::Inline;
    let old_uses = uses_in(content, origin, &old_bytes);
    if new_uses.iter().filter(|used| is_slip(used)).count()
        > old_uses.iter().filter(|used| is_slip(used)).count()
    {
        return Vec::new();
    }
    let sealed_among = |uses: &[Use]| -> BTreeSet<Origin> {
        uses.iter().filter_map(Use::own_file).filter(|file| file.is_sealed).cloned().collect()
    };
    let kept = sealed_among(&new_uses);
    let mut dropped = sealed_among(&old_uses);
    // A file that the text still names stays too: its key may be mistyped, or be one such as `cover`.
    dropped.retain(|file| {
        !kept.iter().any(|kept| kept.file == file.file) && !is_named_in(bytes, file)
    });
    if dropped.is_empty() {
        return Vec::new();
    }
    let mut unread = Report::default();
    let all = holdings(content, &mut unread);
    let others = all.iter().filter(|holding| holding.origin.path != origin.path);
    let shared: BTreeSet<_> =
        others.flat_map(|holding| &holding.media).map(|file| &file.file).collect();
    // A post that does not parse may use them too.
    dropped
        .into_iter()
        .filter(|file| !unread.has_errors() && !shared.contains(&file.file))
        .collect()
}

/// The unused media that the post at `origin` names, or that are where `post` stores its own.
pub(super) fn of_post(content: &Content, holdings: &[Holding], origin: &Origin) -> Vec<Origin> {
    let folder = format!("{}/", origin.path.rsplit_once('.').unwrap_or_default().0);
    let (_, bytes) = content.sealed.read(origin).unwrap_or_default();
    let is_beside =
        |file: &Origin| Path::new(&file.path).parent() == Path::new(&origin.path).parent();
    let mut unused = unused(content, holdings);
    unused.retain(|file| {
        file.path.starts_with(&folder) || (is_beside(file) && is_named_in(&bytes, file))
    });
    unused
}

/// The advice on a clear `file` that no post needs any more.
pub(super) fn how_to_delete(file: &Origin) -> &'static str {
    if chunks::is_playlist(&file.path) {
        "Delete it and the folder of the same name, if you do not want them in git."
    } else {
        "Delete it, if you do not want it in git."
    }
}

/// A chunk of a long video counts as named wherever its playlist is.
fn is_named_in(source: &[u8], file: &Origin) -> bool {
    let path = chunks::playlist_path(&file.path).unwrap_or_else(|| file.path.clone());
    let text = encoding::decode(source).map(|decoded| decoded.text).unwrap_or_default();
    let name = path.rsplit('/').next().unwrap_or_default();
    // `11.jpg` does not name `1.jpg`.
    text.match_indices(name).any(|(start, _)| !text[..start].ends_with(char::is_alphanumeric))
}

fn unused(content: &Content, holdings: &[Holding]) -> Vec<Origin> {
    let used: BTreeSet<_> = holdings
        .iter()
        .flat_map(|holding| &holding.media)
        .map(|file| file.file.as_path())
        .collect();
    content.sealed.media_but(&used)
}

fn uses_in(content: &Content, origin: &Origin, bytes: &[u8]) -> Vec<Use> {
    let ignored = &mut Report::default();
    let Some(source) = Source::decode(origin.clone(), bytes, ignored) else { return Vec::new() };
    if origin.path == PRIVATE {
        return portraits(content, &source);
    }
    let uses = content
        .parse_post(source, ignored)
        .and_then(|post| Some(content.uses(&post, &Markdown::parse(&post).ok()?, ignored)));
    uses.unwrap_or_default()
}
