//! Where one more file can go, also on a file system that ignores case.

use std::collections::HashMap;

use vault::text::fold::fold;

/// The files and folders of a site. By the folded path of each, its spelling, which for a folder
/// ends in a slash.
pub(super) struct Places(HashMap<String, String>);

impl Places {
    pub(super) fn of<'a>(files: impl Iterator<Item = &'a String>) -> Self {
        let mut places = Self(HashMap::new());
        files.for_each(|file| places.add(file));
        places
    }

    /// Adds `file`, unless it or one of its folders would stand where something else does.
    pub(super) fn take(&mut self, file: &str) -> bool {
        let fits = |place: &str| {
            self.0.get(&key(place)).is_none_or(|taken| taken == place && place.ends_with('/'))
        };
        let is_free = steps(file).all(fits);
        if is_free {
            self.add(file);
        }
        is_free
    }

    fn add(&mut self, file: &str) {
        for place in steps(file) {
            self.0.entry(key(place)).or_insert_with(|| place.into());
        }
    }
}

/// The folders of `file`, and then itself.
fn steps(file: &str) -> impl Iterator<Item = &str> {
    file.match_indices('/').map(|(end, _)| &file[..=end]).chain([file])
}

fn key(place: &str) -> String {
    fold(place.trim_end_matches('/'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_fits_beside_others_but_not_on_a_folder_or_below_a_file() {
        let files = ["blog/a.html/index.html".to_owned()];
        let fits = |file| Places::of(files.iter()).take(file);
        assert!(fits("blog/b.html"));
        for file in ["Blog/b.html", "blog/a.html", "blog/a.html/index.html/b"] {
            assert!(!fits(file), "{file}");
        }
    }
}
