//! `comment` and `react`: on a post in the feed, or on one of the owner's own timeline.

use std::time::Duration;

use anyhow::{Context as _, Result, bail, ensure};
use serde_json::json;
use signpost_client::remote::feed::Item;
use signpost_client::remote::{GroupId, read};
use signpost_generator::State;
use signpost_generator::social::{Response, stands_for};
use spxp::PostReference;

use crate::context::{Context, now};
use crate::friends::feed::{PATIENCE_SECONDS, Share};
use crate::friends::{Circle, PATIENCE, sending};

#[derive(clap::Args)]
pub(crate) struct Comment {
    /// The post's id, from `signpost feed`, `signpost list` or `signpost inbox`
    id: String,
    /// What you have to say, as plain text
    text: String,
}

#[derive(clap::Args)]
pub(crate) struct React {
    /// The post's id, from `signpost feed`, `signpost list` or `signpost inbox`
    id: String,
    /// One emoji
    emoji: String,
}

impl Comment {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        respond(context, &self.id, Response::Comment(sending::message(&self.text)?))
    }
}

impl React {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let emoji = self.emoji.trim();
        let is_wordy =
            |letter: char| letter.is_alphabetic() || letter.is_whitespace() || letter.is_control();
        ensure!(
            !emoji.is_ascii()
                && !emoji.contains(is_wordy)
                && emoji.chars().count() <= Response::LONGEST_EMOJI,
            "a reaction is one emoji, such as 👍; for words, use `signpost comment`"
        );
        respond(context, &self.id, Response::Reaction(emoji.into()))
    }
}

fn respond(context: &Context, id: &str, response: Response) -> Result<()> {
    let circle = Circle::new(context)?;
    // The keyless address of a private post has the id before an `@`.
    let id = id.rsplit_once('#').and_then(|(_, fragment)| fragment.split('@').next()).unwrap_or(id);
    circle.catch_up()?;
    // What is at hand comes before what has to be fetched.
    for is_fetched in [false, true] {
        let shares = if is_fetched {
            circle.pull_quietly();
            circle.fetch_feed(Duration::from_secs(PATIENCE_SECONDS), false)?
        } else {
            circle.cached_feed()?
        };
        let own: Vec<_> = circle
            .owner
            .list(None, now(), &mut Vec::new())?
            .into_iter()
            .filter(|it| stands_for(id, &it.id))
            .collect();
        let theirs: Vec<_> = shares.iter().flat_map(|share| matches(share, id)).collect();
        match (own.as_slice(), theirs.as_slice()) {
            ([], []) => {}
            ([], [(share, item)]) => return send(context, &circle, share, item, &response),
            ([post], []) => {
                ensure!(post.state == State::Published, "that post is not published");
                pull_places(&circle);
                let id = circle.social().reply(post, response, now())?;
                let value = json!({ "id": id, "on": circle.settings.url().profile_uri(), "audience": post.audience });
                return context
                    .report(&value, [format!("Wrote {id}. It appears with the next deploy.")]);
            }
            _ => bail!("\"{id}\" fits several posts; give more of the id"),
        }
    }
    bail!("no post has the id \"{id}\"; `signpost feed` and `signpost list` show them")
}

/// Other SPXP apps find a comment's post by its place, which the edge has chosen. If the edge
/// cannot be asked now, the next `pull` and deploy put that right.
fn pull_places(circle: &Circle) {
    if circle.is_live() {
        let _ = circle.with_edge(|edge| Ok(circle.owner.pull_assignments(edge.assignments()?)?));
    }
}

fn matches<'a>(share: &'a Share, id: &str) -> impl Iterator<Item = (&'a Share, &'a Item)> {
    let is_it = move |item: &&Item| {
        stands_for(id, &share.id_of(item.seqts)) || item.id.as_deref() == Some(id)
    };
    share.timeline.items.iter().filter(is_it).map(move |item| (share, item))
}

/// The answer goes to the audience that `item` has at this moment, and an answer to a comment
/// goes under that comment's post.
fn send(
    context: &Context,
    circle: &Circle,
    share: &Share,
    item: &Item,
    response: &Response,
) -> Result<()> {
    let profile = &share.profile;
    sending::publishing(profile)?;
    let remote = circle.revisit(profile, PATIENCE)?;
    let reader = profile.reader_key();
    let fetch = |seqts| {
        read::post_at(&remote, seqts, reader)?
            .context("that post is no longer there; `signpost feed --refresh` shows what is")
    };
    let answered = fetch(item.seqts)?;
    let post = share.target_of(item).map(|target| fetch(target.seqts)).transpose()?;
    let post = post.as_ref().unwrap_or(&answered);

    let keys = read::keys(&remote, reader, &[])?;
    let now = Item::verify(&remote, post, &keys, &circle.known()?)?
        .context("that post is no longer for you")?;
    ensure!(now.takes_comments, "{} takes no comments on that post", profile.name);
    let signed = keys.unseal(&post.post)?.context("that post is no longer for you")?;
    let group = answered.group(&keys).or_else(|| post.group(&keys));
    ensure!(
        group.is_some() || !(now.is_private || item.is_private),
        "cannot tell which group that post is for"
    );
    circle.send(
        context,
        (profile, &remote),
        response.about(PostReference::to(&signed)?),
        group.as_ref().map(GroupId::as_str),
    )
}
