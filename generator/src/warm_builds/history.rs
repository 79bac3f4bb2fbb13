//! A small profile whose posts link to each other and share photos, and random ways to write them.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use content::catalogue::Content;
use site::BuildOptions;
use spxp::Timestamp;
use vault::diagnostic::{Error, Report};
use vault::folder::Folder;
use vault::ids::PostId;
use vault::keyring::{Keyring, Record, changes};
use vault::sealed::{Kind, Sealed};
use vault::{disk, pulled};

use crate::testing::{TestProfile, drawing, now};

/// How the name of each post starts.
pub(super) const SLUG: &str = "marzipan";
/// Few, so that links and photos often meet.
pub(super) const POSTS: usize = 8;
pub(super) const PHOTOS: usize = 3;

/// The same seed gives the same throws.
pub(super) struct Dice(u64);

impl Dice {
    pub(super) fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        usize::try_from(self.0 >> 33).unwrap() % limit
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

pub(super) struct History {
    pub(super) profile: TestProfile,
    pub(super) now: Timestamp,
    pub(super) dice: Dice,
    /// Whether it is built as `serve --drafts` does.
    is_preview: bool,
    /// The files that the first build has kept.
    pub(super) first_cache: Vec<(String, Vec<u8>)>,
}

impl History {
    pub(super) fn new(seed: u64) -> Self {
        let mut history = Self {
            profile: TestProfile::new(),
            now: now(),
            dice: Dice(seed),
            is_preview: seed % 4 == 1,
            first_cache: Vec::new(),
        };
        history.change_keyring(|keyring| changes::add_reader(keyring, "Gran", &["family"]));
        // Enough for a second page of the timeline, and for an older segment of the search index.
        for number in 0..32 {
            history.profile.write(&format!("posts/old/2020-01-01-{number}.md"), "Long ago");
        }
        for number in 0..PHOTOS {
            history.write_photo(number);
        }
        for number in 0..POSTS {
            history.write_post(number);
        }
        history
    }

    /// How the profile in `project`, which may be a clone, is built now.
    pub(super) fn options(&self, project: &Folder) -> BuildOptions {
        let mut options = BuildOptions::at(self.now);
        options.out = Some(self.site_of(project));
        options.preview_url = self.is_preview.then(|| "http://127.0.0.1:7797/".parse().unwrap());
        options.has_drafts = self.is_preview;
        options
    }

    pub(super) fn site_of(&self, project: &Folder) -> PathBuf {
        if self.is_preview { project.root().join("preview") } else { project.site() }
    }

    pub(super) fn file(&self, path: &str) -> PathBuf {
        self.profile.vault.folder().content().join(path)
    }

    pub(super) fn sealed(&self) -> Sealed {
        Sealed::list(&self.file(""), self.profile.vault.secret()).unwrap()
    }

    /// Writes the post `number` anew, in the clear or, if it is private, perhaps sealed.
    pub(super) fn write_post(&mut self, number: usize) {
        let audience =
            self.dice.pick(&["public", "public", "family", "friends", "[family, friends]"]);
        let text = self.text_for(audience);
        let path = post_path(number);
        self.delete_post(number);
        if audience != "public" && self.dice.below(2) == 0 {
            self.write_sealed(Kind::Text, &path, &text);
        } else {
            self.profile.write(&path, &text);
        }
    }

    fn text_for(&mut self, audience: &str) -> String {
        let dice = &mut self.dice;
        let title = dice.pick(&["Bread", "Plums", "Apple"]);
        // Two of the days are still to come.
        let day =
            dice.pick(&["2023-12-24", "2024-06-01", "2024-06-21", "2024-06-23", "2024-07-01"]);
        let key = dice.pick(&[
            "tags: [food, home]",
            "photos: [0.svg, 1.svg]",
            "image: 2.svg",
            "aliases: [/former/]",
            "place: https://cafe.example/spxp.json",
            "updated: 2024-06-22",
            "draft: true",
            "layout: wide",
        ]);
        let heading = dice.pick(&["Dough", "Crust"]);
        let [first, second, third] = [(); 3].map(|()| format!("{SLUG}{}", dice.below(POSTS + 1)));
        let photo = dice.below(PHOTOS + 1);
        format!(
            "---\ntitle: {title}\ndate: {day}\naudience: {audience}\n{key}\n---\n## {heading}\n\n\
             [[{first}]], [how]({second}.md#dough), [{third}](/blog/{third}/), [more](/tags/food/)\n\n\
             ![A drawing]({photo}.svg) ![[far.svg]]\n"
        )
    }

    pub(super) fn delete_post(&self, number: usize) {
        let path = post_path(number);
        for file in [self.file(&path), self.sealed().origin(Kind::Text, &path).file] {
            disk::remove(&file, &self.file("")).unwrap();
        }
    }

    pub(super) fn write_photo(&mut self, number: usize) {
        let picture = self.picture();
        self.profile.write(&format!("posts/trip/{number}.svg"), &picture);
    }

    /// All have one length.
    pub(super) fn picture(&mut self) -> String {
        drawing(100 + u32::try_from(self.dice.below(900)).unwrap())
    }

    pub(super) fn write_sealed(&self, kind: Kind, path: &str, text: &str) {
        let sealed = self.sealed();
        let lock = self.profile.vault.lock_to_read().unwrap();
        sealed.write(&lock, &sealed.origin(kind, path), text.as_bytes()).unwrap();
    }

    pub(super) fn change_keyring(&self, change: impl FnOnce(&Keyring) -> Result<Record, Error>) {
        self.profile.vault.change_keyring(change).unwrap();
    }

    pub(super) fn pull(&self, record: &pulled::Record) {
        let vault = &self.profile.vault;
        vault.pulled_records().append(&vault.lock_to_read().unwrap(), record).unwrap();
    }

    /// The ids of the posts that are not in `posts/old/`.
    pub(super) fn ids(&self) -> Vec<PostId> {
        let vault = &self.profile.vault;
        let content = Content::of(vault, &mut Report::default()).unwrap();
        content.posts(&mut Report::default(), |post, _| {
            post.slug.starts_with(SLUG).then(|| post.id(vault.secret()))
        })
    }
}

pub(super) fn post_path(number: usize) -> String {
    format!("posts/trip/{SLUG}{number}.md")
}

/// Writes over the start of `file`, which keeps its inode, its size and its time of modification.
pub(super) fn write_unnoticed(file: &Path, bytes: &[u8]) {
    let before = fs::metadata(file).unwrap();
    let mut opened = File::options().write(true).open(file).unwrap();
    std::io::Write::write_all(&mut opened, bytes).unwrap();
    opened.set_modified(before.modified().unwrap()).unwrap();
    assert_eq!(opened.metadata().unwrap().len(), before.len());
}
