//! Telling a copy of something private by what it holds.
//!
//! Editors leave backups, histories and swap files under all kinds of names and in all kinds of
//! folders, so neither says anything.

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::LazyLock;

use content::front_matter::FrontMatter;
use content::visibility::Visibility;
use regex::bytes::Regex;
use vault::audience::Audience;
use vault::bucket::BucketSettings;
use vault::diagnostic::{Diagnostic, Report};
use vault::disk;
use vault::git::repository::{Blob, Repository};
use vault::git::tracking::is_named_as_encrypted;
use vault::keyring::changes::FIRST_GROUPS;
use vault::keyring::{Group, Keyring, addressing};
use vault::names::{PRIVATE, STATIC};
use vault::origin::Origin;
use vault::settings::details;
use vault::text::fold::{fold, fold_key};
use vault::text::source::Source;
use vault::text::{encoding, tree};

use crate::commit_check::passages::Passages;
use crate::commit_check::profile::StagedProfile;

/// A larger file is no copy of a source, which has 1 MiB at most, and is only compared with media.
const MAX_SEARCHED_BYTES: u64 = 4 << 20;

/// How every encrypted file starts.
const AGE: &[u8; 19] = b"age-encryption.org/";

/// How the swap files of Vim, nano and Kate start. They keep text in pieces that no search finds.
const SWAP_FILES: [&[u8]; 3] = [b"b0VIM ", b"b0nano ", b"\0\0\0\x12Kate Swap File"];

/// What is private in the profiles of a repository.
pub(super) struct Originals<'a> {
    profiles: &'a [StagedProfile<'a>],
    /// The folded names of all groups, unless a keyring does not open here.
    groups: Option<Vec<String>>,
    /// The folded names by which a post can be for one reader.
    readers: Vec<String>,
}

impl<'a> Originals<'a> {
    pub(super) fn of(profiles: &'a [StagedProfile<'a>]) -> Self {
        let groups_of = |profile: &StagedProfile<'_>| {
            let keyring = profile.vault.as_ref()?.keyring().ok()?;
            Some(keyring.groups().map(Group::name).map(fold).collect::<Vec<_>>())
        };
        let usual = Some(FIRST_GROUPS.map(String::from).into());
        let groups = profiles.iter().map(groups_of).chain([usual]).collect::<Option<Vec<_>>>();
        let readers_of = |keyring: Keyring| {
            let names = keyring
                .readers()
                .flat_map(|reader| [reader.name(), reader.personal_group().name()]);
            names.map(fold).collect::<Vec<_>>()
        };
        let keyrings = profiles.iter().filter_map(|profile| profile.vault.as_ref()?.keyring().ok());
        let readers = keyrings.flat_map(readers_of).collect();
        Self { profiles, groups: groups.map(|groups| groups.concat()), readers }
    }

    /// Reports those of `blobs` that hold something private.
    pub(super) fn check(
        &self,
        repository: &Repository,
        blobs: &[&Blob],
        report: &mut Report,
    ) -> Result<(), Diagnostic> {
        let passages = LazyLock::new(|| self.passages());
        let media = LazyLock::new(|| self.private_media());
        let public = LazyLock::new(|| self.public_media());
        let mut wanted = Vec::new();
        for (blob, length) in blobs.iter().zip(repository.lengths(blobs)?) {
            let may_be_media = || media.iter().any(|file| file.may_have(length));
            let is_public = self.profiles.iter().any(|profile| profile.is_plainly_public(blob));
            let is_large = length > MAX_SEARCHED_BYTES;
            if !is_public && (!is_large || (!self.is_sealed(repository, blob) && may_be_media())) {
                wanted.push(*blob);
            }
        }
        // In batches, so that a commit of a whole site is never in memory at once.
        for batch in wanted.chunks(64) {
            for (blob, bytes) in batch.iter().zip(repository.read(batch)?) {
                if bytes.starts_with(AGE) {
                    continue;
                }
                let text = encoding::decode(&bytes).ok().map(|decoded| decoded.text);
                let original = || {
                    let searched = text.as_ref().map_or(&bytes[..], String::as_bytes);
                    let same = || media.iter().find(|file| file.is(&bytes)).map(|file| &*file.name);
                    passages.source_of(searched).or_else(same)
                };
                let problem = if SWAP_FILES.iter().any(|start| bytes.starts_with(start)) {
                    "is an editor's swap file, which may hold private text".into()
                } else if self.says_private(blob, text.as_deref(), &bytes) {
                    "is private".into()
                } else if let Some(name) = (!self.is_built(blob)).then(original).flatten() {
                    format!("has a copy of what is private in {name}")
                } else {
                    continue;
                };
                if public.contains(&blob.path) {
                    continue;
                }
                let error = format!("this file {problem}, and would be committed in the clear");
                report.error(Diagnostic::new(error).in_file(&blob.path).fix(
                    "Take it out with `git rm --cached`, and delete it or list it in .gitignore.",
                ));
            }
        }
        Ok(())
    }

    /// Whether `blob` is a sealed file, to judge by the disk. A commit that has another version of
    /// one than the disk is refused for that.
    fn is_sealed(&self, repository: &Repository, blob: &Blob) -> bool {
        let mut paths = self.profiles.iter().filter_map(|profile| profile.path_of(blob));
        let mut start = [0; AGE.len()];
        let read = |mut file: File| file.read_exact(&mut start);
        paths.any(|path| path.starts_with("sealed/") && is_named_as_encrypted(path))
            && File::open(repository.top.join(&blob.path)).and_then(read).is_ok()
            && start == *AGE
    }

    /// Whether the file itself says that it is private, as a post or as `private.toml` does.
    fn says_private(&self, blob: &Blob, text: Option<&str>, bytes: &[u8]) -> bool {
        static AUDIENCE: LazyLock<Regex> = LazyLock::new(|| {
            Regex::new(r#"audience ?[:=] ?["'\[]*(\w+)"#).expect("the pattern is valid")
        });
        // The name of its folder must not decide, as it does for a post.
        let origin = Origin::clear(Path::new(""), "copy");
        let decode = |text: &str| Source::decode(origin, text.as_bytes(), &mut Report::default());
        let Some(source) = text.and_then(decode) else {
            let mut audiences = AUDIENCE.captures_iter(bytes).filter(|_| text.is_none());
            return audiences.any(|found| self.is_group(&String::from_utf8_lossy(&found[1])));
        };
        self.is_private_post(blob, &source) || self.is_private_toml(&source)
    }

    fn is_private_post(&self, blob: &Blob, source: &Source) -> bool {
        let Ok(mut front) = FrontMatter::parse(source) else {
            // A copy of a post that was half written may not parse.
            let mut stated = source.text.lines().filter_map(|line| line.strip_prefix("audience:"));
            return stated.any(|name| self.is_group(name.trim()));
        };
        if let Some(stated) = front.get("audience") {
            return self.names_a_group(stated);
        }
        let is_like_a_post = front.get("date").or(front.get("title")).is_some();
        // The body of an ordinary document may well show front matter as an example.
        front.end = source.text.len();
        let is_private = match Visibility::of(source, &front, &Audience::Public) {
            Ok(visibility) => visibility.is_private(),
            // A key such as `audiance` or `to` is in doubt, and counts if it names a group.
            Err(_) => front.entries.iter().any(|entry| self.names_a_group(entry)),
        };
        is_private || (is_like_a_post && self.is_private_by_default(blob))
    }

    fn names_a_group(&self, entry: &tree::Entry) -> bool {
        let names = entry.node.items().iter().filter_map(tree::Node::as_text);
        names.flat_map(|names| names.split(',')).any(|name| self.is_group(name.trim()))
    }

    fn is_private_by_default(&self, blob: &Blob) -> bool {
        let is_near = |profile: &&StagedProfile<'_>| match profile.path_of(blob) {
            Some(path) => !path.starts_with(STATIC) && !path.contains("_index."),
            None => {
                blob.path.starts_with(&profile.prefix)
                    || ["content/posts/", "content/pages/"]
                        .iter()
                        .any(|folder| blob.path.contains(folder))
            }
        };
        let near = self.profiles.iter().filter(|profile| profile.seals()).filter(is_near);
        let mut settings = near.flat_map(|profile| &profile.settings);
        settings.any(|settings| !settings.default_audience.is_public())
    }

    fn is_private_toml(&self, source: &Source) -> bool {
        let is_personal = |entry: &tree::Entry| {
            details::KEYS.iter().chain(&["friends"]).any(|key| fold_key(key) == entry.name)
        };
        // Most TOML files have a table with a `name`, so an unknown group is not enough here.
        let is_known = |name: &str| match &self.groups {
            Some(groups) => groups.contains(&fold(name)),
            None => FIRST_GROUPS.contains(&name),
        };
        let Ok(tables) = tree::toml(source, 0..source.text.len()) else {
            // A copy of one that was half written may not parse, but still starts with a group.
            let mut lines = source.text.lines().map(str::trim);
            let first = lines.find(|line| !line.is_empty() && !line.starts_with(['#', '`']));
            let name = first.and_then(|line| line.strip_prefix('[')?.strip_suffix(']'));
            return name.is_some_and(is_known);
        };
        tables.iter().any(|table| {
            is_known(&table.key) && table.node.entries().unwrap_or_default().iter().any(is_personal)
        })
    }

    /// Other tools have the key `audience` too, so a name counts only if it is close to a group's.
    fn is_group(&self, name: &str) -> bool {
        let name = fold(name);
        let is_close = |group: &String| strsim::osa_distance(group, &name) <= 2;
        let is_ours = self.groups.as_ref().is_none_or(|groups| groups.iter().any(is_close))
            || self.readers.contains(&name)
            || name.ends_with(&addressing::tagged_group(""));
        name != Audience::PUBLIC && is_ours
    }

    /// A build lets nothing private into a site, but may repeat what a public post shares with one.
    fn is_built(&self, blob: &Blob) -> bool {
        self.profiles.iter().any(|profile| {
            blob.path.strip_prefix(&profile.prefix).is_some_and(|path| path.starts_with("site/"))
                && profile.project.site().join(hosting::path::MARKER).exists()
        })
    }

    fn passages(&self) -> Passages {
        let mut private = Vec::new();
        let mut public = Vec::new();
        for profile in self.profiles {
            let mut ignored = Report::default();
            let name_of = |source: &Source| format!("{}{}", profile.prefix, source.origin.shown());
            let posts = profile.content.posts(&mut ignored, |post, _| {
                let text =
                    format!("{}\n{}", post.title.as_deref().unwrap_or_default(), post.body());
                Some((post.visibility.is_private(), name_of(&post.source), text))
            });
            for (is_private, name, text) in posts {
                if is_private && profile.seals() {
                    private.push((name, text))
                } else {
                    public.push(text)
                }
            }
            public.extend(profile.content.profile.source.iter().map(|source| source.text.clone()));
            // Each line of this file is a fact by itself.
            if let Some(source) = profile.content.private(&mut ignored).filter(|_| profile.seals())
            {
                let name = format!("{}content/{PRIVATE}", profile.prefix);
                let facts = source.text.lines().filter(|line| line.contains('='));
                private.extend(facts.map(|line| (name.clone(), line.into())));
            }
        }
        Passages::new(&private, &public)
    }

    /// The paths of the files that public sources use. Their owner means to publish them.
    fn public_media(&self) -> HashSet<String> {
        let of_profile = |profile: &'a StagedProfile<'a>| {
            let public = profile.holdings().iter().filter(|holding| !holding.is_private);
            let media = public.flat_map(|holding| &holding.media);
            media.map(|origin| format!("{}{}", profile.prefix, origin.shown()))
        };
        self.profiles.iter().flat_map(of_profile).collect()
    }

    fn private_media(&self) -> Vec<PrivateFile<'a>> {
        let public = self.public_media();
        let mut files = Vec::new();
        for profile in self.profiles.iter().filter(|profile| profile.seals()) {
            let private = profile.holdings().iter().filter(|holding| holding.is_private);
            let used = private.flat_map(|holding| &holding.media);
            let used = used
                .map(|origin| (format!("{}{}", profile.prefix, origin.shown()), origin.clone()));
            // What `unseal` took out is private wherever it has been moved, and its post too.
            let unsealed = profile.project.unsealed();
            let kept = disk::names(&unsealed).unwrap_or_default().into_iter().map(|name| {
                let origin = Origin { is_sealed: true, ..Origin::clear(&unsealed, &name) };
                ("a file that was unsealed".into(), origin)
            });
            let has_bucket = BucketSettings::are_in(&profile.project.content());
            for (name, origin) in used.chain(kept).filter(|(name, _)| !public.contains(name)) {
                let stored_length = disk::length(&origin.file).unwrap_or_default();
                let pointer = has_bucket.then(|| profile.content.sealed.pointer(&origin));
                let length_in_bucket = pointer.and_then(|found| Some(found.ok()??.1.length));
                files.push(PrivateFile { profile, origin, name, stored_length, length_in_bucket });
            }
        }
        files
    }
}

/// A photo, a video or an attachment that only private sources use.
struct PrivateFile<'a> {
    profile: &'a StagedProfile<'a>,
    origin: Origin,
    name: String,
    stored_length: u64,
    /// If what is stored is a pointer, the length of the file itself.
    length_in_bucket: Option<u64>,
}

impl PrivateFile<'_> {
    /// Sealing adds two headers, and 16 bytes to every 64 KiB.
    fn may_have(&self, length: u64) -> bool {
        let if_stored = length..length + length / 4096 + 2048;
        self.length_in_bucket == Some(length)
            || (length > 0 && if_stored.contains(&self.stored_length))
    }

    fn is(&self, bytes: &[u8]) -> bool {
        self.may_have(bytes.len() as u64)
            && self.profile.content.sealed.holds(&self.origin, bytes).unwrap_or(false)
    }
}
