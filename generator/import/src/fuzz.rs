//! The way in for the crate in `fuzz/`.

use std::io::{Cursor, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::export::Context;
use crate::files::tree::Tree;
use crate::notes::Notes;

/// Reads `bytes` as an export, and panics if a rule is broken. A form feed starts each file, whose
/// first line is its path.
pub fn export(bytes: &[u8]) {
    let files = bytes.split(|byte| *byte == b'\x0c').filter_map(|file| {
        let (path, contents) = file.split_at(file.iter().position(|byte| *byte == b'\n')?);
        Some((String::from_utf8_lossy(path), &contents[1..]))
    });
    let tree = Tree::in_memory(files);
    let context = Context { tree: &tree, zone: &TimeZone::UTC, now: Timestamp::UNIX_EPOCH };
    let Ok(export) = crate::read(context) else { return };
    assert!(export.static_files.values().all(|file| tree.has(file)));
    for item in &export.items {
        assert!(item.files().all(|file| tree.has(file)), "{item:?}");
        assert!(item.aliases.iter().all(|alias| alias.starts_with('/')), "{item:?}");
        for body in item.bodies() {
            body.render(|_| String::new());
        }
    }
}

/// Lists and reads the archive in `file`, and panics if a rule is broken.
pub fn archive(file: &Path) {
    let Ok(tree) = Tree::open(&[file.into()], Path::new(""), &mut Notes::default()) else { return };
    for path in tree.paths() {
        assert!(path.split('/').all(|name| !matches!(name, "" | "..")), "{path}");
        assert!(tree.read(path).ok().is_none_or(|bytes| bytes.len() as u64 == tree.size(path)));
    }
}

/// A zip, a tar and a `.tar.gz`.
pub fn archives() -> std::io::Result<Vec<Vec<u8>>> {
    let contents = [b'a'; 5000];
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("a/b.json", zip::write::SimpleFileOptions::default())?;
    zip.write_all(&contents)?;
    let mut tar = tar::Builder::new(Vec::new());
    let mut header = tar::Header::new_gnu();
    header.set_size(contents.len() as u64);
    tar.append_data(&mut header, "a/b.json", contents.as_slice())?;
    let tar = tar.into_inner()?;
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(&tar)?;
    Ok(vec![zip.finish()?.into_inner(), gzip.finish()?, tar])
}
