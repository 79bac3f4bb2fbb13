//! One text file of the profile, clear or sealed, and the way to point at its lines.

use std::io::Read;
use std::path::Path;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::checksum::Checksum;
use crate::diagnostic::{Diagnostic, Report};
use crate::origin::Origin;
use crate::text::encoding;

pub const MAX_BYTES: usize = 1 << 20;

#[derive(Clone, Serialize, Deserialize)]
pub struct Source {
    pub origin: Origin,
    pub text: String,
    /// Of the bytes that `text` was decoded from.
    pub checksum: Checksum,
    #[serde(skip)]
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    pub fn open(origin: Origin, report: &mut Report) -> Option<Self> {
        let bytes = std::fs::File::open(&origin.file).and_then(read_bounded);
        let bytes =
            report.check(bytes.map_err(|error| Diagnostic::io("read", &origin.file, &error)))?;
        Self::decode(origin, &bytes, report)
    }

    pub fn decode(origin: Origin, bytes: &[u8], report: &mut Report) -> Option<Self> {
        if bytes.len() > MAX_BYTES {
            let error = Diagnostic::new("the file is larger than the limit of 1 MiB");
            report.error(
                origin.place(error).fix("Split it, or keep its images in files of their own."),
            );
            return None;
        }
        let fix = "Save it as UTF-8.";
        let checksum = Checksum::of(bytes);
        let new = |text| Self { origin, text, checksum, line_starts: OnceLock::new() };
        match encoding::decode(bytes) {
            Ok(decoded) => {
                let source = new(decoded.text);
                if let Some(line) = decoded.guessed_at {
                    report.warn(
                        source
                            .at(line, "the file is not UTF-8, and was read as Windows-1252")
                            .fix(fix),
                    );
                }
                Some(source)
            }
            Err(line) => {
                let source = new(String::from_utf8_lossy(bytes).into());
                report.error(
                    source
                        .at(line, "the file is not text in an encoding that Signpost knows")
                        .fix(fix),
                );
                None
            }
        }
    }

    /// A source that is not on the disk.
    pub fn sample(path: &str, text: &str) -> Self {
        let origin = Origin::clear(Path::new(""), path);
        let checksum = Checksum::of(text.as_bytes());
        Self { origin, text: text.into(), checksum, line_starts: OnceLock::new() }
    }

    /// A diagnostic that shows `line`.
    pub fn at(&self, line: usize, message: impl Into<String>) -> Diagnostic {
        self.place(line, Diagnostic::new(message))
    }

    pub fn place(&self, line: usize, diagnostic: Diagnostic) -> Diagnostic {
        let line = line.clamp(1, self.line_starts().len());
        let rest = &self.text[self.line_starts()[line - 1]..];
        self.origin.place(diagnostic).at_line(line, rest.lines().next().unwrap_or_default())
    }

    /// The line that holds the byte at `offset`.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|start| *start <= offset)
    }

    fn line_starts(&self) -> &[usize] {
        let after_breaks = || self.text.match_indices('\n').map(|(index, _)| index + 1);
        self.line_starts.get_or_init(|| [0].into_iter().chain(after_breaks()).collect())
    }
}

/// Reads just enough to tell that a source is too large.
pub fn read_bounded(reader: impl Read) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(4096);
    reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A value, and the line that it is on.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Located {
    pub line: usize,
    pub text: String,
}
