//! The way in for the crate in `fuzz/`.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::export::Context;
use crate::files::tree::Tree;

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
