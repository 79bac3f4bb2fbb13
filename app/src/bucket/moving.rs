//! Setting a bucket up and moving the media there, and moving them back.

use hosting::outbound::is_loopback;
use signpost_client::cloudflare::assets::Progress;
use signpost_generator::bucket::{self, Moved};
use signpost_generator::{Diagnostic, Project, SiteUrl};
use vault::bucket::{BucketSettings, Keys, Location};

use super::error::Error;
use super::trial;
use crate::bucket_access::{Buckets, with_many_threads};
use crate::session::Session;

/// What the owner says of the bucket. Whatever is left out stays as it is.
#[derive(Default)]
pub struct Wishes {
    /// The address of the store's S3 API.
    pub endpoint: Option<String>,
    /// At first `us-east-1`, which most stores take for their only one.
    pub region: Option<String>,
    /// The name of the bucket for the originals.
    pub private: Option<String>,
    /// The name of the bucket for what readers fetch. At first it is the same.
    pub public: Option<String>,
    /// Where readers fetch from that bucket. At first it is its address at the endpoint.
    pub url: Option<String>,
    /// The access keys.
    pub keys: Option<Keys>,
}

/// Whether `project` has a bucket, or has left one. That takes no secret.
pub fn has_one(project: &Project) -> bool {
    BucketSettings::are_in(&project.content())
}

/// Tries the bucket, makes it the profile's, and moves the media that are not there yet.
pub fn set_up(session: &Session, wishes: Wishes) -> Result<Moved, Error> {
    let vault = session.vault();
    let content = session.project().content();
    let old = BucketSettings::load(&content, vault.secret())?;
    let unfit = |error: Diagnostic| Error::Unfit(error.into());
    let settings = settle(old.clone(), wishes).map_err(unfit)?;
    let buckets = Buckets::new(&settings).map_err(unfit)?;
    trial::run(&buckets, session.settings()?.url()).map_err(unfit)?;
    session.sink().note(
        "The bucket works: readers can fetch from it, and nobody can list it or fetch an original.",
    );
    if let Some(old) = &old {
        check_change(session, &old.location, &buckets)?;
    }
    if old.as_ref() != Some(&settings) {
        settings.store(&content, vault.secret(), &vault.lock_to_change()?)?;
    }
    let progress = |sent, bytes| session.sink().upload_progress(Progress { files: 0, bytes, sent });
    with_many_threads(|| bucket::move_in(vault, &progress)).map_err(Error::Interrupted)
}

/// Moves every file back into the repository. It deletes nothing in the bucket.
pub fn leave(session: &Session) -> Result<Moved, Error> {
    if !has_one(session.project()) {
        return Err(Error::NoBucket);
    }
    let progress = |done, total| session.sink().download_progress(done, total);
    with_many_threads(|| bucket::move_back(session.vault(), &progress)).map_err(Error::Interrupted)
}

/// The `old` settings, changed as the owner wishes.
fn settle(old: Option<BucketSettings>, wishes: Wishes) -> Result<BucketSettings, Diagnostic> {
    let missing = |what| {
        Diagnostic::new(format!("the first setup needs {what}"))
            .fix("`signpost help bucket setup` has an example.")
    };
    let known = old.as_ref().map(|old| old.location.clone());
    let or_known = |wish: Option<String>, part: fn(&Location) -> &String| {
        wish.or_else(|| known.as_ref().map(part).cloned())
    };
    let endpoint =
        or_known(wishes.endpoint, |old| &old.endpoint).ok_or_else(|| missing("--endpoint"))?;
    let endpoint = address(&endpoint)?;
    let private =
        or_known(wishes.private, |old| &old.private).ok_or_else(|| missing("--bucket"))?;
    let public = or_known(wishes.public, |old| &old.public).unwrap_or_else(|| private.clone());
    let region = or_known(wishes.region, |old| &old.region).unwrap_or_else(|| "us-east-1".into());
    [&private, &public, &region].into_iter().try_for_each(|name| check_name(name))?;
    // An address that only followed from the old endpoint follows from the new one.
    let own_url = known.filter(|old| old.url != format!("{}/{}", old.endpoint, old.public));
    let url = wishes.url.or(own_url.map(|old| old.url));
    let url = address(&url.unwrap_or_else(|| format!("{endpoint}/{public}")))?;
    let location = Location { endpoint, region, private, public, url };

    let keys = wishes.keys.or_else(|| Some(old.as_ref()?.keys.clone()));
    let keys = keys.ok_or_else(|| missing("the bucket's keys"))?;
    let Some(mut settings) = old else { return Ok(BucketSettings::new(location, keys)) };
    settings.location = location;
    settings.keys = keys;
    settings.is_left = false;
    Ok(settings)
}

/// `text` without a slash at its end. It goes into the pages' security policy as it is.
fn address(text: &str) -> Result<String, Diagnostic> {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-._/:".contains(letter);
    let is_fit = |url: &SiteUrl| {
        let url = url.as_url();
        (url.scheme() == "https" || is_loopback(url)) && url.as_str().chars().all(is_plain)
    };
    let url = text.trim().parse().ok().filter(is_fit).ok_or_else(|| {
        Diagnostic::new(format!("\"{text}\" cannot be the address of a bucket")).fix(
            "Write it like https://photos.example.com. Only this machine may be reached by http.",
        )
    })?;
    Ok(url.to_string().trim_end_matches('/').into())
}

fn check_name(name: &str) -> Result<(), Diagnostic> {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-._".contains(letter);
    if name.starts_with(|first: char| first.is_ascii_alphanumeric()) && name.chars().all(is_plain) {
        return Ok(());
    }
    Err(Diagnostic::new(format!("\"{name}\" cannot be the name of a bucket or a region"))
        .fix("Give the name alone, such as family-photos."))
}

/// Another bucket can take the place of the `old` one only if the originals were copied there.
fn check_change(session: &Session, old: &Location, buckets: &Buckets) -> Result<(), Error> {
    let new = &buckets.settings.location;
    let is_same_store = old.endpoint == new.endpoint;
    if !is_same_store || old.private != new.private {
        let present = buckets.originals()?;
        let mut lacking = bucket::in_bucket(session.vault())?;
        lacking.retain(|file| !present.contains_key(file.pointer.path()));
        if !lacking.is_empty() {
            let error =
                format!("the bucket {} lacks {} of the originals", new.private, lacking.len());
            let fix = "Copy the old bucket's objects there first, or run `signpost bucket leave`.";
            return Err(Error::Unfit(Diagnostic::new(error).fix(fix).into()));
        }
    }
    if !is_same_store || old.public != new.public {
        session.sink().warn(&format!(
            "after the next deploy, delete {} in the old bucket {}: no removal of a reader will reach it",
            buckets.settings.public_name(""),
            old.public
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn new_keys_change_nothing_else() {
        let old = BucketSettings::example();
        let keys = Keys { id: "new".into(), secret: "new".into() };
        let wishes = Wishes { keys: Some(keys.clone()), ..Wishes::default() };
        let new = settle(Some(old.clone()), wishes).ok().unwrap();
        assert!(new.keys == keys && new.media_url() == old.media_url());
    }

    #[test]
    fn address_that_is_not_secure_or_would_change_the_security_policy_is_refused() {
        assert_eq!(address("https://Photos.example/a/").unwrap(), "https://photos.example/a");
        for text in ["http://photos.example", "https://a.example/;script-src", "photos.example", ""]
        {
            assert!(address(text).is_err(), "{text}");
        }
    }
}
