//! Posts and folders of content for this crate's tests.

use std::path::Path;

use tempfile::TempDir;
use vault::diagnostic::{Diagnostic, Report};
use vault::origin::Origin;
use vault::secret::Secret;
use vault::settings::site::Settings;
use vault::text::source::Source;

use crate::catalogue::Content;
use crate::post::Post;

/// Reads `text` as the file `path`, with the default settings. Fails with every mistake in it.
pub(crate) fn read(path: &str, text: &str) -> Result<Post, Vec<Diagnostic>> {
    let mut report = Report::default();
    let source = Source::decode(Origin::clear(Path::new(""), path), text.as_bytes(), &mut report);
    let post = source.and_then(|source| Post::parse(source, &Settings::default(), &mut report));
    report.finish(&mut Vec::new()).map_err(|error| error.diagnostics().to_vec())?;
    Ok(post.unwrap())
}

/// A post with `text` in its file and a date in its name.
pub(crate) fn post(text: &str) -> Post {
    read("posts/2024-06-22-a.md", text).unwrap()
}

/// The content of a temporary folder that holds `files`, each a path and a text.
pub(crate) fn content(files: &[(&str, &str)]) -> (TempDir, Content) {
    let folder = tempfile::tempdir().unwrap();
    for (path, text) in files {
        let file = folder.path().join(path);
        std::fs::create_dir_all(file.parent().unwrap()).unwrap();
        std::fs::write(file, text).unwrap();
    }
    let content = Content::list(folder.path(), &Secret::generate(), &mut Report::default());
    (folder, content.unwrap())
}
