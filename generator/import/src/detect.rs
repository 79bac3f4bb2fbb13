//! Telling what an export is from its contents.

use std::collections::{BTreeSet, HashSet};

use vault::diagnostic::Diagnostic;

use crate::export::{Context, Export};
use crate::files::path;
use crate::files::tree::Tree;
use crate::notes::Reason;
use crate::services::photos::{folder, takeout};
use crate::services::{mastodon, meta, wordpress, x};
use crate::sites::{hugo, jekyll, obsidian, quartz, zola};

/// Gives `None` for files that are not its source's.
type Reader = fn(Context<'_>) -> Option<Result<Export, Diagnostic>>;

/// A site may hold any kind of file, so sites come first. The last two take nearly anything.
const READERS: [Reader; 12] = [
    quartz::read,
    zola::read,
    hugo::read,
    jekyll::read,
    |context| obsidian::read_vault(context).map(Ok),
    |context| wordpress::read(context).map(Ok),
    |context| mastodon::read(context).map(Ok),
    |context| x::read(context).map(Ok),
    meta::read,
    |context| takeout::read(context).map(Ok),
    |context| obsidian::read_loose_notes(context).map(Ok),
    |context| refuse_messages(context.tree).map(Err).or_else(|| folder::read(context).map(Ok)),
];

/// Reads the export in `context.tree`, whatever it is.
pub fn read(context: Context<'_>) -> Result<Export, Diagnostic> {
    let mut export = READERS.iter().find_map(|read| read(context)).unwrap_or_else(|| {
        Err(Diagnostic::new("this is neither a site nor an export that Signpost knows").fix(
            "Name the root of a Hugo, Jekyll, Zola or Quartz site, an Obsidian vault, a folder of \
             photos, or the export of WordPress, Instagram, Facebook, X, Mastodon or Google Photos.",
))
})?;
    note_unused_parts(&mut export, context.tree);
    Ok(export)
}

/// One run reads one export, and the owner may have named two.
fn note_unused_parts(export: &mut Export, tree: &Tree) {
    let of_items = export.items.iter().flat_map(|item| item.files().chain([item.file.as_str()]));
    let others =
        export.static_files.values().chain(export.notes.listed.iter().map(|note| &note.file));
    let used: HashSet<_> = of_items
        .chain(others.map(String::as_str))
        .filter_map(|file| file.split('/').next())
        .collect();
    let unused: BTreeSet<_> = tree.parts().filter(|part| !used.contains(part)).collect();
    for part in unused {
        export.notes.list(
            Reason::Unused,
            part,
            "no post comes from here; if it is another export, import it by itself",
        );
    }
}

/// The pictures of a chat, or of posts whose audience is not known, are no folder of photos.
fn refuse_messages(tree: &Tree) -> Option<Diagnostic> {
    let is_chat =
        |file| path::name(file) == "_chat.txt" || path::name(file).starts_with("WhatsApp Chat");
    if tree.paths().any(is_chat) {
        let error = Diagnostic::new("this is a chat, and messages are not imported");
        Some(
            error.fix("Copy the photos that you want into a folder of their own, and import that."),
        )
    } else if tree.paths().any(|file| path::is_within(file, &["media_attachments"])) {
        let error = Diagnostic::new(
            "these pictures are from Mastodon, and some may be from direct messages",
        );
        Some(error.fix("Name the archive's outbox.json too."))
    } else {
        None
    }
}
