//! Uploading a site's files, which Cloudflare calls assets.
//!
//! Cloudflare gets a list of every file with its hash, and answers with the hashes that it lacks,
//! in buckets. It keeps each bucket that arrives, so an upload that was cut off goes on where it
//! stopped, and nothing has to be remembered here.

mod asset;
mod progress;

use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use serde::Deserialize;
use serde_json::json;
use ureq::http::Method;

pub use self::asset::Asset;
use self::progress::Meter;
pub use self::progress::Progress;
use super::api::Call;
use super::body::{Body, Part};
use super::error::Error;
use super::worker::Worker;

const START: &str = "start the upload";
const UPLOAD: &str = "upload the files";
/// As many as wrangler sends at once.
const BUCKETS_AT_ONCE: usize = 3;

#[derive(Deserialize)]
struct Session {
    /// The token for the uploads. With no buckets, it is the receipt.
    jwt: String,
    #[serde(default)]
    buckets: Option<Vec<Vec<String>>>,
}

#[derive(Deserialize)]
struct Uploaded {
    /// The receipt, in the answer to the bucket that completes the site.
    jwt: Option<String>,
}

/// Uploads those of `assets` that Cloudflare lacks. Returns the receipt for all of them, which
/// [`Worker::publish`] takes.
pub fn upload(
    worker: Worker<'_>,
    assets: &[Asset],
    on_progress: &(dyn Fn(Progress) + Sync),
) -> Result<String, Error> {
    let mut was_missing = usize::MAX;
    loop {
        let session = start(worker, assets)?;
        let buckets = resolve(&session.buckets.unwrap_or_default(), assets)?;
        let missing = buckets.iter().flatten().count();
        if missing == 0 {
            return Ok(session.jwt);
        }
        match send_all(worker, &session.jwt, &buckets, on_progress) {
            // A session ends after an hour. Start another, for as long as each gets further.
            Err(Error::Denied { .. }) if missing < was_missing => was_missing = missing,
            outcome => return outcome,
        }
    }
}

fn start(worker: Worker<'_>, assets: &[Asset]) -> Result<Session, Error> {
    let entries = assets.iter().map(|asset| {
        (format!("/{}", asset.path()), json!({ "hash": asset.hash(), "size": asset.size() }))
    });
    let manifest: BTreeMap<_, _> = entries.collect();
    let call = Call::new(START, Method::POST, worker.path("/assets-upload-session"));
    worker.api.call(&call.with_json(&json!({ "manifest": manifest })))
}

/// The asset for each hash in `buckets`.
fn resolve<'a>(buckets: &[Vec<String>], assets: &'a [Asset]) -> Result<Vec<Vec<&'a Asset>>, Error> {
    let by_hash: HashMap<_, _> = assets.iter().map(|asset| (asset.hash(), asset)).collect();
    let find = |hash: &String| {
        by_hash.get(hash.as_str()).copied().ok_or_else(|| Error::Unreadable {
            action: START,
            reason: "it asks for a file that is not in the site".into(),
        })
    };
    buckets.iter().map(|bucket| bucket.iter().map(find).collect()).collect()
}

/// Sends a few buckets at a time, and starts no further one after a failure.
fn send_all(
    worker: Worker<'_>,
    token: &str,
    buckets: &[Vec<&Asset>],
    on_progress: &(dyn Fn(Progress) + Sync),
) -> Result<String, Error> {
    let meter = Meter::new(buckets, on_progress);
    let next = AtomicUsize::new(0);
    let send_in_turn = || -> Result<Option<String>, Error> {
        let mut receipt = None;
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(bucket) = buckets.get(index) else { return Ok(receipt) };
            let sent = send(worker, token, bucket, &|sent, length| meter.set(index, sent, length));
            let sent = sent.inspect_err(|_| next.store(buckets.len(), Ordering::Relaxed))?;
            receipt = sent.or(receipt);
        }
    };
    let outcomes = thread::scope(|scope| {
        let threads = [(); BUCKETS_AT_ONCE].map(|()| scope.spawn(send_in_turn));
        threads.map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    let receipts: Vec<_> = outcomes.into_iter().collect::<Result<_, _>>()?;
    receipts.into_iter().flatten().next().ok_or_else(|| Error::Failed {
        action: UPLOAD,
        reason: "it did not confirm that it has them all".into(),
    })
}

/// `on_sent` gets how many bytes of the request have been sent, and how many it has.
fn send(
    worker: Worker<'_>,
    token: &str,
    bucket: &[&Asset],
    on_sent: &dyn Fn(usize, usize),
) -> Result<Option<String>, Error> {
    let body = form_of(bucket)?;
    let length = body.bytes.len();
    let on_sent = |sent| on_sent(sent, length);
    let path = worker.path_in_account("assets/upload?base64=true");
    let mut call = Call::new(UPLOAD, Method::POST, path);
    call.body = Some(body);
    call.bearer = Some(token);
    call.on_sent = &on_sent;
    let uploaded: Option<Uploaded> = worker.api.call(&call)?;
    Ok(uploaded.and_then(|uploaded| uploaded.jwt).filter(|receipt| !receipt.is_empty()))
}

fn form_of(bucket: &[&Asset]) -> Result<Body, Error> {
    let read = |asset: &&Asset| Ok((asset.content_type(), asset.read_as_base64()?));
    let contents: Vec<_> = bucket.iter().map(read).collect::<Result<_, Error>>()?;
    let parts = bucket.iter().zip(&contents).map(|(asset, (content_type, base64))| Part {
        name: asset.hash(),
        content_type,
        bytes: base64.as_bytes(),
    });
    Ok(Body::form(None, &parts.collect::<Vec<_>>()))
}
