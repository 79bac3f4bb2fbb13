//! Lays a site out in the files of a bundle. The same site always gives the same bytes, and a new
//! post changes few files, so a deploy uploads little.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use sha2::{Digest, Sha256};
use spxp::{KeyGraph, KeyId, PublicKey, Timestamp};

use super::{
    Chunk, Directory, File, Group, Link, Manifest, News, PUBLIC, Row, Stream, Summary, Threads,
    VERSION, bucket,
};
use crate::{path, roster};

/// Small enough for a page to draw on several, and large enough that 100,000 posts stay far below
/// the host's limit on files.
const SHARD_BYTES: usize = 96 << 10;
const FEWEST_ROWS: usize = 1024;
/// For public posts, and as many for private ones. The sequencer may have to read them all, within
/// the host's 50 subrequests.
const MOST_CHUNKS: usize = 16;
/// With the manifest, the directory and the groups' keys, that is ten files for any 32 readers.
const BUCKETS: usize = 7;
/// More than a week of posts and comments, which is as far back as the edge looks for news.
const MOST_NEWS: usize = 500;

/// All that the edge serves.
#[derive(Debug)]
pub struct Site<'a> {
    /// The site's address.
    pub url: &'a str,
    /// The profile's key.
    pub public_key: PublicKey,
    /// The root, with all its private blocks.
    pub root: &'a str,
    /// The list of friends, with all its private blocks.
    pub friends: &'a str,
    /// All wrapped keys.
    pub keys: &'a KeyGraph,
    /// The ids of the groups' round keys.
    pub groups: BTreeSet<&'a KeyId>,
    /// Who is in which group.
    pub memberships: Vec<Membership<'a>>,
    /// The ids of the readers and memberships that have ended.
    pub revocations: &'a [String],
    /// When each link ends that has an end, by reader id.
    pub ends: BTreeMap<KeyId, Timestamp>,
    /// What each reader may write.
    pub roster: &'a [roster::Entry],
    /// Newest first.
    pub posts: Vec<Post<'a>>,
    /// The ids of guest posts that were pulled but are not published.
    pub withheld: &'a [String],
    /// What the edge takes in.
    pub policy: super::Policy,
}

/// One way into a group.
#[derive(Debug)]
pub struct Membership<'a> {
    /// The id by which a revocation ends it.
    pub id: &'a str,
    /// The id of a reader's key, or of an inner group's round key.
    pub member: &'a KeyId,
    /// The id of the group's round key.
    pub group: &'a KeyId,
}

/// A post, signed and encrypted.
#[derive(Debug)]
pub struct Post<'a> {
    /// Stays the same from one deploy to the next.
    pub id: String,
    /// Its place in the timeline.
    pub seqts: Timestamp,
    /// The place that follows from its date. It differs if the edge once gave it another.
    pub dated: Timestamp,
    /// Whether it takes no comments.
    pub is_closed: bool,
    /// Whether readers are notified of it while it is new.
    pub is_news: bool,
    /// Whether it is history from elsewhere, however recent. It keeps its place, and is never news.
    pub is_imported: bool,
    /// For a comment or a reaction, the tags of its thread.
    pub threads: Vec<String>,
    /// Who is served it.
    pub audience: Audience<'a>,
    /// An object on one line, without `seqts`.
    pub json: &'a str,
}

/// Who is served a post.
#[derive(Debug, Clone, Copy)]
pub enum Audience<'a> {
    /// Everyone.
    Public,
    /// The readers who have any of the round keys with these ids.
    Groups(&'a [KeyId]),
}

/// A post, and where it is in the shards.
struct Stored<'a> {
    post: &'a Post<'a>,
    audience: Vec<Stream>,
    shard: usize,
    line: usize,
}

#[derive(Default)]
struct Files(BTreeMap<String, Vec<u8>>);

impl Files {
    fn add(&mut self, contents: Vec<u8>) -> File {
        let file =
            File { name: hex::encode(&Sha256::digest(&contents)[..16]), bytes: contents.len() };
        self.0.insert(format!("{}{}", path::HIDDEN, file.name), contents);
        file
    }

    fn add_json(&mut self, value: &impl Serialize) -> File {
        self.add(to_json(value))
    }
}

fn to_json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("the bundle's types are serialisable")
}

impl Site<'_> {
    /// The files of the bundle, by their path in the site.
    ///
    /// # Panics
    ///
    /// If a post or a membership names a group that is not in [`Self::groups`], or a private
    /// post names no group.
    pub fn bundle(&self) -> BTreeMap<String, Vec<u8>> {
        let streams: BTreeMap<&KeyId, Stream> =
            self.groups.iter().copied().zip(PUBLIC + 1..).collect();
        let mut links = BTreeMap::<_, Vec<_>>::new();
        for Membership { id, member, group } in &self.memberships {
            let link = Link { stream: streams[group], membership: (*id).into() };
            links.entry((*member).clone()).or_default().push(link);
        }
        let group = |key: &&KeyId| Group {
            key: (*key).clone(),
            parents: links.remove(key).unwrap_or_default(),
        };
        let groups = self.groups.iter().map(group).collect();

        let mut files = Files::default();
        let (stored, shards) = self.store(&streams, &mut files);
        let (public, private): (Vec<_>, Vec<_>) =
            stored.iter().partition(|stored| stored.audience == [PUBLIC]);
        let chunks = [public, private].map(|posts| index(&posts, &shards, &mut files)).concat();
        let directory = Directory { groups, readers: links, chunks };
        let closed = self.posts.iter().filter(|post| post.is_closed);
        let closed: Vec<_> = closed.map(|post| &post.id).collect();
        let mut keys_of = |wanted: Option<usize>| {
            let bucket = |holder: &str| {
                directory.readers.contains_key(&holder.into()).then(|| bucket(holder, BUCKETS))
            };
            files.add_json(&self.keys.select(|holder, _| bucket(holder) == wanted))
        };
        let manifest = Manifest {
            version: VERSION,
            url: self.url.into(),
            public_key: self.public_key.clone(),
            group_keys: keys_of(None),
            reader_keys: (0..BUCKETS).map(Some).map(keys_of).collect(),
            root: files.add(self.root.into()),
            friends: files.add(self.friends.into()),
            revocations: files.add_json(&self.revocations),
            ends: (!self.ends.is_empty()).then(|| files.add_json(&self.ends)),
            directory: files.add_json(&directory),
            withheld: (!self.withheld.is_empty()).then(|| files.add_json(&self.withheld)),
            closed: (!closed.is_empty()).then(|| files.add_json(&closed)),
            roster: (!self.roster.is_empty()).then(|| files.add_json(&self.roster)),
            threads: threads(&stored, &shards).iter().map(|part| files.add_json(part)).collect(),
            news: Some(news(&stored))
                .filter(|news| !news.is_empty())
                .map(|news| files.add_json(&news)),
            policy: self.policy.clone(),
        };
        files.0.insert(path::MANIFEST.into(), to_json(&manifest));
        files.0
    }

    /// Writes the shards. Each has the posts of one stream, and they fill from the oldest post on,
    /// so a new post changes only the last.
    fn store(
        &self,
        streams: &BTreeMap<&KeyId, Stream>,
        files: &mut Files,
    ) -> (Vec<Stored<'_>>, Vec<File>) {
        let mut shards = Vec::<(String, usize)>::new();
        let mut open = BTreeMap::new();
        let mut stored = Vec::new();
        for post in self.posts.iter().rev() {
            let audience = match post.audience {
                Audience::Public => vec![PUBLIC],
                Audience::Groups(keys) => keys.iter().map(|key| streams[key]).collect(),
            };
            let stream = *audience.first().expect("a private post has a group");
            let has_room = |shard: &usize| shards[*shard].0.len() + post.json.len() < SHARD_BYTES;
            let shard = open.get(&stream).copied().filter(has_room).unwrap_or(shards.len());
            shards.resize_with(shards.len().max(shard + 1), Default::default);
            open.insert(stream, shard);
            let (text, lines) = &mut shards[shard];
            text.extend([post.json, "\n"]);
            stored.push(Stored { post, audience, shard, line: *lines });
            *lines += 1;
        }
        (stored, shards.into_iter().map(|(text, _)| files.add(text.into())).collect())
    }
}

/// Writes the chunks of `posts`. They too fill from the oldest post on, which comes first.
fn index(posts: &[&Stored<'_>], shards: &[File], files: &mut Files) -> Vec<Summary> {
    let rows = posts.len().div_ceil(MOST_CHUNKS).max(1).next_multiple_of(FEWEST_ROWS);
    let summarise = |posts: &[&Stored<'_>]| {
        let chunk = chunk(posts, shards);
        let dates = || chunk.rows.iter().map(Row::dated);
        Summary {
            file: files.add_json(&chunk),
            oldest: posts[0].post.seqts.millis(),
            newest: Summary::newest_of(&chunk, chunk.rows.iter()),
            dates: dates().min().zip(dates().max()),
        }
    };
    posts.chunks(rows).rev().map(summarise).collect()
}

/// The latest news among `posts`, which are oldest first.
fn news(posts: &[Stored<'_>]) -> Vec<News> {
    let is_news = |stored: &&Stored<'_>| stored.post.is_news && !stored.post.is_imported;
    let latest = posts.iter().rev().filter(is_news).take(MOST_NEWS);
    let news = |Stored { post, audience, .. }: &Stored<'_>| News {
        id: post.id.clone(),
        dated: post.dated,
        audience: audience.clone(),
        threads: post.threads.clone(),
    };
    latest.map(news).collect()
}

/// The threads among `posts`, in their buckets.
fn threads(posts: &[Stored<'_>], shards: &[File]) -> [Threads; BUCKETS] {
    let mut by_tag = BTreeMap::<_, Vec<_>>::new();
    for stored in posts {
        for tag in &stored.post.threads {
            by_tag.entry(tag).or_default().push(stored);
        }
    }
    let mut buckets = <[Threads; BUCKETS]>::default();
    for (tag, posts) in by_tag {
        buckets[bucket(tag, BUCKETS)].insert(tag.clone(), chunk(&posts, shards));
    }
    buckets
}

/// The index of `posts`, which are oldest first.
fn chunk(posts: &[&Stored<'_>], shards: &[File]) -> Chunk {
    let mut chunk = Chunk::default();
    let mut audiences = BTreeMap::new();
    let mut used = BTreeMap::new();
    for Stored { post, audience, shard, line } in posts.iter().rev() {
        let audience =
            *audiences.entry(audience).or_insert_with(|| push(&mut chunk.audiences, audience));
        let shard = *used.entry(shard).or_insert_with(|| push(&mut chunk.shards, &shards[*shard]));
        let seqts = post.seqts.millis();
        let delay = seqts - post.dated.millis();
        chunk.rows.push(Row {
            seqts,
            id: post.id.clone(),
            audience,
            shard,
            line: *line,
            delay,
            is_imported: post.is_imported,
        });
    }
    chunk
}

/// Returns the index of the new item.
fn push<T: Clone>(list: &mut Vec<T>, item: &T) -> usize {
    list.push(item.clone());
    list.len() - 1
}
