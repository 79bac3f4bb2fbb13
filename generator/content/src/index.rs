//! What each post is called, kept between commands, so that finding one does not decrypt them all.
//!
//! Every file's stamp is compared each time, and a file whose stamp differs is read again. The index
//! holds only hashes, and says which files are worth opening: what a post says comes from its file.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use jiff::civil;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use vault::Vault;
use vault::cache::{CacheFile, Edition, Stamper};
use vault::diagnostic::Report;
use vault::ids::{PostId, stands_for};
use vault::lock::Lock;
use vault::origin::Origin;
use vault::secret::Secret;

use crate::catalogue::{Content, PostFile};
use crate::post::{Post, slugify};

/// To read this many posts again takes less time than to store the index.
const TOLERATED: usize = 16;

/// A hash that is short, since there are several for each post. It has to tell names apart, and
/// need not resist an attack: the index is encrypted.
type Mark = [u8; 8];

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Names {
    id: [u8; 8],
    slug: Mark,
    /// Of the slug without its random end, and of the title as a slug.
    titles: [Mark; 2],
    day_and_slug: Mark,
}

impl Names {
    fn of(post: &Post, secret: &Secret) -> Self {
        // `post` ends the slug of a sealed post with random digits, which nobody remembers.
        let ending = post.slug.rsplit_once('-');
        let stem = ending.filter(|(_, end)| end.len() == 6 && hex::decode(end).is_ok());
        let title = post.title.as_deref().map(slugify);
        Self {
            id: post.id(secret).0.to_be_bytes(),
            slug: mark(Some(post.slug.as_str())),
            titles: [mark(stem.map(|(stem, _)| stem)), mark(title.as_deref())],
            day_and_slug: mark((post.date.map(|date| date.day), post.slug.as_str())),
        }
    }
}

/// The posts of a profile that can be read, clear or sealed.
pub struct Index<'a> {
    content: &'a Content,
    posts: Vec<(PostFile<'a>, Names)>,
}

impl<'a> Index<'a> {
    /// Reads the posts that have changed since the index was stored.
    pub fn of(vault: &Vault, lock: &Lock, content: &'a Content) -> Self {
        let stored = CacheFile::new(vault.folder(), vault.secret(), "index", Edition::ThisProgram);
        let stamper = Stamper::new(lock.scratch());
        // The settings decide on which day a post is.
        let settings = mark(content.profile.source.as_ref().map(|source| &source.text));
        let load = || stored.load::<HashMap<Mark, Names>>().unwrap_or_default();
        let (known, files) = rayon::join(load, || content.post_files());

        let look_at = |file: PostFile<'a>| {
            let stamp = stamper.stamp(&file.path);
            let version = stamp.map(|stamp| mark((settings, file.path.as_os_str(), stamp)));
            let names = version.and_then(|version| known.get(&version).copied()).or_else(|| {
                Some(Names::of(&content.post_in(&file, &mut Report::default())?, vault.secret()))
            });
            Some((file, version, names?))
        };
        let posts: Vec<_> = files.into_par_iter().filter_map(look_at).collect();

        let versions = posts.iter().filter_map(|(_, version, names)| Some(((*version)?, *names)));
        if versions.clone().filter(|(version, _)| !known.contains_key(version)).count() > TOLERATED
        {
            // Without it, the next command is only slower.
            let _ = stored.store(lock, &versions.collect::<HashMap<_, _>>());
        }
        Self { content, posts: posts.into_iter().map(|(file, _, names)| (file, names)).collect() }
    }

    /// Whether a post of this `day` has this `slug`.
    pub fn has(&self, day: civil::Date, slug: &str) -> bool {
        let wanted = mark((Some(day), slug));
        self.posts.iter().any(|(_, names)| names.day_and_slug == wanted)
    }

    /// The posts whose slug is `name` or whose id starts with it, or else those with this title.
    pub fn called(&self, name: &str) -> Vec<Origin> {
        let slug = mark(Some(slugify(name).as_str()));
        let could_be_an_id = name.bytes().all(|digit| digit.is_ascii_hexdigit());
        let has_id = |names: &Names| could_be_an_id && stands_for(name, &hex::encode(names.id));
        let exact = self.origins(|names| names.slug == slug || has_id(names));
        if exact.is_empty() { self.origins(|names| names.titles.contains(&slug)) } else { exact }
    }

    /// The sources that state `id`. Two clones can each have pulled such a post.
    pub fn stating(&self, id: PostId) -> Vec<Origin> {
        let posts = self.read(|names| names.id == id.0.to_be_bytes());
        posts.filter(|post| post.stated_id.is_some()).map(|post| post.source.origin).collect()
    }

    fn origins(&self, fits: impl Fn(&Names) -> bool) -> Vec<Origin> {
        self.read(fits).map(|post| post.source.origin).collect()
    }

    fn read(&self, fits: impl Fn(&Names) -> bool) -> impl Iterator<Item = Post> {
        let fitting = self.posts.iter().filter(move |(_, names)| fits(names));
        fitting.filter_map(|(file, _)| self.content.post_in(file, &mut Report::default()))
    }
}

fn mark(value: impl Hash) -> Mark {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish().to_be_bytes()
}

#[cfg(test)]
mod tests {
    use std::fs::{self, File};

    use vault::folder::Folder;
    use vault::sealed::Kind;

    use super::*;

    const PATH: &str = "posts/2024-06-22-trip-0.md";

    fn text(title: &str) -> String {
        format!("---\ntitle: {title}\naudience: family\n---\nHello\n")
    }

    #[test]
    fn sealed_post_that_is_overwritten_and_keeps_its_time_is_found_by_its_new_title() {
        let root = tempfile::tempdir().unwrap();
        let vault = Vault::new(Folder::at(root.path().into()), Secret::generate());
        let lock = Lock::take(vault.folder()).unwrap();
        let content = || Content::of(&vault, &mut Report::default()).unwrap();
        let called = |name| -> Vec<_> {
            let origins = Index::of(&vault, &lock, &content()).called(name);
            origins.into_iter().map(|origin| origin.path).collect()
        };
        let sealed = content().sealed;
        for number in 0..2 * TOLERATED {
            let origin = sealed.origin(Kind::Text, &format!("posts/2024-06-22-trip-{number}.md"));
            let title = if number == 0 { "Beach" } else { "Hills" };
            sealed.write(&lock, &origin, text(title).as_bytes()).unwrap();
        }
        assert_eq!(called("beach"), [PATH]);

        let file = sealed.origin(Kind::Text, PATH);
        let before = fs::metadata(&file.file).unwrap();
        let other = Origin { file: root.path().join("other"), ..file.clone() };
        sealed.write(&lock, &other, text("Woods").as_bytes()).unwrap();
        fs::write(&file.file, fs::read(&other.file).unwrap()).unwrap();
        let rewritten = File::options().write(true).open(&file.file).unwrap();
        rewritten.set_modified(before.modified().unwrap()).unwrap();
        assert_eq!(called("woods"), [PATH]);
        assert!(called("beach").is_empty());
        assert!(Index::of(&vault, &lock, &content()).has(civil::date(2024, 6, 22), "trip-1"));
    }
}
