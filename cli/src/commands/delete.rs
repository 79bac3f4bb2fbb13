//! `delete`.

use anyhow::Result;
use serde_json::json;
use signpost_app::delete::{self, Deleted};

use crate::context::Context;

#[derive(clap::Args)]
pub(crate) struct Delete {
    /// The post's id, slug or path, or the id of a guest post or a comment
    id: String,
}

impl Delete {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        match delete::delete(&context.session()?, &self.id)? {
            Deleted::Post { path } => context.report(
                &json!({ "path": path }),
                [format!("Deleted {path}. It leaves the site with the next deploy.")],
            ),
            Deleted::GuestPost { id } => context.report(
                &json!({ "path": "content/pulled", "id": id }),
                [format!("Deleted {id} for good. It leaves the pages with the next deploy.")],
            ),
        }
    }
}
