//! The root, friends and keys endpoints.

use std::collections::BTreeSet;

use hosting::bundle::{File, Manifest, bucket};
use hosting::query::Query;
use serde_json::{Value, json};
use spxp::json::Object;
use spxp::{Jwe, KeyGraph, KeyId};

use crate::access::Access;
use crate::edge::Edge;
use crate::host::Host;
use crate::reply::Refusal;

impl<H: Host> Edge<H> {
    /// A document without the private blocks that are for others, or any sign that there are some.
    pub(crate) async fn filtered(
        &self,
        file: &File,
        access: &Access<'_>,
    ) -> Result<String, Refusal> {
        let mut document: Object = self.json(file).await?;
        if let Some(Value::Array(blocks)) = document.remove("private") {
            let opens = |block: &Jwe| {
                block
                    .recipients()
                    .is_ok_and(|ids| ids.iter().any(|id| access.keys.contains_key(id)))
            };
            let kept: Vec<_> = blocks.into_iter().map(Jwe::from).filter(opens).collect();
            document.extend((!kept.is_empty()).then(|| ("private".into(), json!(kept))));
        }
        Ok(spxp::json::canonical(&document))
    }

    pub(crate) async fn keys(
        &self,
        manifest: &Manifest,
        access: &Access<'_>,
        query: &Query,
    ) -> Result<String, Refusal> {
        if query.readers.is_empty() {
            return Err(Refusal::malformed("reader: this parameter is required"));
        }
        let buckets: BTreeSet<_> = access
            .readers
            .iter()
            .map(|id| bucket(id.as_str(), manifest.reader_keys.len()))
            .collect();
        let files = buckets.iter().filter_map(|index| manifest.reader_keys.get(*index));
        let files: Vec<_> =
            files.chain((!buckets.is_empty()).then_some(&manifest.group_keys)).collect();
        let is_due = |holder: &str, key: &KeyId| {
            access.keys.get(key).is_some_and(|holders| holders.contains(holder))
        };
        let mut graph = access.undeployed.select(is_due);
        for file in files {
            graph.merge(&self.json::<KeyGraph>(file).await?.select(is_due));
        }
        let request = Some(query.request.as_slice()).filter(|request| !request.is_empty());
        serde_json::to_string(&graph.paths(&access.readers, request)).map_err(Refusal::internal)
    }
}
