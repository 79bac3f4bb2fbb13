use anyhow::{Context as _, Result, ensure};
use serde_json::json;
use signpost_generator::Listed;
use signpost_generator::social::stands_for;

use crate::context::{Context, now};
use crate::friends::Circle;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Delete {
    /// The post's id, slug or path, or the id of a guest post or a comment
    id: String,
}

impl Delete {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let circle = Circle::new(context)?;
        let id = match self.among_guests(&circle)? {
            Some(id) => id,
            None => {
                match terminal::warning_of(|warnings| circle.owner.delete(&self.id, warnings)) {
                    Ok(path) => {
                        let line =
                            format!("Deleted {path}. It leaves the site with the next deploy.");
                        return context.report(&json!({ "path": path }), [line]);
                    }
                    Err(error) if self.id.bytes().all(|digit| digit.is_ascii_hexdigit()) => {
                        circle.pull_quietly();
                        self.among_guests(&circle)?.ok_or(error)?
                    }
                    Err(error) => return Err(error.into()),
                }
            }
        };
        circle.social().delete(&id)?;
        if circle.is_live() {
            circle.with_edge(|_| Ok(())).context(
                "the post is deleted here, but your edge still serves it; run this again",
            )?;
        }
        let line = format!("Deleted {id} for good. It leaves the pages with the next deploy.");
        context.report(&json!({ "path": "content/pulled", "id": id }), [line])
    }

    fn among_guests(&self, circle: &Circle) -> Result<Option<String>> {
        let mut ids = circle.social().guest_ids()?;
        ids.retain(|id| stands_for(&self.id, id));
        let Some(id) = ids.pop() else { return Ok(None) };
        let listed = circle.owner.list(None, now(), &mut Vec::new())?;
        let is_another = |post: &Listed| post.id != id && stands_for(&self.id, &post.id);
        ensure!(
            ids.is_empty() && !listed.iter().any(is_another),
            "\"{}\" fits several posts; give more of the id",
            self.id
        );
        Ok(Some(id))
    }
}
