//! What others wrote, as templates see it. All of it is plain text, whatever it looks like.

use std::collections::{BTreeMap, HashMap};

use pulldown_cmark_escape::escape_html;
use serde::{Deserialize, Serialize};
use spxp::{Certificate, Content, Keychain, Timestamp, json};
use vault::ids::PostId;
use vault::pulled::Response;
use vault::text::date;

use crate::entry::{Entry, Kind};
use crate::pages::link::Link;
use crate::pages::surroundings::Surroundings;

/// A guest, as the profile vouches for them.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Author {
    pub(super) name: String,
    /// Shown with the name, which anyone can choose.
    pub(super) profile: Option<Link>,
}

/// A guest post, a comment or a reaction.
pub(super) struct Written {
    /// `None` for the owner, or a delegate who may use their name.
    pub(super) author: Option<Author>,
    /// When it says that it was written, but not after it arrived.
    pub(super) instant: Timestamp,
    pub(super) content: Content,
}

impl Written {
    pub(super) fn of(entry: &Entry) -> Option<Self> {
        let signed = json::parse(entry.json.as_bytes()).ok()?;
        let post: spxp::Post = json::from_object("post", &signed).ok()?;
        let certificate = serde_json::from_value(signed["signature"]["key"].clone()).ok();
        let author = post.author.and(certificate.as_ref().and_then(Certificate::author));
        Some(Self {
            author: author
                .map(|author| Author { profile: Link::profile(&author.uri), name: author.name }),
            instant: vault::pulled::shown_at(post.createts, entry.seqts),
            content: post.content,
        })
    }

    /// It starts with the author, so that no template or feed can show it as the owner's.
    pub(super) fn html(&self) -> String {
        let byline = self.author.as_ref().map(|Author { name, profile }| {
            let link = profile.as_ref().map(|Link { url, text }| {
                format!(r#" <a href="{}" rel="ugc" dir="ltr">{}</a>"#, escaped(url), escaped(text))
            });
            format!(
                r#"<p class="guest"><bdi>{}</bdi>{}</p>"#,
                escaped(name),
                link.unwrap_or_default()
            )
        });
        let text = self.content.message().unwrap_or_default().trim();
        let lines: Vec<_> = text.lines().map(escaped).collect();
        format!(r#"{}<p dir="auto">{}</p>"#, byline.unwrap_or_default(), lines.join("<br>"))
    }

    /// A guest's photo is linked and not shown, since loading it would tell their host who reads here.
    pub(super) fn link(&self) -> Option<&str> {
        match (&self.content, self.content.resources().pop()) {
            (Content::Web { link, .. }, _) => Some(link),
            (_, Some(spxp::Resource::Clear(uri))) => Some(uri),
            _ => None,
        }
    }
}

/// Without the characters that XML cannot hold, since a feed has this text too.
fn escaped(text: &str) -> String {
    let mut html = String::new();
    let text = text.replace(|letter| matches!(letter, ..' ' | '\u{fffe}' | '\u{ffff}'), " ");
    escape_html(&mut html, &text).expect("a String takes any text");
    html
}

/// What was said about one post.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Thread {
    /// Oldest first.
    comments: Vec<Comment>,
    reactions: Vec<Reaction>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Comment {
    author: Option<Author>,
    date: String,
    instant: String,
    text: String,
    /// Whether the post has changed since.
    is_outdated: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Reaction {
    emoji: String,
    names: Vec<String>,
}

/// By the id of their post.
pub(super) type Threads = HashMap<PostId, Thread>;

/// The threads among `public`, which is newest first.
pub(super) fn threads(public: &[&Entry], site: &Surroundings<'_>) -> Threads {
    let mut said = HashMap::<_, Vec<_>>::new();
    for entry in public.iter().rev() {
        if let Kind::Response(on) = entry.kind {
            said.entry(on).or_default().extend(Written::of(entry));
        }
    }
    let thread = |post: &&Entry| {
        let said = said.remove(&post.id)?;
        Some((post.id, Thread::new(post, said, site)))
    };
    public.iter().filter_map(thread).collect()
}

impl Thread {
    fn new(post: &Entry, mut said: Vec<Written>, site: &Surroundings<'_>) -> Self {
        said.sort_by_key(|written| written.instant);
        let now = post.reference(&Keychain::default());
        let mut comments = Vec::new();
        let mut reactions = BTreeMap::<_, BTreeMap<_, _>>::new();
        for Written { author, instant, content } in said {
            match content {
                Content::Comment { message, target } => comments.push(Comment {
                    author,
                    date: site.words.day(&date::day_of(instant, site.zone)),
                    instant: format!("{instant}Z"),
                    text: message.trim().into(),
                    is_outdated: target.seqts == now.seqts && target.hash != now.hash,
                }),
                Content::Reaction { emoji, .. }
                    if emoji.chars().count() <= Response::LONGEST_EMOJI =>
                {
                    // Each person counts once.
                    let who = author
                        .as_ref()
                        .and_then(|author| Some(author.profile.as_ref()?.url.clone()));
                    let name = author.map_or(site.name.into(), |author| author.name);
                    reactions.entry(emoji).or_default().insert(who, name);
                }
                _ => {}
            }
        }
        let reaction = |(emoji, names): (_, BTreeMap<_, _>)| Reaction {
            emoji,
            names: names.into_values().collect(),
        };
        Self { comments, reactions: reactions.into_iter().map(reaction).collect() }
    }

    /// Adds what was said about a later photo of the same album.
    pub(super) fn join(mut self, other: &Self) -> Self {
        self.comments.extend_from_slice(&other.comments);
        self.comments.sort_by(|left, right| left.instant.cmp(&right.instant));
        self.reactions.extend_from_slice(&other.reactions);
        self
    }
}
