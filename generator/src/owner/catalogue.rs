//! Finding posts: to list them, or to act on the one that the owner names.

use serde::Serialize;
use spxp::Timestamp;

use crate::content::Content;
use crate::content::files::{POSTS, is_post};
use crate::content::markdown::Markdown;
use crate::content::plain;
use crate::content::post::{Post, slugify};
use crate::content::profile::PRIVATE;
use crate::content::source::Origin;
use crate::content::text::fold;
use crate::diagnostic::{Report, shorten};
use crate::site::groups_of;
use crate::site::threads::Host;
use crate::social::Social;
use crate::social::stands_for;
use crate::{Diagnostic, Error, Keyring, Owner, PostId, SiteUrl};

/// A post in the owner's list.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Listed {
    /// What `edit` and `delete` take.
    pub id: String,
    /// The day that it states.
    pub day: Option<String>,
    /// The instant that it states.
    pub createts: Option<Timestamp>,
    /// `public`, or the names of its groups.
    pub audience: Vec<String>,
    /// Whether a build publishes it.
    pub state: State,
    /// Its title, or else its first words.
    pub title: String,
    /// Its file, or the one that `unseal` would make of it.
    pub path: String,
    /// Whether that file is sealed.
    pub sealed: bool,
    /// For a private post, an address that holds no key, and shows the post to its readers only.
    pub address: Option<String>,
    /// The guest who wrote it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub author: Option<String>,
    /// For a comment or a reaction, the id of its post.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on: Option<String>,
}

/// Whether a build publishes a post.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum State {
    /// It does.
    Published,
    /// It will, once its date has come.
    Scheduled,
    /// It does not.
    Draft,
    /// It does not, since this is a comment whose post is gone, closed, or for other people.
    Withheld,
}

impl Owner {
    /// All posts, or those with every word of `search`, newest first. Broken ones become warnings.
    pub fn list(
        &self,
        search: Option<&str>,
        now: Timestamp,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Listed>, Error> {
        let _lock = self.project.lock()?;
        let mut report = Report::default();
        let content = self.content(&mut report)?;
        let search = search.map(fold);
        let is_match = |text: &dyn Fn() -> String| {
            search.as_ref().is_none_or(|search| {
                let text = fold(&text());
                search.split_whitespace().all(|word| text.contains(word))
            })
        };
        let keyring = self.keyring()?;
        let own = content.posts(&mut report, |post, _| {
            let title = post.title.as_deref().unwrap_or_default();
            let listed = is_match(&|| format!("{title} {} {}", post.slug, post.body()))
                .then(|| self.listed(&post, content.settings().url(), now));
            Some((listed, self.hosts(&post, &keyring, now)))
        });
        let (listed, hosts): (Vec<_>, Vec<_>) = own.into_iter().unzip();
        let hosts = hosts.into_iter().flatten().collect();
        let others = Social::new(self)
            .listed(hosts, &keyring, content.settings(), |text| is_match(&|| text.into()))?;
        let mut listed: Vec<_> = listed.into_iter().flatten().chain(others).collect();
        report.tolerate(warnings);
        listed.sort_unstable_by(|a, b| (b.createts, &a.path).cmp(&(a.createts, &b.path)));
        Ok(listed)
    }

    /// What a build would make of `post` for others to comment on: nothing, or one for each photo.
    fn hosts<'a>(
        &self,
        post: &Post,
        keyring: &'a Keyring,
        now: Timestamp,
    ) -> Vec<(PostId, Host<'a>)> {
        let is_published = post.visibility.hold.is_none() && post.due.is_some_and(|due| due <= now);
        let groups = groups_of(post, keyring, &mut Report::default()).filter(|_| is_published);
        let Some(groups) = groups else { return Vec::new() };
        let host = || Host { groups: groups.clone(), takes_comments: post.takes_comments };
        let id = post.id(&self.secret);
        (0..post.listings.len().max(1))
            .map(|index| (id.of_part(index, &self.secret), host()))
            .collect()
    }

    pub(super) fn listed(&self, post: &Post, url: &SiteUrl, now: Timestamp) -> Listed {
        let first_words = || {
            let text = Markdown::parse(post)
                .map(|markdown| plain::render(&markdown, &|_| None))
                .unwrap_or_default();
            shorten(text.lines().next().unwrap_or_default(), 60)
        };
        let groups = post.visibility.audience.groups();
        let id = post.id(&self.secret);
        let private_date = post.date.filter(|_| post.visibility.is_private());
        Listed {
            id: id.to_string(),
            day: post.date.map(|date| date.day.to_string()),
            createts: post.date.map(|date| date.instant),
            audience: if post.visibility.is_private() {
                groups.to_vec()
            } else {
                vec!["public".into()]
            },
            state: match (post.visibility.hold, post.due) {
                (None, Some(due)) if due <= now => State::Published,
                (None, Some(_)) => State::Scheduled,
                _ => State::Draft,
            },
            title: post.title.clone().unwrap_or_else(first_words),
            path: post.source.origin.shown(),
            sealed: post.source.origin.is_sealed,
            address: private_date.map(|date| format!("{url}p/#{id}@{}", date.instant)),
            author: None,
            on: None,
        }
    }

    /// The source that `name` stands for: its path, its slug, its id, the start of its id, or else its title.
    /// A path finds even a post that does not parse.
    pub(super) fn locate(&self, content: &Content, name: &str) -> Result<Origin, Diagnostic> {
        let path =
            crate::content::files::normalise("", &name.replace('\\', "/")).unwrap_or_default();
        let path = path.strip_prefix("content/").unwrap_or(&path);
        for path in [path.to_owned(), format!("{POSTS}{path}")] {
            let origin = content.text_at(&path);
            if let Some(origin) = origin.filter(|_| is_post(&path) || path == PRIVATE) {
                return Ok(origin);
            }
        }
        let slug = slugify(name);
        let fitting = content.posts(&mut Report::default(), |post, _| {
            let is_exact =
                post.slug == slug || stands_for(name, &post.id(&self.secret).to_string());
            // `post` ends the slug of a sealed post with random digits, which nobody remembers.
            let stem = post
                .slug
                .rsplit_once('-')
                .filter(|(_, end)| end.len() == 6 && hex::decode(end).is_ok());
            let has_title = stem.is_some_and(|(stem, _)| stem == slug)
                || post.title.as_deref().is_some_and(|title| slugify(title) == slug);
            (is_exact || has_title).then_some((is_exact, post.source.origin))
        });
        let has_exact = fitting.iter().any(|(is_exact, _)| *is_exact);
        let best = fitting.into_iter().filter(|(is_exact, _)| *is_exact == has_exact);
        let mut found: Vec<_> = best.map(|(_, origin)| origin).collect();
        match found.len() {
            1 => Ok(found.remove(0)),
            0 => {
                Err(Diagnostic::new(format!("no post has the id, slug, title or path \"{name}\""))
                    .fix("`signpost list` shows them all."))
            }
            count => {
                let paths: Vec<_> = found.iter().take(5).map(Origin::shown).collect();
                Err(Diagnostic::new(format!("\"{name}\" fits {count} posts"))
                    .fix(format!("Name one by its path: {}", paths.join(", "))))
            }
        }
    }
}
