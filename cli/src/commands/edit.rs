//! `signpost edit`.

use anyhow::Result;
use serde_json::json;
use signpost_app::wording::count;
use signpost_app::{Session, edits};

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
}

impl Edit {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        match self.id {
            Some(id) => edit(context, &session, &id),
            None if self.kept => show_kept(context, &session),
            None => discard_kept(context, &session),
        }
    }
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
