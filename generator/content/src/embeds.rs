//! Finds a file by its name alone, in whichever folder it is, as a wiki's embeds do.

use std::collections::{BTreeSet, HashMap};
use std::sync::OnceLock;

use vault::names::{PAGES, POSTS, is_markdown};
use vault::sealed::Sealed;
use vault::text::fold::fold;

use crate::files::{Files, NotFound};
use crate::sections::INDEX_FILES;
use crate::visibility::hold_by_path;

/// The paths of all files, clear or sealed, by their folded names. It is made once an embed needs it.
#[derive(Default)]
pub(crate) struct Embeds(OnceLock<HashMap<String, BTreeSet<String>>>);

impl Embeds {
    /// The only path that ends in `name` and that the source at `from` may mean.
    pub(crate) fn path_of(
        &self,
        name: &str,
        from: &str,
        files: &Files,
        sealed: &Sealed,
    ) -> Result<&str, NotFound> {
        // Most names are those of posts, and listing the sealed files means opening each.
        if !name.contains('.') || is_markdown(name) {
            return Err(NotFound::Missing);
        }
        let last_part = |path: &str| fold(path.rsplit('/').next().unwrap_or(path));
        let by_name = self.0.get_or_init(|| {
            let mut by_name = HashMap::<_, BTreeSet<_>>::new();
            for origin in files.all().iter().chain(&sealed.all_media()) {
                by_name.entry(last_part(&origin.path)).or_default().insert(origin.path.clone());
            }
            by_name
        });
        let ending = format!("/{}", fold(name));
        let named = by_name.get(&last_part(name)).into_iter().flatten();
        let fitting: Vec<_> = named
            .filter(|path| fold(path).ends_with(&ending) && !is_anothers(path, from, files, sealed))
            .collect();
        match fitting[..] {
            [] => Err(NotFound::Missing),
            [path] => Ok(path),
            _ => Err(NotFound::Ambiguous),
        }
    }
}

/// Whether `path` is in a folder that `from` is not in, and that is hidden or has an index. Cameras
/// give many photos one name, so a name alone must not publish one that belongs to a private post.
fn is_anothers(path: &str, from: &str, files: &Files, sealed: &Sealed) -> bool {
    let folders = path.match_indices('/').map(|(end, _)| &path[..=end]);
    folders.filter(|folder| !from.starts_with(folder) && ![POSTS, PAGES].contains(folder)).any(
        |folder| {
            let has = |index: &&str| files.text_at(&format!("{folder}{index}"), sealed).is_some();
            hold_by_path(folder, false).is_some()
                || folder.contains("/.")
                || folder.starts_with('.')
                || INDEX_FILES.iter().any(has)
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn name_finds_the_only_such_file_that_is_not_another_posts() {
        let paths = "files/a.png posts/x/c.png posts/y/c.png posts/trip/index.md posts/trip/in/d.png \
                     posts/private/e.png .trash/f.png";
        let files: Vec<_> = paths.split(' ').map(|path| (path, "")).collect();
        let (_folder, content) = testing::content(&files);
        let embeds = Embeds::default();
        let find = |name, from| embeds.path_of(name, from, &content.files, &content.sealed);
        assert_eq!(find("A.png", "posts/a.md"), Ok("files/a.png"));
        assert_eq!(find("c.png", "posts/a.md"), Err(NotFound::Ambiguous));
        assert_eq!(find("d.png", "posts/trip/index.md"), Ok("posts/trip/in/d.png"));
        for name in ["d.png", "e.png", "f.png"] {
            assert_eq!(find(name, "posts/a.md"), Err(NotFound::Missing), "{name}");
        }
    }
}
