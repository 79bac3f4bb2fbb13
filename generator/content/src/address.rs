//! Where public posts and pages are, from the site's address on.

use vault::names::PAGES;

use crate::slug::slugify;

/// The folders in which Signpost has its own pages, files and routes, beside those of the years.
const RESERVED: [&str; 10] =
    ["archive", "connect", "media", "p", "page", "search", "spxp", "tags", "theme", "v1"];

/// The folder of the post with this `slug`, on a `day` such as `2024-06-22`.
pub fn of_post(day: &str, slug: &str) -> String {
    format!("{}/{slug}/", day.replace('-', "/"))
}

/// The folder of the page whose file is at `path`: the folders that this is in, and then its `slug`.
pub(crate) fn of_page(path: &str, slug: &str) -> String {
    let mut parts: Vec<_> = path.strip_prefix(PAGES).unwrap_or(path).split('/').collect();
    let stem = parts.pop().and_then(|file| file.rsplit_once('.')).unwrap_or_default().0;
    // An index takes its slug from its folder.
    if stem.eq_ignore_ascii_case("index") {
        parts.pop();
    }
    let folders: String = parts.into_iter().map(|name| slugify(name) + "/").collect();
    format!("{folders}{slug}/")
}

/// The name of a tag in addresses. `C`, `C++` and `C#` are three tags.
pub fn tag_slug(name: &str) -> String {
    let word = name.trim_end_matches(['+', '#']);
    slugify(&format!("{word}{}", name[word.len()..].replace('+', " plus").replace('#', " sharp")))
}

/// Whether no public page may have an address that starts with the folder `name`.
pub fn is_reserved(name: &str) -> bool {
    RESERVED.contains(&name) || (name.len() == 4 && name.bytes().all(|byte| byte.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_that_differ_by_a_sign_at_their_end_have_different_slugs() {
        let slugs = ["C", "C++", "C#", "Slow Trains"].map(tag_slug);
        assert_eq!(slugs, ["c", "c-plus-plus", "c-sharp", "slow-trains"]);
    }

    #[test]
    fn page_keeps_the_folders_that_it_is_in() {
        for (path, folder) in [
            ("pages/about.md", "slug/"),
            ("pages/about/index.md", "slug/"),
            ("pages/My Talks/rust.md", "my-talks/slug/"),
            ("pages/talks/rust/index.md", "talks/slug/"),
        ] {
            assert_eq!(of_page(path, "slug"), folder, "{path}");
        }
    }
}
