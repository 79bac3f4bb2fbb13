//! Pictures that Pillow draws and reads, and the media of a built site.

use std::process::Command;

use serde::Deserialize;
use serde_json::Value;
use spxp::Resource;

use super::{Outcome, Profile, checkout, run};

/// A picture as a browser shows it.
#[derive(Debug, Deserialize)]
pub(crate) struct Seen {
    pub(crate) format: String,
    pub(crate) size: [u32; 2],
    /// The colour and alpha in the middle of each quarter.
    pub(crate) quarters: [[u8; 4]; 4],
    /// The names of its Exif tags.
    pub(crate) exif: Vec<String>,
    pub(crate) frames: u32,
}

impl Seen {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        serde_json::from_value(run(pictures().arg("read"), bytes).ok().json()).unwrap()
    }

    /// Whether each quarter that can be seen has the same colour in both, but for compression.
    pub(crate) fn looks_like(&self, other: &Self) -> bool {
        self.quarters.iter().zip(other.quarters).all(|(ours, theirs)| {
            [ours[3], theirs[3]] == [0, 0]
                || ours.iter().zip(theirs).all(|(a, b)| a.abs_diff(b) <= 6)
        })
    }
}

fn pictures() -> Command {
    let mut command = Command::new("python3");
    command.arg(checkout().join("tests/pictures.py"));
    command
}

/// Whether `bytes` have any of what the test camera adds.
pub(crate) fn has_camera_data(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    ["Acme", "Hidden Lane", "GPS", "loci"].iter().any(|mark| text.contains(mark))
}

impl Profile {
    /// Draws a picture at `path`, with the options of `draw` in `pictures.py`. Returns its bytes.
    pub(crate) fn draw(&self, path: &str, options: &Value) -> Vec<u8> {
        self.write(path, "");
        run(pictures().arg("draw").arg(self.path(path)).arg(options.to_string()), "").ok();
        self.bytes(path)
    }

    pub(crate) fn bytes(&self, path: &str) -> Vec<u8> {
        std::fs::read(self.path(path)).unwrap()
    }

    /// The file of the site that `resource` describes, decrypted if need be.
    #[track_caller]
    pub(crate) fn fetch(&self, resource: &Value) -> Vec<u8> {
        let resource: Resource = serde_json::from_value(resource.clone()).unwrap();
        let (_, name) = resource.uri().split_once("/media/").unwrap();
        let bytes = self.bytes(&format!("site/media/{name}"));
        match resource {
            Resource::Clear(_) => bytes,
            Resource::Encrypted(resource) => resource.open(&bytes).unwrap(),
        }
    }

    /// Runs `signpost` where no other program is installed but `scripts`: names, and lines of shell.
    #[cfg(unix)]
    pub(crate) fn run_with_only(&self, scripts: &[(&str, &str)], arguments: &[&str]) -> Outcome {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir().unwrap();
        for (name, script) in scripts {
            let file = folder.path().join(name);
            // By another process: a file that a thread of ours has open for writing cannot be run.
            let script = format!("#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n");
            run(Command::new("tee").arg(&file), script).ok();
            std::fs::set_permissions(file, PermissionsExt::from_mode(0o755)).unwrap();
        }
        run(self.command(arguments).env("PATH", folder.path()), "")
    }
}
