//! What search, the readers' tags and the menu need to know of a post or a page.

use content::metadata::Menu;
use content::post::Post;
use jiff::civil;
use serde::{Deserialize, Serialize};
use spxp::json::Object;
use spxp::{KeyId, Timestamp};
use vault::audience::Audience;
use vault::cache::compact::Compact;
use vault::cache::{Digest, compact};
use vault::ids::PostId;
use vault::secret::Secret;

use crate::tag::Tag;
use crate::terms::Terms;

/// In bytes, since they bound what a search has to fetch.
const LONGEST_LABEL: usize = 160;
const LONGEST_EXCERPT: usize = 120;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Outline {
    pub(crate) id: PostId,
    /// By the ids of the round keys that open it.
    pub(crate) audience: Audience<KeyId>,
    /// From the site's address on, and not percent-encoded.
    pub(crate) address: String,
    #[serde(with = "compact")]
    pub(crate) instant: Timestamp,
    /// `None` for a page.
    #[serde(with = "compact")]
    pub(crate) day: Option<civil::Date>,
    /// Its title, or else its first words. It is empty for a photo that has neither.
    pub(crate) label: String,
    pub(crate) excerpt: String,
    pub(crate) tags: Vec<Tag>,
    /// Only a page has one: some themes have every post name a menu.
    pub(crate) menu: Option<Menu>,
    /// Those of its title and its tags, which count for more.
    pub(crate) title_terms: Terms,
    /// Those of its text, its description and its captions.
    pub(crate) text_terms: Terms,
    /// Stands for all that a search index has of it.
    pub(crate) digest: Digest,
}

impl Outline {
    /// The text comes from `parts`, which are about to be signed, and so lack all that the author hid.
    pub(crate) fn of(
        post: &Post,
        parts: &[(PostId, Object)],
        audience: Audience<KeyId>,
        secret: &Secret,
    ) -> Option<Self> {
        let members = |name: &'static str| {
            parts.iter().filter_map(move |(_, part)| part.get("signpost")?.get(name)?.as_str())
        };
        let mut text = members("html").next().map(content::text::of_html).unwrap_or_default();
        for caption in members("alt") {
            text.extend(["\n", caption]);
        }
        let description = members("description").next();
        let mut title = post.title.clone().unwrap_or_default();
        let label = beginning(post.title.as_ref().unwrap_or(&text), LONGEST_LABEL);
        let excerpt = description.or(post.title.is_some().then_some(text.as_str()));
        let excerpt = beginning(excerpt.unwrap_or_default(), LONGEST_EXCERPT);
        text.extend(description.into_iter().flat_map(|description| ["\n", description]));
        let tags = Tag::all_of(post);
        title.extend(tags.iter().flat_map(|tag| ["\n", tag.name.as_str()]));
        let date = post.signed_date()?;
        let address = post.address(secret)?;
        let day = (!post.is_page()).then_some(date.day);
        let shown = (&address, day.to_stored(), &label, &excerpt);
        Some(Self {
            digest: Digest::of(&(shown, &title, &text)),
            id: parts.first()?.0,
            audience,
            address,
            instant: date.instant,
            day,
            label,
            excerpt,
            tags,
            menu: post.metadata.menu.clone().filter(|_| post.is_page()),
            title_terms: Terms::of(&title),
            text_terms: Terms::of(&text),
        })
    }

    pub(crate) fn is_page(&self) -> bool {
        self.day.is_none()
    }

    /// Its day in digits, or nothing for a page.
    pub(crate) fn day_in_digits(&self) -> String {
        self.day.map(|day| day.to_string()).unwrap_or_default()
    }

    /// How many bytes of text it is found by.
    pub(crate) fn size(&self) -> usize {
        self.title_terms.size() + self.text_terms.size()
    }

    /// Stands for the search index of `posts`.
    pub(crate) fn digest_of_all(posts: &[&Self]) -> Digest {
        Digest::of(&posts.iter().map(|post| post.digest).collect::<Vec<_>>())
    }

    /// A public post with this title and text.
    #[cfg(test)]
    pub(crate) fn sample(title: &str, text: &str) -> Self {
        Self {
            id: PostId(0),
            audience: Audience::Public,
            address: format!("{title}/"),
            instant: Timestamp::MAX,
            day: Some(civil::date(2024, 6, 22)),
            label: title.into(),
            excerpt: beginning(text, LONGEST_EXCERPT),
            tags: Vec::new(),
            menu: None,
            title_terms: Terms::of(title),
            text_terms: Terms::of(text),
            digest: Digest::of(&(title, text)),
        }
    }
}

/// About `most` bytes of `text` on one line, cut between words where it has any.
fn beginning(text: &str, most: usize) -> String {
    let mut line = String::with_capacity(most + 4);
    for word in text.split_whitespace() {
        let room = most.saturating_sub(line.len());
        let is_short = line.len() < most / 2;
        if word.len() <= room || is_short {
            line.extend((!line.is_empty()).then_some(' '));
            line.push_str(&word[..word.floor_char_boundary(room)]);
        }
        if word.len() > room {
            line.push('…');
            break;
        }
    }
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beginning_ends_between_words_or_else_between_letters() {
        assert_eq!(beginning("one\n two", 10), "one two");
        assert_eq!(beginning("one two three", 10), "one two…");
        assert_eq!(beginning("一二三四五", 10), "一二三…");
    }
}
