//! Trying a bucket as the owner, as a reader and as a stranger, with one small object in each half.

use signpost_client::s3::{Answer, Requests};
use signpost_generator::{Diagnostic, SiteUrl};
use url::Url;

use crate::bucket_access::{Buckets, explain, patience};

/// The name of both objects, and their bytes.
const NAME: &str = "a-trial-of-signpost";
const TWO_BUCKETS: &str = "Keep the originals in a bucket that has no public access, and name another with --public-bucket. R2 needs that. Where a policy can do it, allow strangers only s3:GetObject, and only on public/*.";

/// Fails unless the keys work, pages at `site` can fetch what is served, and strangers nothing else.
pub(super) fn run(buckets: &Buckets, site: &SiteUrl) -> Result<(), Diagnostic> {
    let origin = site.as_url().origin().ascii_serialization();
    let trial = Trial { buckets, origin };
    let private_name = buckets.settings.private_name(NAME);
    buckets.private.put(&private_name, NAME.as_bytes(), &[]).map_err(explain)?;
    let outcome =
        trial.as_owner().and_then(|()| trial.as_reader()).and_then(|()| trial.as_stranger());
    let deleted = buckets.private.delete(&private_name).map_err(explain);
    outcome.and(buckets.stop_serving(NAME)).and(deleted)
}

struct Trial<'a> {
    buckets: &'a Buckets,
    /// That of the site's pages.
    origin: String,
}

impl Trial<'_> {
    fn as_owner(&self) -> Result<(), Diagnostic> {
        let Buckets { settings, private, public } = self.buckets;
        self.buckets.serve(NAME, NAME.as_bytes())?;
        let keys = [settings.private_name(NAME), settings.public_name(NAME)];
        for (bucket, key) in [private, public].into_iter().zip(keys) {
            let is_whole = bucket.get(&key).map_err(explain)? == Some(NAME.into());
            if !is_whole || bucket.list(&key).map_err(explain)?.is_empty() {
                let error =
                    format!("the bucket at {} does not keep what it is given", bucket.url());
                return Err(Diagnostic::new(error).fix("Check that the endpoint is an S3 API."));
            }
        }
        Ok(())
    }

    fn as_reader(&self) -> Result<(), Diagnostic> {
        let settings = &self.buckets.settings;
        let url = &settings.location.url;
        let answer = self.fetch(&settings.media_url()?.of_file(NAME))?;
        if answer.body != NAME.as_bytes() {
            let error = format!(
                "readers could not fetch photos: {url} answers with status {}, and not with the file",
                answer.status
            );
            return Err(Diagnostic::new(error).fix(format!(
                "Give the bucket {} public access, and name its public address with --url.",
                settings.location.public
            )));
        }
        let allowed = answer.header("access-control-allow-origin");
        if allowed != Some("*") && allowed != Some(&self.origin) {
            let error = format!(
                "browsers could not fetch private photos: {url} has no CORS for {}",
                self.origin
            );
            return Err(Diagnostic::new(error).fix(format!(
                r#"Give the bucket {} this CORS policy: [{{"AllowedOrigins": ["*"], "AllowedMethods": ["GET", "HEAD"]}}]"#,
                settings.location.public
            )));
        }
        Ok(())
    }

    fn as_stranger(&self) -> Result<(), Diagnostic> {
        let Buckets { settings, private, public } = self.buckets;
        let public_url = format!("{}/", settings.location.url.trim_end_matches('/'));
        let original = settings.private_name(NAME);
        for base in [private.url().as_str(), &public_url] {
            if self.fetch(&format!("{base}{original}"))?.body == NAME.as_bytes() {
                let error = format!("anyone could fetch the originals from {base}");
                return Err(Diagnostic::new(error).fix(TWO_BUCKETS));
            }
        }
        let [private_part, public_part] = [settings.private_name(""), settings.public_name("")];
        for (base, part) in [
            (private.url().as_str(), &private_part),
            (public.url().as_str(), &public_part),
            (&public_url, &public_part),
        ] {
            let listing = self.fetch(&format!("{base}?list-type=2&max-keys=1&prefix={part}a-"))?;
            if listing.status == 200 && String::from_utf8_lossy(&listing.body).contains(NAME) {
                let error =
                    format!("anyone could list the bucket at {base}, and see when you post");
                return Err(Diagnostic::new(error).fix("Allow strangers s3:GetObject only."));
            }
        }
        Ok(())
    }

    fn fetch(&self, address: &str) -> Result<Answer, Diagnostic> {
        let url = Url::parse(address).map_err(|error| Diagnostic::new(error.to_string()))?;
        Requests::new(&url, patience()).get_as_stranger(&url, &self.origin).map_err(explain)
    }
}
