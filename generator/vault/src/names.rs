//! The names below `content/`, and what a file's name says about it.

use std::path::Path;

use unicode_normalization::UnicodeNormalization;

/// Cloudflare's settings, which are beside `content/`.
pub const WRANGLER: &str = "wrangler.toml";

pub const PROFILE: &str = "profile.toml";
pub const FRIENDS: &str = "friends.toml";
pub const PRIVATE: &str = "private.toml";
/// The one file in `content/keyring/` that is in the clear. It says whose secret opens the others.
pub const KEYRING_LABEL: &str = "keyring.toml";

pub const POSTS: &str = "posts/";
/// The posts that stand outside the timeline, such as `about.md`.
pub const PAGES: &str = "pages/";
pub const STATIC: &str = "static/";
/// The files that override the theme.
pub const THEME: &str = "theme/";

/// The folders below `content/` that hold records and sealed files.
pub const ENCRYPTED_FOLDERS: [&str; 5] = ["sealed", "pulled", "following", "imported", "keyring"];

/// What operating systems and editors leave behind.
pub fn is_clutter(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    name.starts_with("._")
        || name.starts_with(".#")
        || (name.starts_with('#') && name.ends_with('#'))
        || ["~", ".swp", ".swo", ".bak", ".orig", ".tmp"]
            .iter()
            .any(|ending| name.ends_with(ending))
        || [
            ".ds_store",
            "thumbs.db",
            "desktop.ini",
            "icon\r",
            "__macosx",
            ".git",
            ".gitignore",
            ".gitattributes",
            ".gitkeep",
        ]
        .contains(&name.as_str())
}

pub fn extension(path: &str) -> String {
    Path::new(path).extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub fn is_markdown(path: &str) -> bool {
    matches!(extension(path).as_str(), "md" | "markdown")
}

pub fn is_html(path: &str) -> bool {
    let extension = path.rsplit_once('.').map_or("", |(_, extension)| extension);
    extension.eq_ignore_ascii_case("html") || extension.eq_ignore_ascii_case("htm")
}

/// Whether `path` ends as posts do in other generators, and not in Signpost.
pub fn is_other_markup(path: &str) -> bool {
    matches!(
        extension(path).as_str(),
        "txt" | "mdx" | "mdown" | "mkd" | "rst" | "adoc" | "org" | "textile"
    )
}

/// Whether the file at `path` is an `_index.md` or the like, which describes its folder and is no post.
pub fn is_section(path: &str) -> bool {
    path.contains("/_index.")
}

pub fn is_below_posts_or_pages(path: &str) -> bool {
    path.starts_with(POSTS) || path.starts_with(PAGES)
}

/// Whether the file at `path`, below `content/`, is a post. A page is one too, so that it is
/// sealed and guarded in the same way.
pub fn is_post(path: &str) -> bool {
    is_below_posts_or_pages(path)
        && (is_markdown(path) || is_html(path))
        && !is_section(path)
        && !path.split('/').any(|name| name.starts_with('.'))
}

/// `name` below `base`, without `.` and `..`, or `None` if that is above `content/`.
pub fn normalise(base: &str, name: &str) -> Option<String> {
    let mut parts = Vec::new();
    for part in base.split('/').chain(name.split('/')) {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()?),
            _ => parts.push(part),
        }
    }
    Some(parts.join("/").nfc().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn path_cannot_lead_out_of_the_content_folder() {
        assert_eq!(normalise("posts/a", "./../b.jpg").as_deref(), Some("posts/b.jpg"));
        assert_eq!(normalise("posts", "../../secret"), None);
    }

    #[test]
    fn post_is_markdown_below_posts_that_is_neither_hidden_nor_a_section() {
        assert!(is_post("posts/2024/a.MD") && is_post("pages/about.md"));
        for path in ["a.md", "posts/a.txt", "posts/.trash/a.md", "posts/trips/_index.md"] {
            assert!(!is_post(path), "{path}");
        }
    }
}
