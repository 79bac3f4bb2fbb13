//! The four things that Signpost does with a bucket: get, put, list and delete.

use std::collections::BTreeMap;
use std::time::Duration;

use jiff::Timestamp;
use md5::{Digest, Md5};
use rusty_s3::actions::ListObjectsV2;
use rusty_s3::{Credentials, S3Action, UrlStyle};
use ureq::http::Method;
use url::Url;

use super::error::Error;
use super::requests::{Answer, Requests};

/// How long a signed request stays valid. Stores allow a clock to be a quarter of an hour off.
const VALIDITY: Duration = Duration::from_hours(1);

/// Where a bucket is, and the keys to it.
#[derive(Clone, Copy)]
pub struct Address<'a> {
    /// The address of the store's API.
    pub endpoint: &'a str,
    /// The store's region.
    pub region: &'a str,
    /// The bucket's name.
    pub name: &'a str,
    /// The id of the access key.
    pub key_id: &'a str,
    /// The secret of the access key.
    pub secret: &'a str,
}

/// What a listing says of an object.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Listed {
    /// How many bytes it has.
    pub length: u64,
    /// Changes with its bytes.
    pub etag: String,
    /// When it was written, in milliseconds since 1970.
    pub written: Option<i64>,
}

impl Listed {
    /// Whether its `ETag` is the MD5 of `bytes`, as most stores make it.
    pub fn is_known_to_be(&self, bytes: &[u8]) -> bool {
        self.etag.eq_ignore_ascii_case(&hex::encode(Md5::digest(bytes)))
    }
}

/// One bucket of an S3 store.
pub struct Bucket {
    signer: rusty_s3::Bucket,
    credentials: Credentials,
    requests: Requests,
}

impl Bucket {
    /// It makes no request yet. A store that is silent for `patience` counts as down.
    pub fn new(address: Address<'_>, patience: Duration) -> Result<Self, Error> {
        let Address { endpoint, region, name, key_id, secret } = address;
        let unusable = || Error::Address(format!("{endpoint}/{name}"));
        let endpoint = Url::parse(endpoint).map_err(|_| unusable())?;
        let signer =
            rusty_s3::Bucket::new(endpoint, UrlStyle::Path, name.to_owned(), region.to_owned())
                .map_err(|_| unusable())?;
        let requests = Requests::new(signer.base_url(), patience);
        Ok(Self { signer, credentials: Credentials::new(key_id, secret), requests })
    }

    /// The bucket's address at the store's API. It ends in a slash.
    pub fn url(&self) -> &Url {
        self.signer.base_url()
    }

    /// The object called `key`, or `None` if there is none.
    pub fn get(&self, key: &str) -> Result<Option<Vec<u8>>, Error> {
        let url = self.signer.get_object(Some(&self.credentials), key).sign(VALIDITY);
        let answer = self.requests.send(&Method::GET, &url, &[], &[])?;
        if is_absent(&answer) { Ok(None) } else { Ok(Some(self.success(answer)?.body)) }
    }

    /// Stores an object, to be served with `headers`. Returns its `ETag`.
    pub fn put(&self, key: &str, bytes: &[u8], headers: &[(&str, &str)]) -> Result<String, Error> {
        let mut action = self.signer.put_object(Some(&self.credentials), key);
        for (name, value) in headers {
            action.headers_mut().insert(*name, *value);
        }
        let answer = self.requests.send(&Method::PUT, &action.sign(VALIDITY), headers, bytes)?;
        Ok(unquoted(self.success(answer)?.header("etag")))
    }

    /// Deletes an object, if it is there.
    pub fn delete(&self, key: &str) -> Result<(), Error> {
        let url = self.signer.delete_object(Some(&self.credentials), key).sign(VALIDITY);
        let answer = self.requests.send(&Method::DELETE, &url, &[], &[])?;
        if is_absent(&answer) { Ok(()) } else { self.success(answer).map(drop) }
    }

    /// All objects whose names start with `prefix`, by the rest of their names.
    pub fn list(&self, prefix: &str) -> Result<BTreeMap<String, Listed>, Error> {
        let no_listing = || Error::NoListing(self.url().to_string());
        let mut objects = BTreeMap::new();
        let mut action = self.signer.list_objects_v2(Some(&self.credentials));
        action.with_prefix(prefix);
        loop {
            let answer = self.requests.send(&Method::GET, &action.sign(VALIDITY), &[], &[])?;
            let text = String::from_utf8(self.success(answer)?.body).map_err(|_| no_listing())?;
            let page = ListObjectsV2::parse_response(&text).map_err(|_| no_listing())?;
            let known = objects.len();
            let is_empty = page.contents.is_empty();
            for object in page.contents {
                let written = object.last_modified.and_then(|time| time.parse::<Timestamp>().ok());
                let listed = Listed {
                    length: object.size.ok_or_else(no_listing)?,
                    etag: unquoted(object.etag.as_deref()),
                    written: written.map(Timestamp::as_millisecond),
                };
                objects.extend(object.key.strip_prefix(prefix).map(|name| (name.into(), listed)));
            }
            match page.next_continuation_token {
                None => return Ok(objects),
                // A store that gives the same page again would never end.
                Some(_) if objects.len() == known && !is_empty => return Err(no_listing()),
                Some(token) => action.with_continuation_token(token),
            }
        }
    }

    /// The media type with which the object called `key` is served.
    pub fn media_type(key: &str) -> &'static str {
        match key.rsplit_once('.') {
            Some((_, "m3u8")) => "application/vnd.apple.mpegurl",
            Some((_, "m4s")) => "video/iso.segment",
            _ => mime_guess::from_path(key).first_raw().unwrap_or("application/octet-stream"),
        }
    }

    fn success(&self, answer: Answer) -> Result<Answer, Error> {
        match answer.status {
            200..300 => Ok(answer),
            _ => Err(self.requests.refusal(&answer)),
        }
    }
}

/// A bucket that is gone must not pass for one that lacks an object.
fn is_absent(answer: &Answer) -> bool {
    answer.status == 404 && answer.code() == "NoSuchKey"
}

fn unquoted(etag: Option<&str>) -> String {
    etag.unwrap_or_default().trim_matches('"').into()
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Write};
    use std::net::{Ipv4Addr, TcpListener};
    use std::thread;

    use super::*;

    fn bucket_at(listener: &TcpListener, patience: Duration) -> Bucket {
        let endpoint = format!("http://{}", listener.local_addr().unwrap());
        let address =
            Address { endpoint: &endpoint, region: "auto", name: "a", key_id: "i", secret: "s" };
        Bucket::new(address, patience).unwrap()
    }

    /// A bucket whose store gives these statuses and bodies, one after the other.
    fn answering(answers: &'static [(u16, &str)]) -> Bucket {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let bucket = bucket_at(&listener, Duration::from_mins(1));
        thread::spawn(move || {
            for ((status, body), stream) in answers.iter().zip(listener.incoming().flatten()) {
                BufReader::new(&stream).lines().map_while(Result::ok).find(String::is_empty);
                let head = format!("connection: close\r\ncontent-length: {}", body.len());
                write!(&stream, "HTTP/1.1 {status} -\r\n{head}\r\n\r\n{body}").unwrap();
            }
        });
        bucket
    }

    #[test]
    fn passing_failure_is_tried_again() {
        assert_eq!(answering(&[(503, ""), (200, "photo")]).get("a"), Ok(Some("photo".into())));
    }

    #[test]
    fn store_that_stays_down_is_not_asked_again_and_the_message_has_no_signature() {
        let bucket =
            answering(&[(500, ""), (500, ""), (503, "<Code>SlowDown</Code>"), (200, "photo")]);
        let error = bucket.get("a").unwrap_err();
        assert!(error.to_string().ends_with("/a answered with status 503 SlowDown"), "{error}");
        assert_eq!(bucket.get("b"), Err(error));
    }

    #[test]
    fn missing_bucket_is_told_from_a_missing_object() {
        let bucket =
            answering(&[(404, "<Code>NoSuchKey</Code>"), (404, "<Code>NoSuchBucket</Code>")]);
        assert_eq!(bucket.get("a"), Ok(None));
        assert!(bucket.get("a").is_err());
    }

    #[test]
    fn silent_store_is_given_up() {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let error = bucket_at(&listener, Duration::from_millis(20)).get("a").unwrap_err();
        assert!(matches!(error, Error::Silent { .. }), "{error}");
    }

    #[test]
    fn page_of_html_is_no_listing() {
        assert!(matches!(answering(&[(200, "<html/>")]).list(""), Err(Error::NoListing(_))));
    }
}
