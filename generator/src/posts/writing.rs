//! The one writer of new posts. A private post is sealed from the start.
//!
//! A batch is stored whole or not at all. Everything is prepared first. Then a note ties
//! all files of the batch to its last post, which is written last: see [`loose`].

use std::cell::OnceCell;
use std::collections::HashSet;

use content::catalogue::Content;
use content::index::Index;
use content::post::{ID_KEY, slugify};
use jiff::civil;
use serde_json::json;
use spxp::Timestamp;
use vault::audience::Audience;
use vault::diagnostic::{Diagnostic, Error};
use vault::keyring::{Keyring, addressing};
use vault::lock::Lock;
use vault::names::POSTS;
use vault::origin::Origin;
use vault::sealed::Kind;
use vault::settings::site::Settings;
use vault::text::date::Date;
use vault::text::encoding;
use vault::{Vault, loose, random};

use crate::checks::check_post;
use crate::intake::payload::Payload;
use crate::posts::enclosed::Enclosed;
use crate::posts::listed::Listed;
use crate::posts::listing::listed;
use crate::posts::new_post::NewPost;
use crate::posts::{album, yaml};

/// A file that is ready to be stored.
struct File {
    origin: Origin,
    bytes: Payload,
}

/// The files of one post.
struct Prepared {
    source: File,
    media: Vec<File>,
}

/// Writes all of `posts`, or none. Those that state no date keep their order, and the last is dated `now`.
pub(crate) fn write_all(
    vault: &Vault,
    posts: &[NewPost],
    now: Timestamp,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Listed>, Error> {
    let lock = vault.lock_to_change()?.staging_only_its_own();
    let content = Content::for_few_posts(vault)?;
    let keyring = vault.keyring()?;
    let mut writer = Writer::new(vault, &lock, &content, &keyring);
    let mut written_at = now.plus_millis(-i64::try_from(posts.len()).unwrap_or_default());
    let mut prepared = Vec::new();
    for post in posts {
        written_at = written_at.plus_millis(1);
        prepared.push(writer.prepare(post, written_at, warnings)?);
    }

    let Some((last, earlier)) = prepared.split_last() else { return Ok(Vec::new()) };
    let media = prepared.iter().flat_map(|post| &post.media);
    let others = media.chain(earlier.iter().map(|post| &post.source));
    loose::tie(vault.folder(), &lock, &last.source.origin, others.map(|file| &file.origin))?;
    let stored = writer.store(&prepared, now, warnings);
    warnings.extend(loose::settle(vault.folder(), &lock).err());
    stored
}

struct Writer<'a> {
    vault: &'a Vault,
    lock: &'a Lock,
    content: &'a Content,
    keyring: &'a Keyring,
    /// The day and the slug of each post of this batch. A post's id follows from the two.
    taken: HashSet<(civil::Date, String)>,
    /// The earlier posts, once a name has to be compared with theirs.
    index: OnceCell<Index<'a>>,
}

impl<'a> Writer<'a> {
    fn new(vault: &'a Vault, lock: &'a Lock, content: &'a Content, keyring: &'a Keyring) -> Self {
        Self { vault, lock, content, keyring, taken: HashSet::new(), index: OnceCell::new() }
    }

    /// Makes the files of `new`, and stores nothing yet.
    fn prepare(
        &mut self,
        new: &NewPost,
        now: Timestamp,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Prepared, Error> {
        let settings = self.content.settings();
        let audience = self.audience(new)?;
        let body = body(new)?;
        let (spelling, date) = date(new.date.as_deref(), now, settings)?;
        let enclosed = Enclosed::prepare(new, self.vault.folder().root(), settings, warnings)?;

        let is_sealed = !audience.is_public() && settings.seals;
        let name = self.take_name(date, new.title.as_deref().unwrap_or(&body), is_sealed);
        let file = |kind, name: &str, bytes| {
            let path = format!("{POSTS}{name}");
            let origin = if is_sealed {
                self.content.sealed.origin(kind, &path)
            } else {
                Origin::clear(&self.vault.folder().content(), &path)
            };
            File { origin, bytes }
        };
        let (slots, media) = enclosed.name_files(&format!("{name}/"), 1);
        let front_matter = front_matter(new, &spelling, &audience, &slots);
        let source = format!("---\n{front_matter}---\n\n{body}\n");
        let media = media.into_iter().map(|(name, bytes)| file(Kind::Media, &name, bytes));
        Ok(Prepared {
            source: file(Kind::Text, &format!("{name}.md"), Payload::InMemory(source.into())),
            media: media.collect(),
        })
    }

    /// Who `new` is for, with each name spelled so that it keeps its meaning.
    fn audience(&self, new: &NewPost) -> Result<Audience, Diagnostic> {
        if new.audience.is_empty() {
            let groups = self.keyring.resolve(&self.content.settings().default_audience)?;
            return Ok(groups.map(|group| addressing::spelling_of(self.keyring, group)));
        }
        stated_audience(self.keyring, &new.audience)
    }

    /// A name for the post's file and for the folder of its media, from its day and first words.
    fn take_name(&mut self, date: Date, text: &str, is_sealed: bool) -> String {
        let mut stem = first_words(text);
        if is_sealed {
            // Git could not merge two clones that each sealed a post under one name.
            stem = format!("{stem}-{}", hex::encode(random::bytes::<3>()));
        }
        let mut number = 0;
        loop {
            number += 1;
            let slug = if number == 1 { stem.clone() } else { format!("{stem}-{number}") };
            let name = format!("{}-{slug}", date.day);
            // A slug with random digits is only ever in a file of its own name.
            let index =
                || self.index.get_or_init(|| Index::of(self.vault, self.lock, self.content));
            let is_used =
                self.has_files_called(&name) || (!is_sealed && index().has(date.day, &slug));
            if !is_used && self.taken.insert((date.day, slug)) {
                return name;
            }
        }
    }

    fn has_files_called(&self, name: &str) -> bool {
        let content = self.vault.folder().content();
        let source = format!("{POSTS}{name}.md");
        content.join(&source).exists()
            || content.join(format!("{POSTS}{name}")).exists()
            || self.content.sealed.origin(Kind::Text, &source).file.exists()
    }

    /// Stores the media first, since a post is checked as a build would check it, against the files that are there.
    fn store(
        &self,
        posts: &[Prepared],
        now: Timestamp,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Listed>, Error> {
        let write =
            |file: &File| self.content.sealed.write(self.lock, &file.origin, &file.bytes.take()?);
        posts.iter().flat_map(|post| &post.media).try_for_each(write)?;
        let content = Content::for_few_posts(self.vault)?;
        let mut stored = Vec::new();
        for Prepared { source, .. } in posts {
            let origin = source.origin.clone();
            let post = check_post(&content, self.keyring, origin, &source.bytes.take()?, warnings)?;
            stored.push(listed(self.vault, &post, content.settings().url(), now));
        }
        posts.iter().map(|post| &post.source).try_for_each(write)?;
        Ok(stored)
    }
}

/// The audience with these `names`, each spelled so that it keeps its meaning.
pub(crate) fn stated_audience(keyring: &Keyring, names: &[String]) -> Result<Audience, Diagnostic> {
    let stated = Audience::from_names(names.iter().map(String::as_str))?;
    stated.try_map(|name| addressing::spelling(keyring, name))
}

/// The text of `new`, unless it cannot be posted.
fn body(new: &NewPost) -> Result<String, Diagnostic> {
    let decoded = encoding::decode(&new.text).map_err(|line| {
        Diagnostic::new(format!(
            "line {line} of the post is not text in an encoding that Signpost knows"
        ))
        .fix("Save it as UTF-8.")
    })?;
    let body = decoded.text.trim_end().trim_start_matches('\n');
    if body.starts_with("---\n") || body.starts_with("+++\n") {
        let message =
            "the text starts with what looks like front matter, which would be published as text";
        return Err(Diagnostic::new(message)
            .fix("Put the file into content/posts/ instead, or use --to, --title and --date."));
    }
    if body.is_empty() && new.title.is_none() && new.link.is_none() && !new.has_media() {
        return Err(Diagnostic::new("there is nothing to post")
            .fix("Give the text, as in `signpost post \"Hello\"`."));
    }
    Ok(body.into())
}

/// The date as the file will spell it. The present has milliseconds, so that quick posts keep their order.
fn date(
    stated: Option<&str>,
    now: Timestamp,
    settings: &Settings,
) -> Result<(String, Date), Diagnostic> {
    let spelling = if let Some(text) = stated {
        text.trim().into()
    } else {
        let instant = jiff::Timestamp::from_millisecond(now.millis()).unwrap_or_default();
        format!("{:.3}", instant.display_with_offset(settings.timezone.to_offset(instant)))
    };
    let date =
        Date::parse(&spelling, &settings.timezone).map_err(|error| error.explain(&spelling))?;
    Ok((spelling, date))
}

fn front_matter(new: &NewPost, date: &str, audience: &Audience, slots: &[album::Slot]) -> String {
    let keys = [
        ("title", new.title.as_ref().map(|title| json!(title.replace(['\r', '\n'], " ")))),
        ("date", Some(json!(date))),
        ("audience", Some(yaml::one_or_list(&audience.names()))),
        ("link", new.link.as_ref().map(|link| json!(link))),
        (ID_KEY, new.id.map(|id| json!(id.to_string()))),
    ];
    let keys = keys.into_iter().chain(album::keys(slots));
    keys.filter_map(|(key, value)| Some(yaml::entry(key, &value?))).collect()
}

pub(crate) fn first_words(text: &str) -> String {
    let words = text.lines().next().unwrap_or_default().split_whitespace();
    let words: Vec<_> = words
        .filter(|word| word.contains(char::is_alphanumeric) && !word.contains("://"))
        .take(5)
        .collect();
    match words.join(" ").chars().take(40).collect::<String>().as_str() {
        "" => "post".into(),
        words => slugify(words),
    }
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;
    use vault::home::Home;

    use super::*;
    use crate::init::{NewProfile, init};
    use crate::posts::listing::list;

    fn now() -> Timestamp {
        "2024-06-22T10:00:00.000".parse().unwrap()
    }

    fn new_profile() -> (TempDir, Vault) {
        let root = TempDir::new().unwrap();
        let home = Home::at(root.path().join("home"));
        let folder = root.path().join("profile");
        let vault = init(&folder, &NewProfile::named("Ann"), &home, &mut Vec::new()).unwrap();
        (root, vault)
    }

    fn post(text: &str, audience: &str) -> NewPost {
        NewPost { text: text.into(), audience: vec![audience.into()], ..NewPost::default() }
    }

    fn titles(vault: &Vault) -> Vec<String> {
        let listed = list(vault, None, now(), &mut Vec::new()).unwrap();
        listed.into_iter().map(|post| post.title).collect()
    }

    #[test]
    fn batch_keeps_its_order_and_seals_what_is_private() {
        let (_root, vault) = new_profile();
        let posts = [post("One", "public"), post("Two", "family"), post("One", "public")];
        let written = write_all(&vault, &posts, now(), &mut Vec::new()).unwrap();
        assert_eq!(
            written.iter().map(|post| post.sealed).collect::<Vec<_>>(),
            [false, true, false]
        );
        assert_ne!(written[0].id, written[2].id);
        assert_eq!(titles(&vault), ["One", "Two", "One"]);
    }

    #[test]
    fn batch_with_one_bad_post_stores_none() {
        let (_root, vault) = new_profile();
        let bad_link = NewPost { link: Some("javascript:x".into()), ..post("Two", "public") };
        for bad in [post("Two", "famly"), bad_link] {
            let posts = [post("One", "public"), bad, post("Three", "family")];
            assert!(write_all(&vault, &posts, now(), &mut Vec::new()).is_err());
            assert_eq!(titles(&vault), [""; 0]);
        }
    }
}
