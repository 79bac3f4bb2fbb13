//! The way to a profile's two buckets. It joins the generator, which makes no requests, to the client.

use std::collections::BTreeMap;
use std::env;
use std::sync::Arc;
use std::time::Duration;

use rayon::ThreadPoolBuilder;
use signpost_client::s3::{self, Listed};
use signpost_generator::Diagnostic;
use vault::bucket::{Bucket, BucketSettings, Objects};

/// For how many seconds a bucket may be silent.
const PATIENCE_VARIABLE: &str = "SIGNPOST_BUCKET_TIMEOUT";
const USUAL_PATIENCE: Duration = Duration::from_secs(30);
const PARALLEL_REQUESTS: usize = 16;
/// A name follows from the bytes, so a browser may keep a file for good. A shared cache may not: it
/// would go on serving what a removal has deleted.
const CACHING: &str = "private, max-age=31536000, immutable";
const MEDIA: &str = "media/";

/// Both buckets, with their keys.
pub(crate) struct Buckets {
    pub(crate) settings: BucketSettings,
    pub(crate) private: s3::Bucket,
    pub(crate) public: s3::Bucket,
}

impl Buckets {
    /// It makes no request yet.
    pub(crate) fn new(settings: &BucketSettings) -> Result<Self, Diagnostic> {
        let private = open(settings, &settings.location.private)?;
        let public = open(settings, &settings.location.public)?;
        Ok(Self { settings: settings.clone(), private, public })
    }

    /// The originals, by the paths that their pointers have.
    pub(crate) fn originals(&self) -> Result<BTreeMap<String, Listed>, Diagnostic> {
        list(&self.private, &self.settings.private_name(""), Bucket::ORIGINALS)
    }

    /// What readers can fetch, by the paths that a site would have for it.
    pub(crate) fn served(&self) -> Result<BTreeMap<String, Listed>, Diagnostic> {
        list(&self.public, &self.settings.public_name(""), MEDIA)
    }

    /// Lets readers fetch `bytes` at `path`. Returns the object's `ETag`.
    pub(crate) fn serve(&self, path: &str, bytes: &[u8]) -> Result<String, Diagnostic> {
        let headers = [("cache-control", CACHING), ("content-type", s3::Bucket::media_type(path))];
        self.public.put(&self.settings.public_name(path), bytes, &headers).map_err(explain)
    }

    pub(crate) fn stop_serving(&self, path: &str) -> Result<(), Diagnostic> {
        self.public.delete(&self.settings.public_name(path)).map_err(explain)
    }
}

/// The [`vault::bucket::Connector`] of every session.
pub(crate) fn connect(settings: &BucketSettings) -> Result<Arc<dyn Objects>, Diagnostic> {
    Ok(Arc::new(PrivateObjects(open(settings, &settings.location.private)?)))
}

struct PrivateObjects(s3::Bucket);

impl Objects for PrivateObjects {
    fn get(&self, key: &str) -> Result<Option<Vec<u8>>, Diagnostic> {
        self.0.get(key).map_err(explain)
    }

    fn put(&self, key: &str, bytes: &[u8]) -> Result<String, Diagnostic> {
        self.0.put(key, bytes, &[]).map_err(explain)
    }
}

/// Runs `work` so that its parallel iterators have more threads than cores, since they mostly wait.
pub(crate) fn with_many_threads<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    match ThreadPoolBuilder::new().num_threads(PARALLEL_REQUESTS).build() {
        Ok(pool) => pool.install(work),
        Err(_) => work(),
    }
}

pub(crate) fn patience() -> Duration {
    let seconds = env::var(PATIENCE_VARIABLE).ok().and_then(|seconds| seconds.parse().ok());
    let seconds = seconds.filter(|seconds| (1..=86_400).contains(seconds));
    seconds.map_or(USUAL_PATIENCE, Duration::from_secs)
}

/// `error`, with what the owner can do about it.
#[expect(clippy::needless_pass_by_value, reason = "it is made for `map_err`")]
pub(crate) fn explain(error: s3::Error) -> Diagnostic {
    use s3::Error::{Refused, Silent, Unreachable};
    let fix = match &error {
        Refused { code, .. } if code == "NoSuchBucket" => {
            "Create that bucket at your provider, or name another with `signpost bucket setup`."
        }
        Refused { status: 401 | 403, .. } => {
            "The keys have to read, write, list and delete, and this machine's clock has to be right. `signpost bucket setup --new-keys` takes others."
        }
        Silent { .. } => {
            "Run the command again later. SIGNPOST_BUCKET_TIMEOUT allows it more seconds."
        }
        Unreachable { .. } | Refused { status: 408 | 429 | 500.., .. } => {
            "Check the connection and your provider's status, and run the command again."
        }
        _ => "Check the endpoint and the region. `signpost bucket setup` takes others.",
    };
    Diagnostic::new(error.to_string()).fix(fix)
}

fn open(settings: &BucketSettings, name: &str) -> Result<s3::Bucket, Diagnostic> {
    let BucketSettings { location, keys, .. } = settings;
    let address = s3::Address {
        endpoint: &location.endpoint,
        region: &location.region,
        name,
        key_id: &keys.id,
        secret: &keys.secret,
    };
    s3::Bucket::new(address, patience()).map_err(explain)
}

fn list(
    bucket: &s3::Bucket,
    part: &str,
    folder: &str,
) -> Result<BTreeMap<String, Listed>, Diagnostic> {
    let objects = bucket.list(&format!("{part}{folder}")).map_err(explain)?.into_iter();
    // A name with `..` in it would lead a later request out of the profile's part of the bucket.
    let objects = objects.filter(|(name, _)| !name.split('/').any(|part| part == ".."));
    Ok(objects.map(|(name, object)| (format!("{folder}{name}"), object)).collect())
}
