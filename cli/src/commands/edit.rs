use anyhow::{Context as _, Result};
use serde_json::json;
use signpost_generator::{Home, KeptEdit, Owner};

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
        let owner = context.owner()?;
        let home = Home::from_environment()?;
        let Some(id) = self.id else {
            return if self.kept {
                show(context, &owner.kept_edits(&home)?)
            } else {
                discard(context, &owner, &home)
            };
        };
        let editor = Editor::find()?;
        let editing = owner.begin_edit(&id, &home)?;
        if editing.is_resumed() {
            terminal::note("Going on with your last edit of this file, which was not stored.");
        } else if owner.kept_edits(&home)?.iter().any(|edit| edit.source() == Some(editing.path()))
        {
            terminal::note(
                "An edit of an older version of this file is kept. `signpost edit --kept` prints it.",
            );
        }
        if let Err(error) = editor.open(editing.file()) {
            editing.abandon()?;
            return Err(error);
        }
        let path = editing.path();
        let is_changed = terminal::warning_of(|warnings| owner.finish_edit(editing, warnings))
            .context("Your text is kept, sealed. Run the same command to go on with it.")?;
        let line =
            if is_changed { format!("Stored {path}") } else { "Nothing was changed.".into() };
        context.report(&json!({ "path": path, "changed": is_changed }), [line])
    }
}

fn show(context: &Context, edits: &[KeptEdit]) -> Result<()> {
    if edits.is_empty() {
        terminal::note("No edit is kept.");
    }
    let mut lines = Vec::new();
    for edit in edits {
        let source = edit.source().unwrap_or("an unknown file".into());
        for (name, text) in edit.texts() {
            lines.push(format!("==> {source} ({name})"));
            lines.extend(text.lines().map(String::from));
        }
    }
    let values = edits.iter().map(|edit| json!({ "path": edit.source(), "files": edit.texts() }));
    context.report(&values.collect::<Vec<_>>(), lines)
}

fn discard(context: &Context, owner: &Owner, home: &Home) -> Result<()> {
    let count = owner.discard_kept_edits(home)?.len();
    let line = format!("Deleted {}.", terminal::count(count, "kept edit"));
    context.report(&json!({ "discarded": count }), [line])
}
