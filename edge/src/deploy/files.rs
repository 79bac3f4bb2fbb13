//! Reads the files that the generator left for the edge, and counts the reads, which Cloudflare
//! limits.

use std::collections::BTreeSet;
use std::sync::Mutex;

use hosting::bundle::{self, File, Manifest};
use hosting::manage::Usage;
use hosting::path;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::lock::lock;
use crate::platform::Platform;
use crate::refusal::Refusal;

pub(crate) struct SiteFiles<'a, P> {
    platform: &'a P,
    usage: &'a Mutex<Usage>,
}

impl<'a, P: Platform> SiteFiles<'a, P> {
    pub(crate) fn new(platform: &'a P, usage: &'a Mutex<Usage>) -> Self {
        Self { platform, usage }
    }

    /// The file at `path` in the site, which has to be there.
    pub(crate) async fn bytes(&self, path: &str) -> Result<Vec<u8>, Refusal> {
        let bytes = self.bytes_if_present(path).await?;
        bytes
            .ok_or_else(|| Refusal::unavailable("the site is not whole; build and deploy it again"))
    }

    pub(crate) async fn bytes_if_present(&self, path: &str) -> Result<Option<Vec<u8>>, Refusal> {
        let bytes = self.platform.asset(path).await?;
        let mut usage = lock(self.usage);
        usage.asset_reads += 1;
        usage.asset_bytes += bytes.as_ref().map_or(0, Vec::len) as u64;
        Ok(bytes)
    }

    pub(crate) async fn text(&self, file: &File) -> Result<String, Refusal> {
        let bytes = self.bytes(&format!("{}{}", path::HIDDEN, file.name)).await?;
        String::from_utf8(bytes).map_err(Refusal::internal)
    }

    pub(crate) async fn json<T: DeserializeOwned>(&self, file: &File) -> Result<T, Refusal> {
        serde_json::from_str(&self.text(file).await?).map_err(Refusal::internal)
    }

    /// A list of ids. The generator writes no file for an empty one.
    pub(crate) async fn ids(&self, file: Option<&File>) -> Result<BTreeSet<String>, Refusal> {
        match file {
            Some(file) => self.json(file).await,
            None => Ok(BTreeSet::new()),
        }
    }
}

/// Reads the version first, because a manifest of a later one may have any other shape.
pub(crate) fn parse_manifest(bytes: &[u8]) -> Result<Manifest, Refusal> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    let Versioned { version } = serde_json::from_slice(bytes).map_err(Refusal::internal)?;
    if !(1..=bundle::VERSION).contains(&version) {
        return Err(Refusal::unavailable(
            "another version of Signpost built this site; build it again with this one",
        ));
    }
    serde_json::from_slice(bytes).map_err(Refusal::internal)
}
