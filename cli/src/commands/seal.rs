//! `signpost seal` and `signpost unseal`.

use anyhow::Result;
use serde_json::json;
use signpost_app::sealing;

use crate::context::Context;
use crate::terminal;

pub(super) fn run(context: &Context) -> Result<()> {
    let paths = sealing::seal(&context.session()?)?;
    if paths.is_empty() {
        terminal::note("Nothing private is in the clear.");
    }
    context.report(&json!({ "sealed": paths }), paths.iter().map(|path| format!("Sealed {path}")))
}

#[derive(clap::Args)]
pub(crate) struct Unseal {
    /// One post's id, slug or path [default: everything]
    id: Option<String>,
}

impl Unseal {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let paths = sealing::unseal(&context.session()?, self.id.as_deref())?;
        context.report(
            &json!({ "unsealed": paths }),
            paths.iter().map(|path| format!("Unsealed {path}")),
        )?;
        terminal::note(if paths.is_empty() {
            "There was nothing to unseal."
        } else {
            "Run `signpost seal` before you commit."
        });
        Ok(())
    }
}
