//! Finding posts: to list them, or to act on the one that the owner names.

use std::collections::HashMap;

use content::catalogue::Content;
use content::index::Index;
use content::linking::NoAddresses;
use content::markdown::Markdown;
use content::plain;
use content::post::Post;
use site::audience_of;
use site::threads::Topic;
use spxp::Timestamp;
use vault::Vault;
use vault::audience::Audience;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::ids::PostId;
use vault::keyring::Keyring;
use vault::keyring::addressing::{self, Addressee};
use vault::lock::Lock;
use vault::names::{PAGES, POSTS, PRIVATE, is_post};
use vault::origin::Origin;
use vault::settings::site_url::SiteUrl;
use vault::text::fold::fold;

use crate::posts::guests;
use crate::posts::listed::{Listed, State, first_line};

/// All posts, or those with every word of `search`, newest first. Broken ones become warnings.
pub(crate) fn list(
    vault: &Vault,
    search: Option<&str>,
    now: Timestamp,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Listed>, Error> {
    let _lock = vault.lock_to_read()?;
    let mut report = Report::default();
    let content = Content::of(vault, &mut report)?;
    let search = search.map(fold);
    let is_match = |text: &dyn Fn() -> String| {
        search.as_ref().is_none_or(|search| {
            let text = fold(&text());
            search.split_whitespace().all(|word| text.contains(word))
        })
    };
    let keyring = vault.keyring()?;
    let own = content.posts(&mut report, |post, _| {
        let title = post.title.as_deref().unwrap_or_default();
        let mut listed = is_match(&|| format!("{title} {} {}", post.slug, post.body()))
            .then(|| listed(vault, &post, content.settings().url(), now));
        if let Some(listed) = listed.as_mut().filter(|_| is_for_nobody(&post, &keyring)) {
            listed.state = State::Withheld;
        }
        Some((listed, topics(vault, &post, &keyring, now)))
    });
    let (listed, topics): (Vec<_>, Vec<_>) = own.into_iter().unzip();
    let topics = topics.into_iter().flatten().collect();
    let others = guests::listed(vault, topics, &keyring, content.settings(), |text| {
        is_match(&|| text.into())
    })?;
    let mut listed: Vec<_> = listed.into_iter().flatten().chain(others).collect();
    report.tolerate(warnings);
    listed.sort_unstable_by(|left, right| {
        right.createts.cmp(&left.createts).then(left.path.cmp(&right.path))
    });
    Ok(listed)
}

/// Every post, by each id that a comment can name it by. In an album, each photo has its own.
pub(crate) fn by_id(vault: &Vault, now: Timestamp) -> Result<HashMap<String, Listed>, Error> {
    let listed = list(vault, None, now, &mut Vec::new())?;
    let mut posts: HashMap<_, _> = listed.into_iter().map(|post| (post.id.clone(), post)).collect();
    let secret = vault.secret();
    let mut report = Report::default();
    let albums = Content::of(vault, &mut report)?.posts(&mut report, |post, _| {
        (post.album.len() > 1).then(|| (post.id(secret), post.part_ids(secret)))
    });
    for (id, parts) in albums {
        let Some(album) = posts.get(&id.to_string()).cloned() else { continue };
        posts.extend(parts.iter().map(|part| (part.to_string(), album.clone())));
    }
    Ok(posts)
}

/// Whether `post` is no draft, and all that it is for are readers who are gone.
fn is_for_nobody(post: &Post, keyring: &Keyring) -> bool {
    let is_gone = |name: &String| {
        matches!(addressing::in_post(keyring, name), Ok(Addressee::Gone | Addressee::InDoubt(_)))
    };
    let Audience::Groups(names) = &post.visibility.audience else { return false };
    post.visibility.hold.is_none() && names.iter().all(is_gone)
}

/// What a build would make of `post` for others to comment on: nothing, or one for each photo.
fn topics<'a>(
    vault: &Vault,
    post: &Post,
    keyring: &'a Keyring,
    now: Timestamp,
) -> Vec<(PostId, Topic<'a>)> {
    let is_published = post.visibility.hold.is_none() && post.due.is_some_and(|due| due <= now);
    let audience = audience_of(post, keyring, &mut Report::default());
    let audience = audience.filter(|_| is_published && !post.is_page());
    let Some(audience) = audience else { return Vec::new() };
    let topic = || Topic { audience: audience.clone(), takes_comments: post.takes_comments };
    post.part_ids(vault.secret()).into_iter().map(|id| (id, topic())).collect()
}

pub(crate) fn listed(vault: &Vault, post: &Post, url: &SiteUrl, now: Timestamp) -> Listed {
    let first_words = || {
        let text = Markdown::parse(post)
            .map(|markdown| plain::render(&markdown, &NoAddresses))
            .unwrap_or_default();
        first_line(&text)
    };
    let groups = post.visibility.audience.groups();
    let id = post.id(vault.secret());
    let keyless = post.address(vault.secret()).filter(|_| post.visibility.is_private());
    Listed {
        id: id.to_string(),
        day: post.date.map(|date| date.day.to_string()),
        createts: post.date.map(|date| date.instant),
        audience: if post.visibility.is_private() {
            groups.to_vec()
        } else {
            Audience::Public.names()
        },
        state: match (post.visibility.hold, post.due) {
            (None, Some(due)) if due <= now => State::Published,
            (None, Some(_)) => State::Scheduled,
            _ => State::Draft,
        },
        title: post.title.clone().unwrap_or_else(first_words),
        path: post.source.origin.shown(),
        sealed: post.source.origin.is_sealed,
        address: keyless.map(|address| format!("{url}{address}")),
        author: None,
        on: None,
    }
}

/// The source that `name` stands for: its path, its slug, its id, the start of its id, or else its title.
/// A path finds even a post that does not parse.
pub(crate) fn locate(
    vault: &Vault,
    lock: &Lock,
    content: &Content,
    name: &str,
) -> Result<Origin, Diagnostic> {
    let path = vault::names::normalise("", &name.replace('\\', "/")).unwrap_or_default();
    let path = path.strip_prefix("content/").unwrap_or(&path);
    for path in [path.to_owned(), format!("{POSTS}{path}"), format!("{PAGES}{path}")] {
        let origin = content.text_at(&path);
        if let Some(origin) = origin.filter(|_| is_post(&path) || path == PRIVATE) {
            return Ok(origin);
        }
    }
    let mut found = Index::of(vault, lock, content).called(name);
    match found.len() {
        1 => Ok(found.remove(0)),
        0 => Err(Diagnostic::new(format!("no post has the id, slug, title or path \"{name}\""))
            .fix("`signpost list` shows them all.")),
        count => {
            let paths: Vec<_> = found.iter().take(5).map(Origin::shown).collect();
            Err(Diagnostic::new(format!("\"{name}\" fits {count} posts"))
                .fix(format!("Name one by its path: {}", paths.join(", "))))
        }
    }
}
