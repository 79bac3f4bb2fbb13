use anyhow::Result;
use serde_json::json;

use crate::context::Context;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Delete {
    /// The post's id, slug or path
    id: String,
}

impl Delete {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let owner = context.owner()?;
        let path = terminal::warning_of(|warnings| owner.delete(&self.id, warnings))?;
        context.report(
            &json!({ "path": path }),
            [format!("Deleted {path}. It leaves the site with the next deploy.")],
        )
    }
}
