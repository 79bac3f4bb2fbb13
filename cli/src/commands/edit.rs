//! `signpost edit`.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;
use signpost_app::wording::count;
use signpost_app::{Session, albums, edits};
use signpost_generator::Changes;

use crate::context::Context;
use crate::editor::Editor;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Edit {
    /// A post's id, slug, title or path, or private.toml
    #[arg(required_unless_present_any = ["kept", "discard_kept"])]
    id: Option<String>,
    /// Print the text of the edits that were interrupted or refused, and so never stored
    #[arg(long, conflicts_with_all = ["id", "discard_kept"])]
    kept: bool,
    /// Delete those edits
    #[arg(long, conflicts_with = "id")]
    discard_kept: bool,
    #[command(flatten)]
    without_editor: Option<WithoutEditor>,
}

#[derive(clap::Args)]
#[group(conflicts_with_all = ["kept", "discard_kept"])]
struct WithoutEditor {
    /// Add photos and clips, or a folder of them, at the end of its album
    #[arg(long, value_name = "FILE|FOLDER", num_args = 1..)]
    add_photo: Vec<PathBuf>,
    /// The caption of an added photo or clip: once for each, in order
    #[arg(long, value_name = "TEXT", requires = "add_photo")]
    alt: Vec<String>,
    /// Remove the photo or clip at this place in its album, counted from 1
    #[arg(long, value_name = "N", value_delimiter = ',')]
    remove_photo: Vec<usize>,
    /// A group or a reader who may read it, or `public`, in place of those who may now
    #[arg(long, value_name = "NAME")]
    to: Vec<String>,
    /// Its new title. An empty one removes the title
    #[arg(long)]
    title: Option<String>,
}

impl Edit {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        match (self.id, self.without_editor) {
            (Some(id), Some(options)) => change(context, &session, &id, options),
            (Some(id), None) => edit(context, &session, &id),
            (None, _) if self.kept => show_kept(context, &session),
            (None, _) => discard_kept(context, &session),
        }
    }
}

fn change(context: &Context, session: &Session, id: &str, options: WithoutEditor) -> Result<()> {
    let changes = Changes {
        title: options.title,
        audience: options.to,
        removed: options.remove_photo.into_iter().collect(),
        added: albums::gather(session, options.add_photo.iter().map(|path| context.path(path)))?
            .items,
        alts: options.alt,
        ..Changes::default()
    };
    if edits::needs_consent(session, id, &changes)? {
        super::post::confirm_public(session)?;
    }
    let (post, is_changed) = edits::change(session, id, changes)?;
    let line = if is_changed {
        format!("Stored {} for {}", post.path, post.audience.join(", "))
    } else {
        "Nothing was changed.".into()
    };
    context.report(&json!({ "path": post.path, "changed": is_changed }), [line])
}

fn edit(context: &Context, session: &Session, id: &str) -> Result<()> {
    let editor = Editor::find()?;
    let edits::Edited { path, is_changed } = edits::edit(session, id, |file| editor.open(file))?;
    let line = if is_changed { format!("Stored {path}") } else { "Nothing was changed.".into() };
    context.report(&json!({ "path": path, "changed": is_changed }), [line])
}

fn show_kept(context: &Context, session: &Session) -> Result<()> {
    let edits = edits::kept(session)?;
    if edits.is_empty() {
        terminal::note("No edit is kept.");
    }
    let mut lines = Vec::new();
    for edit in &edits {
        let source = edit.source().unwrap_or("an unknown file".into());
        for (name, text) in edit.texts() {
            lines.push(format!("==> {source} ({name})"));
            lines.extend(text.lines().map(String::from));
        }
    }
    let values = edits.iter().map(|edit| json!({ "path": edit.source(), "files": edit.texts() }));
    context.report(&values.collect::<Vec<_>>(), lines)
}

fn discard_kept(context: &Context, session: &Session) -> Result<()> {
    let discarded = edits::discard_kept(session)?;
    let line = format!("Deleted {}.", count(discarded, "kept edit"));
    context.report(&json!({ "discarded": discarded }), [line])
}
