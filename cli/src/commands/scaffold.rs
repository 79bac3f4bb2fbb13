use anyhow::Result;
use serde_json::json;

use crate::context::Context;
use crate::terminal;

pub(super) fn run(context: &Context) -> Result<()> {
    let paths = context.project()?.scaffold()?;
    if paths.is_empty() {
        terminal::note("The host's files are all there. To get one afresh, delete it first.");
    }
    context.report(&json!({ "written": paths }), paths.iter().map(|path| format!("Wrote {path}")))
}
