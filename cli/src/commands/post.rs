//! `signpost post`.

use std::io::{self, IsTerminal, Read};
use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use serde::Serialize;
use signpost_app::guest_posts::send::NewGuestPost;
use signpost_app::{Session, address, albums, live, posts};
use signpost_generator::{Listed, NewItem, NewPost, Skipped, State};

use crate::context::Context;
use crate::terminal;

/// Reading stops here. That is enough to tell, in any encoding, that a post is over its limit.
const MAX_INPUT_BYTES: u64 = 4 << 20;

#[derive(clap::Args)]
pub(crate) struct Post {
    /// The post, in Markdown. Without it, or with -, it is read from standard input
    text: Option<String>,
    /// A group or a reader who may read it, or `public` [default: the profile's default audience]
    #[arg(long, value_name = "NAME")]
    to: Vec<String>,
    /// Write on this contact's timeline, as plain text. --to then names one of their groups [default: public]
    #[arg(long, value_name = "URL", value_parser = address::parse, conflicts_with_all = ["date", "title", "photo", "video", "alt", "keep_original"])]
    on: Option<url::Url>,
    /// Its date [default: now, or when the first photo of a folder was taken]
    #[arg(long)]
    date: Option<String>,
    /// Its title
    #[arg(long)]
    title: Option<String>,
    /// The web page that it is about
    #[arg(long, value_name = "URL")]
    link: Option<String>,
    /// Photos and clips, or a folder of them. Each is scaled down, and its location is removed
    #[arg(long, value_name = "FILE|FOLDER", num_args = 1..)]
    photo: Vec<PathBuf>,
    /// A video, which follows the photos. Its location is removed
    #[arg(long, value_name = "FILE")]
    video: Vec<PathBuf>,
    /// The picture that stands for the video [default: its first frame]
    #[arg(long, value_name = "FILE", requires = "video")]
    poster: Option<PathBuf>,
    /// The caption of a photo or video, which says what it shows: once for each, in order
    #[arg(long, value_name = "TEXT")]
    alt: Vec<String>,
    /// Store photos and video at their own size. The location is still removed
    #[arg(long)]
    keep_original: bool,
}

impl Post {
    pub(super) fn run(mut self, context: &Context) -> Result<()> {
        let session = context.session()?;
        self.take_text_from_photos(context)?;
        ensure!(
            self.poster.is_none() || self.video.len() == 1,
            "--poster goes with one --video\nNothing was posted."
        );
        let album = albums::gather(&session, self.photo.iter().map(|path| context.path(path)))?;
        let dated_by_photos = album.date.filter(|_| self.date.is_none());
        let mut new = self.without_text(context, album.items);
        new.date = new.date.or_else(|| dated_by_photos.clone());
        if posts::needs_consent(&session, &new)? {
            confirm_public(&session)?;
        }
        let needs_text = self.link.is_none() && !new.has_media();
        new.text = match self.text {
            Some(text) if text != "-" => text.into(),
            None if !needs_text => Vec::new(),
            _ => read_input().context("cannot read the post from standard input")?,
        };
        if let Some(address) = &self.on {
            let text = vault::text::encoding::text_of(&new.text)?;
            let new = NewGuestPost { text: &text, link: self.link.as_deref(), to: &self.to };
            return super::guest_post::run(context, &session, address, new);
        }
        let post = posts::write(&session, new)?;
        if let Some(day) = post.day.as_ref().filter(|_| dated_by_photos.is_some()) {
            terminal::note(format!(
                "It is dated {day}, as its first photo is. Readers are not notified of a post that \
                 is dated over a week ago; --date sets another day."
            ));
        }
        let posted = Posted { post, skipped: album.skipped };
        report(context, &posted, live::has_address(&session.settings()?))
    }

    fn without_text(&self, context: &Context, album: Vec<NewItem>) -> NewPost {
        let locate = |file: &PathBuf| context.path(file);
        let mut new = NewPost::default();
        new.audience.clone_from(&self.to);
        new.date.clone_from(&self.date);
        new.title.clone_from(&self.title);
        new.link.clone_from(&self.link);
        new.alts.clone_from(&self.alt);
        let mut videos: Vec<_> = self.video.iter().map(locate).collect();
        new.video = videos.pop();
        new.album = album.into_iter().chain(videos.into_iter().map(NewItem::in_file)).collect();
        new.poster = self.poster.as_ref().map(locate);
        new.keeps_originals = self.keep_original;
        new
    }

    /// `--photo` takes all the arguments that follow it, so the last of them may be the post's text.
    fn take_text_from_photos(&mut self, context: &Context) -> Result<()> {
        let [_, .., last] = self.photo.as_slice() else { return Ok(()) };
        if self.text.is_some() || context.path(last).exists() {
            return Ok(());
        }
        let words = last.to_string_lossy().into_owned();
        let ending = last.extension().unwrap_or_default().to_string_lossy();
        let has_ending =
            (2..=4).contains(&ending.len()) && ending.chars().all(char::is_alphanumeric);
        // A mistyped file name must not be published as the text.
        ensure!(
            words == "-" || (words.contains(' ') && !has_ending),
            "there is no file {words}\n  \
             ╰─ If that is the post's text, put it first: signpost post \"{words}\" --photo FILE\n\
             Nothing was posted."
        );
        self.photo.pop();
        self.text = Some(words);
        Ok(())
    }
}

#[derive(Serialize)]
struct Posted {
    #[serde(flatten)]
    post: Listed,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    skipped: Vec<Skipped>,
}

fn report(context: &Context, result: &Posted, has_address: bool) -> Result<()> {
    let post = &result.post;
    let file = if post.sealed { "sealed" } else { &post.path };
    let posted = format!("Posted {} for {} ({file})", post.id, post.audience.join(", "));
    context.report(result, [&posted].into_iter().chain(&post.address))?;
    if post.address.is_some() {
        terminal::note(if has_address {
            "That address holds no key, so it can go in a chat. It works from the next deploy."
        } else {
            "That address is on this machine only. `signpost go-live` puts the profile online."
        });
    }
    if post.state == State::Scheduled {
        terminal::note("It is dated in the future. The first build after that date publishes it.");
    }
    Ok(())
}

/// Asks only at a terminal, since a script cannot answer.
pub(super) fn confirm_public(session: &Session) -> Result<()> {
    if !io::stdin().is_terminal() || !io::stderr().is_terminal() {
        return Ok(());
    }
    let keyring = session.keyring()?;
    let audiences = keyring.groups().map(|group| group.name()).chain(["public"]);
    let choices: Vec<_> = audiences.map(|audience| format!("--to {audience}")).collect();
    terminal::note("Without --to, anyone on the Internet can see this. Post it in public? [y/N]");
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    ensure!(
        matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"),
        "nothing was posted\n  ╰─ Say who may see it: {}",
        choices.join(", or ")
    );
    Ok(())
}

fn read_input() -> io::Result<Vec<u8>> {
    if io::stdin().is_terminal() {
        let key = if cfg!(windows) { 'Z' } else { 'D' };
        terminal::note(format!("Write the post, and end it with Ctrl-{key}."));
    }
    let mut bytes = Vec::new();
    io::stdin().take(MAX_INPUT_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}
