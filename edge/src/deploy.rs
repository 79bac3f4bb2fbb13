//! The site as it is deployed now.

use std::sync::{Arc, Mutex, OnceLock};

use hosting::bundle::{self, Chunk, Directory, File, Manifest, Threads};
use hosting::path;
use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::edge::{Edge, lock};
use crate::host::Host;
use crate::reply::Refusal;
use crate::sequencer::Overlay;
use crate::shards::{Shard, Shards};

pub(crate) struct Deploy {
    /// The hash of the manifest, and so of everything.
    pub(crate) id: String,
    pub(crate) manifest: Manifest,
    pub(crate) manifest_bytes: usize,
    pub(crate) directory: Directory,
    pub(crate) overlay: Overlay,
    chunks: Vec<OnceLock<Chunk>>,
    threads: Vec<OnceLock<Threads>>,
    shards: Mutex<Shards>,
}

impl<H: Host> Edge<H> {
    /// The current deploy. One that is new goes through the sequencer before anything is served from it.
    pub(crate) async fn deploy(&self) -> Result<Arc<Deploy>, Refusal> {
        if let Some(deploy) = lock(&self.cached).clone().filter(|_| H::IS_SITE_FIXED) {
            return Ok(deploy);
        }
        let bytes = self.asset(path::MANIFEST).await?;
        let id = hex::encode(Sha256::digest(&bytes));
        if let Some(deploy) = lock(&self.cached).clone().filter(|deploy| deploy.id == id) {
            return Ok(deploy);
        }
        let manifest = parse_manifest(&bytes)?;
        let directory: Directory = self.json(&manifest.directory).await?;
        let chunks = directory.chunks.iter().map(|_| OnceLock::new()).collect();
        let threads = manifest.threads.iter().map(|_| OnceLock::new()).collect();
        let mut deploy = Deploy {
            id,
            manifest,
            manifest_bytes: bytes.len(),
            directory,
            overlay: Overlay::default(),
            chunks,
            threads,
            shards: Mutex::default(),
        };
        deploy.overlay = self.sequence(&deploy).await?;
        Ok(lock(&self.cached).insert(Arc::new(deploy)).clone())
    }

    pub(crate) async fn chunk<'a>(
        &self,
        deploy: &'a Deploy,
        index: usize,
    ) -> Result<&'a Chunk, Refusal> {
        if let Some(chunk) = deploy.chunks[index].get() {
            return Ok(chunk);
        }
        let chunk = self.json(&deploy.directory.chunks[index].file).await?;
        Ok(deploy.chunks[index].get_or_init(|| chunk))
    }

    /// The index of the comments and reactions that have `tag`, if there are any.
    pub(crate) async fn thread<'a>(
        &self,
        deploy: &'a Deploy,
        tag: &str,
    ) -> Result<Option<&'a Chunk>, Refusal> {
        let index = bundle::bucket(tag, deploy.threads.len());
        let Some(cached) = deploy.threads.get(index) else { return Ok(None) };
        if let Some(threads) = cached.get() {
            return Ok(threads.get(tag));
        }
        let threads = self.json(&deploy.manifest.threads[index]).await?;
        Ok(cached.get_or_init(|| threads).get(tag))
    }

    pub(crate) async fn shard(&self, deploy: &Deploy, file: &File) -> Result<Arc<Shard>, Refusal> {
        if let Some(shard) = lock(&deploy.shards).get(&file.name) {
            return Ok(shard);
        }
        let shard = Arc::new(Shard::new(self.text(file).await?));
        lock(&deploy.shards).keep(&file.name, &shard);
        Ok(shard)
    }
}

pub(crate) fn parse_manifest(bytes: &[u8]) -> Result<Manifest, Refusal> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    match serde_json::from_slice(bytes).map_err(Refusal::internal)? {
        Versioned { version: 1..=bundle::VERSION } => {
            serde_json::from_slice(bytes).map_err(Refusal::internal)
        }
        _ => Err(Refusal::unavailable(
            "another version of Signpost built this site; build it again with this one",
        )),
    }
}
