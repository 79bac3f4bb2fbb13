//! `signpost export`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use signpost_app::export;
use signpost_app::wording::count;
use signpost_generator::ReaderLink;

use crate::context::Context;
use crate::terminal::{self, Terminal};

#[derive(clap::Args)]
pub(crate) struct Export {
    /// A new or empty folder, where git would not commit it and no site would publish it
    #[arg(value_name = "FOLDER")]
    destination: PathBuf,
    /// Save what the holder of this personal link may see. It needs no repository
    #[arg(long)]
    link: Option<String>,
}

impl Export {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let folder = context.path(&self.destination);
        let exported = match &self.link {
            // clap would repeat a link that does not parse, and with it most of its key.
            Some(link) => export::by_link(&link.parse::<ReaderLink>()?, &folder, &Terminal)?,
            None => export::own(&context.session()?, &folder)?,
        };
        let summary = format!(
            "Saved {}, {}, {} and {}. Open {}",
            count(exported.posts, "post"),
            count(exported.pages, "page"),
            count(exported.photos, "photo"),
            count(exported.comments, "comment"),
            exported.index.display()
        );
        context.report(&exported, [summary])?;
        terminal::note("Nothing in that folder is encrypted. Keep it as you keep your own photos.");
        ensure!(
            exported.missing == 0,
            "the export lacks {}\n  ╰─ See the warnings above, and then run the same command again.",
            count(exported.missing, "item")
        );
        Ok(())
    }
}
