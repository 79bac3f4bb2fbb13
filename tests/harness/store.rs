//! A profile with a bucket in SeaweedFS, on a static host that serves what `deploy` pushes.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::Command;
use std::time::Duration;

use signpost_client::s3;
use tempfile::TempDir;

use super::{Address, Outcome, Profile, Running, Stub, checkout, run};

const KEY_ID: &str = "owner";
const SECRET: &str = "not-a-real-secret";

/// SeaweedFS, with the buckets that `seaweedfs.py` describes.
pub(crate) struct Store {
    server: Running,
    /// Signpost reaches it here, so that a test can watch and cut the connection.
    pub(crate) address: Address,
    _folder: TempDir,
}

impl Store {
    pub(crate) const KEYS: [(&str, &str); 2] =
        [("SIGNPOST_BUCKET_KEY_ID", KEY_ID), ("SIGNPOST_BUCKET_SECRET", SECRET)];

    pub(crate) fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let script = checkout().join("tests/harness/seaweedfs.py");
        let server = Running::start(Command::new("python3").arg(script).arg(folder.path()));
        let store = Self { server, address: Address::new(), _folder: folder };
        store.reconnect();
        store
    }

    pub(crate) fn reconnect(&self) {
        self.address.point_at(Some(&self.server.url));
    }

    /// `bucket setup` for `profile`, with these two buckets.
    pub(crate) fn setup(&self, profile: &Profile, private: &str, public: &str) -> Command {
        let mut command = profile.command(&["bucket", "setup", "--endpoint", &self.address.origin]);
        command.args(["--bucket", private, "--public-bucket", public]).envs(Self::KEYS);
        command
    }

    pub(crate) fn set_up(&self, profile: &Profile) -> Outcome {
        run(&mut self.setup(profile, "originals", "photos"), "").ok()
    }

    pub(crate) fn bucket(&self, name: &str) -> s3::Bucket {
        let endpoint = &self.server.url;
        let address =
            s3::Address { endpoint, region: "us-east-1", name, key_id: KEY_ID, secret: SECRET };
        s3::Bucket::new(address, Duration::from_mins(2)).unwrap()
    }

    /// What readers can fetch, by its names.
    pub(crate) fn served(&self) -> BTreeMap<String, Vec<u8>> {
        self.objects("photos", "/media/")
    }

    pub(crate) fn originals(&self) -> BTreeMap<String, Vec<u8>> {
        self.objects("originals", "/originals/")
    }

    fn objects(&self, bucket: &str, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let bucket = self.bucket(bucket);
        let keys = bucket.list("").unwrap().into_keys().filter(|key| key.contains(folder));
        keys.map(|key| (key.clone(), bucket.get(&key).unwrap().unwrap())).collect()
    }
}

/// A new profile with a remote, whose branch `gh-pages` is served at the returned address.
pub(crate) fn profile_on_pages() -> (Profile, String) {
    let profile = Profile::blank();
    let remote = profile.outside("remote.git");
    profile.git(&["init", "--quiet", "--bare", "--initial-branch=main", "../remote.git"]).ok();
    let host = Stub::new(move |request, mut client| {
        let path = request.split([' ', '?']).nth(1).unwrap_or("/");
        let mut show = Command::new("git");
        show.arg("--git-dir").arg(&remote).arg("show").arg(format!("gh-pages:{}", &path[1..]));
        let file = show.output().unwrap();
        let status = if file.status.success() { 200 } else { 404 };
        let length = file.stdout.len();
        let head =
            format!("HTTP/1.1 {status} -\r\nconnection: close\r\ncontent-length: {length}\r\n\r\n");
        // A command may be killed while it waits.
        let _ = client.write_all(&[head.as_bytes(), &file.stdout].concat());
    });
    profile.run(&["init", "--name", "Alice", "--host", "static", "--url", &host.url]).ok();
    profile.git(&["remote", "add", "origin", "../remote.git"]).ok();
    (profile, host.url)
}
