use anyhow::{Context as _, Result};
use serde_json::json;
use signpost_generator::Home;

use crate::context::Context;
use crate::editor::Editor;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Edit {
    /// A post's id, slug or path, or private.toml
    id: String,
}

impl Edit {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (owner, editor) = (context.owner()?, Editor::find()?);
        let editing = owner.begin_edit(&self.id, &Home::from_environment()?)?;
        if editing.is_resumed() {
            terminal::note("Going on with your last edit of this file, which was not stored.");
        }
        if let Err(error) = editor.open(editing.file()) {
            editing.abandon()?;
            return Err(error);
        }
        let path = editing.path();
        let is_changed = terminal::warning_of(|warnings| owner.finish_edit(editing, warnings))
            .context("Your text is kept. Run the same command to go on with it.")?;
        let line =
            if is_changed { format!("Stored {path}") } else { "Nothing was changed.".into() };
        context.report(&json!({ "path": path, "changed": is_changed }), [line])
    }
}
