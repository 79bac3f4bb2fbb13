//! Where public posts and pages are, from the site's address on.

use vault::names::PAGES;

use crate::sections::own_folder;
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
    let named = own_folder(path).map_or(path, |folder| folder.trim_end_matches('/'));
    let mut parts: Vec<_> = named.strip_prefix(PAGES).unwrap_or(named).split('/').collect();
    parts.pop();
    let folders: String = parts.into_iter().map(|name| slugify(name) + "/").collect();
    format!("{folders}{slug}/")
}

/// Whether no public page may have an address that starts with the folder `name`.
pub fn is_reserved(name: &str) -> bool {
    RESERVED.contains(&name) || (name.len() == 4 && name.bytes().all(|byte| byte.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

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
