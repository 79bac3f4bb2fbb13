//! One text file of the profile, clear or sealed, and the way to point at its lines.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::text;
use crate::Diagnostic;
use crate::diagnostic::Report;

pub(crate) const MAX_BYTES: usize = 1 << 20;

/// Where a file of the profile is kept.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Origin {
    /// Its path below `content/`, with `/` and in NFC. For a sealed file, the path that it had.
    pub(crate) path: String,
    /// The file on disk.
    pub(crate) file: PathBuf,
    pub(crate) is_sealed: bool,
}

impl Origin {
    pub(crate) fn clear(content: &Path, path: &str) -> Self {
        Self { path: path.into(), file: content.join(path), is_sealed: false }
    }

    /// Its path as the owner sees it.
    pub(crate) fn shown(&self) -> String {
        format!("content/{}", self.path)
    }

    pub(crate) fn remove(&self, content: &Path) -> Result<(), Diagnostic> {
        crate::disk::remove(&self.file, &content.join("posts"))
    }

    pub(crate) fn place(&self, diagnostic: Diagnostic) -> Diagnostic {
        let name = self.file.file_name().filter(|_| self.is_sealed);
        diagnostic
            .in_file(self.shown())
            .sealed_as(name.map(|name| format!("content/sealed/{}", name.display())))
    }
}

pub(crate) struct Source {
    pub(crate) origin: Origin,
    pub(crate) text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    pub(crate) fn open(origin: Origin, report: &mut Report) -> Option<Self> {
        let bytes = std::fs::File::open(&origin.file).and_then(read_bounded);
        let bytes =
            report.check(bytes.map_err(|error| Diagnostic::io("read", &origin.file, &error)))?;
        Self::decode(origin, &bytes, report)
    }

    pub(crate) fn decode(origin: Origin, bytes: &[u8], report: &mut Report) -> Option<Self> {
        if bytes.len() > MAX_BYTES {
            let error = Diagnostic::new("the file is larger than the limit of 1 MiB");
            report.error(
                origin.place(error).fix("Split it, or keep its images in files of their own."),
            );
            return None;
        }
        let fix = "Save it as UTF-8.";
        let new = |text| Self { origin, text, line_starts: OnceLock::new() };
        match text::decode(bytes) {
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

    /// A diagnostic that shows `line`.
    pub(crate) fn at(&self, line: usize, message: impl Into<String>) -> Diagnostic {
        self.place(line, Diagnostic::new(message))
    }

    pub(crate) fn place(&self, line: usize, diagnostic: Diagnostic) -> Diagnostic {
        let line = line.clamp(1, self.line_starts().len());
        let rest = &self.text[self.line_starts()[line - 1]..];
        self.origin.place(diagnostic).at_line(line, rest.lines().next().unwrap_or_default())
    }

    /// The line that holds the byte at `offset`.
    pub(crate) fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|start| *start <= offset)
    }

    fn line_starts(&self) -> &[usize] {
        let after_breaks = || self.text.match_indices('\n').map(|(index, _)| index + 1);
        self.line_starts.get_or_init(|| [0].into_iter().chain(after_breaks()).collect())
    }
}

/// Reads just enough to tell that a source is too large.
pub(crate) fn read_bounded(reader: impl Read) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(4096);
    reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

#[cfg(test)]
impl Source {
    pub(crate) fn sample(path: &str, text: &str) -> Self {
        Self::decode(Origin::clear(Path::new(""), path), text.as_bytes(), &mut Report::default())
            .unwrap()
    }
}
