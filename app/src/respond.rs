//! Commenting on a post or reacting to it, in the feed or on the owner's own timeline.
//!
//! A response never reaches more people than what it answers. One that answers a comment goes under
//! that comment's post.

use signpost_client::remote::feed::Item;
use signpost_client::remote::{Audience, read};
use signpost_generator::{Listed, Settings, State};
use spxp::PostReference;
use vault::ids::{PostId, stands_for};
use vault::inbox;
use vault::pulled::Response;

use crate::feed::{self, ProfileFeed};
use crate::friends::acceptances;
use crate::guest_posts::send::{self, Sent};
use crate::session::Session;
use crate::{live, outgoing, pull, remote};

/// Why no response was made.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A reaction has words in it.
    #[error("a reaction is one emoji, such as 👍; for words, use `signpost comment`")]
    NotAnEmoji,
    /// No post has this id.
    #[error("no post has the id \"{0}\"; `signpost feed` and `signpost list` show them")]
    UnknownId(String),
    /// The ids of several start like this.
    #[error("\"{0}\" fits several posts; give more of the id")]
    AmbiguousId(String),
    /// The owner's post is a draft, scheduled or withheld.
    #[error("that post is not published")]
    NotPublished,
    /// The other profile no longer serves the post.
    #[error("that post is no longer there; `signpost feed --refresh` shows what is")]
    Gone,
    /// The owner's keys no longer open the post.
    #[error("that post is no longer for you")]
    Unreadable,
    /// The contact of this name has closed the post.
    #[error("{0} takes no comments on that post")]
    Closed(String),
    /// The post is private, and a response could only be public.
    #[error("cannot tell which group that post is for")]
    UnknownAudience,
    /// The text cannot be sent.
    #[error("{0}")]
    Text(#[from] outgoing::TextError),
    /// The response was not sent.
    #[error("{0}")]
    Sending(#[from] send::Error),
    /// The feed could not be fetched.
    #[error("{0}")]
    Feed(#[from] feed::Error),
    /// The other profile could not be used.
    #[error("{0}")]
    Remote(#[from] remote::Error),
    /// The post breaks the protocol.
    #[error("{0}")]
    Protocol(#[from] spxp::Error),
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
    /// A request failed.
    #[error("{0}")]
    Client(#[from] signpost_client::Error),
}

/// Where a response went.
#[derive(Debug)]
pub enum Responded {
    /// To a contact's timeline.
    Sent(Box<Sent>),
    /// Into the repository. The next deploy publishes it.
    Stored {
        /// Its id.
        id: PostId,
        /// The URI of the owner's profile.
        profile: String,
        /// `public`, or the names of its groups.
        audience: Vec<String>,
    },
}

/// A comment with this plain text.
pub fn comment(text: &str) -> Result<Response, Error> {
    Ok(Response::Comment(outgoing::text(text)?))
}

/// A reaction with this emoji.
pub fn reaction(emoji: &str) -> Result<Response, Error> {
    let emoji = emoji.trim();
    let is_of_words =
        |letter: char| letter.is_alphabetic() || letter.is_whitespace() || letter.is_control();
    if emoji.is_ascii()
        || emoji.contains(is_of_words)
        || emoji.chars().count() > Response::LONGEST_EMOJI
    {
        return Err(Error::NotAnEmoji);
    }
    Ok(Response::Reaction(emoji.into()))
}

/// Responds to `post`, which is its id, the start of that, or the address of a private post.
pub fn respond(session: &Session, post: &str, response: &Response) -> Result<Responded, Error> {
    let id = id_in(post);
    acceptances::catch_up(session)?;
    // Look at what this machine has first, because fetching the whole feed takes time.
    if let Some(responded) = respond_among(session, &feed::cache::load(session)?, id, response)? {
        return Ok(responded);
    }
    pull::try_guest_posts(session);
    let feeds = feed::fetch(session, feed::Options::default())?;
    respond_among(session, &feeds, id, response)?.ok_or_else(|| Error::UnknownId(id.into()))
}

/// The address of a private post has the id between a `#` and an `@`.
fn id_in(post: &str) -> &str {
    post.rsplit_once('#').and_then(|(_, fragment)| fragment.split('@').next()).unwrap_or(post)
}

/// It is `None` if neither `feeds` nor the owner's timeline has a post with this id.
fn respond_among(
    session: &Session,
    feeds: &[ProfileFeed],
    id: &str,
    response: &Response,
) -> Result<Option<Responded>, Error> {
    let mut own = session.owner().list(None, session.now(), &mut Vec::new())?;
    own.retain(|post| stands_for(id, &post.id));
    let others: Vec<_> = feeds
        .iter()
        .flat_map(|feed| feed.timeline.items.iter().map(move |item| (feed, item)))
        .filter(|(feed, item)| stands_for(id, &feed.id_of(item)) || item.id.as_deref() == Some(id))
        .collect();
    match (own.as_slice(), others.as_slice()) {
        ([], []) => Ok(None),
        ([post], []) => store(session, post, response).map(Some),
        ([], [(feed, item)]) => {
            Ok(Some(Responded::Sent(send_to_contact(session, feed, item, response)?.into())))
        }
        _ => Err(Error::AmbiguousId(id.into())),
    }
}

fn store(session: &Session, post: &Listed, response: &Response) -> Result<Responded, Error> {
    if post.state != State::Published {
        return Err(Error::NotPublished);
    }
    let settings = session.settings()?;
    try_to_pull_places(session, &settings);
    let thread = post.on.as_ref().unwrap_or(&post.id);
    let thread = PostId::parse(thread).ok_or_else(|| Error::UnknownId(thread.clone()))?;
    let audience = vault::audience::Audience::from_names(post.audience.iter().map(String::as_str))
        .map_err(signpost_generator::Error::from)?;
    let id = inbox::add_reply(session.vault(), thread, &audience, response.clone(), session.now())?;
    let profile = settings.url().profile_uri();
    Ok(Responded::Stored { id, profile, audience: post.audience.clone() })
}

/// Other SPXP apps find a comment's post by its place, which the edge has chosen. A failure is
/// ignored, because the next `pull` and deploy put that right.
fn try_to_pull_places(session: &Session, settings: &Settings) {
    if live::has_edge(settings) {
        let _ = live::with_edge(session, settings, |edge| pull::places(session, edge));
    }
}

/// Fetches `item` again, so that the response goes to the audience that it has at this moment.
fn send_to_contact(
    session: &Session,
    feed: &ProfileFeed,
    item: &Item,
    response: &Response,
) -> Result<Sent, Error> {
    let (profile, remote) = send::open(session, &feed.profile)?;
    let reader = profile.reader_key();
    let fetch = |item: &Item| read::post_at(&remote, item.seqts, reader)?.ok_or(Error::Gone);
    let answered = fetch(item)?;
    let target = feed.target_of(item).map(fetch).transpose()?;
    let post = target.as_ref().unwrap_or(&answered);

    let keys = read::keys(&remote, reader, &[])?;
    let authors = feed::known_authors(session)?;
    let current = Item::verify(&remote, post, &keys, &authors)?.ok_or(Error::Unreadable)?;
    if !current.takes_comments {
        return Err(Error::Closed(profile.name.clone()));
    }
    let signed = keys.unseal(&post.post)?.ok_or(Error::Unreadable)?;
    let audience = match answered.group(&keys).or_else(|| post.group(&keys)) {
        Some(group) => Audience::Group(group),
        None if current.is_private || item.is_private => return Err(Error::UnknownAudience),
        None => Audience::Public,
    };
    let content = response.about(PostReference::to(&signed)?);
    Ok(send::send(session, &profile, &remote, content, &audience)?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::posts;
    use crate::testing::{TestProfile, post};

    #[test]
    fn comment_on_a_private_post_has_the_audience_of_that_post() {
        let TestProfile { session, .. } = &TestProfile::new();
        let post = posts::write(session, post("Hello", "family")).unwrap();
        respond(session, &post.id, &comment("Nice").unwrap()).unwrap();
        let listed = session.owner().list(Some("Nice"), session.now(), &mut Vec::new()).unwrap();
        assert_eq!(listed[0].audience, ["family"]);
        assert_eq!(listed[0].on, Some(post.id));
    }

    #[test]
    fn scheduled_post_takes_no_comment() {
        let TestProfile { session, .. } = &TestProfile::new();
        let mut new = post("Hello", "public");
        new.date = Some("2999-01-01".into());
        let post = posts::write(session, new).unwrap();
        let responded = respond(session, &post.id, &comment("Nice").unwrap());
        assert!(matches!(responded, Err(Error::NotPublished)));
    }

    #[test]
    fn reaction_may_be_an_emoji_of_several_code_points() {
        let family = "👨\u{200d}👩\u{200d}👧";
        assert_eq!(reaction(&format!(" {family} ")).unwrap(), Response::Reaction(family.into()));
    }

    #[test]
    fn reaction_cannot_carry_words() {
        for text in ["", ":)", "très", "👍 👍", &"👍".repeat(Response::LONGEST_EMOJI + 1)] {
            assert!(matches!(reaction(text), Err(Error::NotAnEmoji)), "{text}");
        }
    }

    #[test]
    fn address_of_a_private_post_stands_for_its_id() {
        assert_eq!(id_in("https://a.example/p/#00ff@2025-01-01T00:00:00.000"), "00ff");
        assert_eq!(id_in("00ff"), "00ff");
    }
}
