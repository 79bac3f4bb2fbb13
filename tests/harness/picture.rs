//! Pillow draws and reads the tests' pictures, so that Signpost's codecs do not judge themselves.

use std::path::Path;
use std::process::Command;

use serde::Deserialize;
use serde_json::Value;

use super::{checkout, run};

/// A picture as a browser shows it.
#[derive(Debug, Deserialize)]
pub(crate) struct Picture {
    pub(crate) format: String,
    pub(crate) size: [u32; 2],
    /// The colour and alpha in the middle of each quarter.
    pub(crate) quarters: [[u8; 4]; 4],
    /// The names of its Exif tags.
    pub(crate) exif: Vec<String>,
    pub(crate) frames: u32,
}

impl Picture {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        serde_json::from_value(run(pillow().arg("read"), bytes).ok().json()).unwrap()
    }

    /// Whether each quarter that can be seen has the same colour in both, but for compression.
    pub(crate) fn looks_like(&self, other: &Self) -> bool {
        self.quarters.iter().zip(other.quarters).all(|(ours, theirs)| {
            [ours[3], theirs[3]] == [0, 0]
                || ours.iter().zip(theirs).all(|(our, their)| our.abs_diff(their) <= 6)
        })
    }
}

/// Draws a picture into `file`, with the options of `draw` in `pictures.py`.
pub(super) fn draw(file: &Path, options: &Value) {
    run(pillow().arg("draw").arg(file).arg(options.to_string()), "").ok();
}

fn pillow() -> Command {
    let mut command = Command::new("python3");
    command.arg(checkout().join("tests/pictures.py"));
    command
}

/// Whether `bytes` have any of what the test camera adds.
pub(crate) fn has_camera_data(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    ["Acme", "Hidden Lane", "GPS", "loci"].iter().any(|mark| text.contains(mark))
}
