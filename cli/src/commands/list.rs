//! `signpost list`.

use anyhow::Result;
use signpost_app::posts;
use signpost_generator::{Listed, State};

use crate::context::Context;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct List {
    /// Only posts that have all these words
    #[arg(long, value_name = "TEXT")]
    search: Option<String>,
}

impl List {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let posts = posts::list(&context.session()?, self.search.as_deref())?;
        if posts.is_empty() {
            terminal::note(if self.search.is_some() {
                "No post has those words."
            } else {
                "There are no posts yet."
            });
        }
        context.report(&posts, terminal::table(&posts.iter().map(row).collect::<Vec<_>>()))
    }
}

fn row(post: &Listed) -> [String; 4] {
    let state = match post.state {
        State::Published => "",
        State::Scheduled => "[scheduled] ",
        State::Withheld => "[withheld] ",
        _ => "[draft] ",
    };
    let on = post.on.as_ref().map(|id| format!("[on {id}] ")).unwrap_or_default();
    let author = post.author.as_ref().map(|name| format!("{name}: ")).unwrap_or_default();
    let is_page = post.path.starts_with("content/pages/");
    [
        post.id.clone(),
        if is_page { "page".into() } else { post.day.clone().unwrap_or_default() },
        post.audience.join(", "),
        format!("{state}{on}{author}{}", post.title),
    ]
}
