use std::io::{self, IsTerminal, Read};

use anyhow::{Context as _, Result};
use signpost_generator::{NewPost, State};

use crate::context::{Context, now};
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Post {
    /// The post, in Markdown. Without it, or with -, it is read from standard input
    text: Option<String>,
    /// A group that may read it, or `public` [default: the profile's default audience]
    #[arg(long, value_name = "GROUP")]
    to: Vec<String>,
    /// Its date [default: now]
    #[arg(long)]
    date: Option<String>,
    /// Its title
    #[arg(long)]
    title: Option<String>,
    /// The web page that it is about
    #[arg(long, value_name = "URL")]
    link: Option<String>,
}

impl Post {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let owner = context.owner()?;
        let mut new = NewPost::default();
        new.text = match self.text {
            Some(text) if text != "-" => text.into(),
            None if self.link.is_some() => Vec::new(),
            _ => read_input().context("cannot read the post from standard input")?,
        };
        (new.audience, new.date, new.title, new.link) = (self.to, self.date, self.title, self.link);
        let post = terminal::warning_of(|warnings| owner.post(&new, now(), warnings))
            .context("Nothing was posted.")?;

        let file = if post.sealed { "sealed" } else { &post.path };
        context.report(
            &post,
            [format!("Posted {} for {} ({file})", post.id, post.audience.join(", "))],
        )?;
        if post.state == State::Scheduled {
            terminal::note(
                "It is dated in the future. The first build after that date publishes it.",
            );
        }
        Ok(())
    }
}

fn read_input() -> io::Result<Vec<u8>> {
    if io::stdin().is_terminal() {
        terminal::note(format!(
            "Write the post, and end it with Ctrl-{}.",
            if cfg!(windows) { 'Z' } else { 'D' }
        ));
    }
    let mut bytes = Vec::new();
    // Enough to tell that it is over the limit.
    io::stdin().take(4 << 20).read_to_end(&mut bytes)?;
    Ok(bytes)
}
