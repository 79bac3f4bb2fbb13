//! One deploy of the site, as the edge holds it in memory.
//!
//! Its files never change, so each is parsed once, when a request first needs it.
//! `features::deploys` says which deploy is the current one.

mod files;
mod floors;
mod overlay;
mod shards;

use std::sync::{Arc, Mutex, OnceLock};

use hosting::bundle::{self, Chunk, Directory, File, Manifest, Threads};

pub(crate) use self::files::{SiteFiles, parse_manifest};
pub(crate) use self::floors::Floors;
pub(crate) use self::overlay::{Overlay, Place, damaged_index};
use self::shards::{Shard, Shards};
use crate::lock::lock;
use crate::platform::Platform;
use crate::refusal::Refusal;

pub(crate) struct Deploy {
    /// The hash of the manifest, which names every other file by its hash.
    pub(crate) id: String,
    pub(crate) manifest: Manifest,
    pub(crate) manifest_bytes: usize,
    pub(crate) directory: Directory,
    pub(crate) overlay: Overlay,
    chunks: Vec<OnceLock<Chunk>>,
    threads: Vec<OnceLock<Threads>>,
    shards: Mutex<Shards>,
}

impl Deploy {
    /// Reads the deploy with the manifest `bytes`. Its overlay is empty until the sequencer has run.
    pub(crate) async fn open(
        files: SiteFiles<'_, impl Platform>,
        id: String,
        bytes: &[u8],
    ) -> Result<Self, Refusal> {
        let manifest = parse_manifest(bytes)?;
        let directory: Directory = files.json(&manifest.directory).await?;
        Ok(Self {
            id,
            chunks: directory.chunks.iter().map(|_| OnceLock::new()).collect(),
            threads: manifest.threads.iter().map(|_| OnceLock::new()).collect(),
            manifest,
            manifest_bytes: bytes.len(),
            directory,
            overlay: Overlay::default(),
            shards: Mutex::default(),
        })
    }

    /// The part of the index that the directory lists at `index`.
    pub(crate) async fn chunk(
        &self,
        files: SiteFiles<'_, impl Platform>,
        index: usize,
    ) -> Result<&Chunk, Refusal> {
        if let Some(chunk) = self.chunks[index].get() {
            return Ok(chunk);
        }
        let chunk = files.json(&self.directory.chunks[index].file).await?;
        Ok(self.chunks[index].get_or_init(|| chunk))
    }

    /// The index of the comments and reactions that have `tag`, if there are any.
    pub(crate) async fn thread(
        &self,
        files: SiteFiles<'_, impl Platform>,
        tag: &str,
    ) -> Result<Option<&Chunk>, Refusal> {
        let index = bundle::bucket(tag, self.threads.len());
        let Some(cached) = self.threads.get(index) else { return Ok(None) };
        if let Some(threads) = cached.get() {
            return Ok(threads.get(tag));
        }
        let threads = files.json(&self.manifest.threads[index]).await?;
        Ok(cached.get_or_init(|| threads).get(tag))
    }

    /// A file of posts.
    pub(crate) async fn shard(
        &self,
        files: SiteFiles<'_, impl Platform>,
        file: &File,
    ) -> Result<Arc<Shard>, Refusal> {
        if let Some(shard) = lock(&self.shards).get(&file.name) {
            return Ok(shard);
        }
        let shard = Arc::new(Shard::new(files.text(file).await?));
        lock(&self.shards).keep(&file.name, &shard);
        Ok(shard)
    }
}
