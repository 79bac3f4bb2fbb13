//! The parts of a path whose names are joined by `/`.

/// The last name.
pub fn name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// The last name, without its extension.
pub fn stem(path: &str) -> &str {
    name(without_extension(path))
}

pub fn without_extension(path: &str) -> &str {
    match name(path).rsplit_once('.') {
        Some((stem, extension)) if !stem.is_empty() => &path[..path.len() - extension.len() - 1],
        _ => path,
    }
}

/// All before the last slash.
pub fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(parent, _)| parent)
}

/// The folders that hold `path`, from the innermost to the root, which is empty.
pub(crate) fn ancestors(path: &str) -> impl Iterator<Item = &str> {
    path.rmatch_indices('/').map(|(end, _)| &path[..end]).chain([""])
}

/// `path` from `folder` on, if it is in there. Everything is in the empty folder.
pub(crate) fn below<'a>(path: &'a str, folder: &str) -> Option<&'a str> {
    if folder.is_empty() { Some(path) } else { path.strip_prefix(folder)?.strip_prefix('/') }
}

pub(crate) fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.into() } else { format!("{folder}/{name}") }
}

/// Whether the last names of `path` are those of `ending`.
pub(crate) fn ends_with(path: &str, ending: &str) -> bool {
    path.strip_suffix(ending).is_some_and(|start| start.is_empty() || start.ends_with('/'))
}

/// Whether one of the folders that hold `path` has one of `names`.
pub(crate) fn is_within(path: &str, names: &[&str]) -> bool {
    parent(path).split('/').any(|folder| names.contains(&folder))
}

pub(crate) fn is_hidden(path: &str) -> bool {
    path.split('/').any(|name| name.starts_with('.'))
}

/// Whether `path` ends as a photo's name does.
pub fn is_picture(path: &str) -> bool {
    matches!(
        vault::names::extension(path).as_str(),
        "jpg" | "jpeg" | "png" | "gif" | "webp" | "heic" | "heif" | "svg"
    )
}

/// Whether `path` ends as a clip's name does.
pub fn is_clip(path: &str) -> bool {
    matches!(
        vault::names::extension(path).as_str(),
        "mp4" | "m4v" | "mov" | "3gp" | "avi" | "mkv" | "webm" | "mts" | "mpg" | "wmv"
    )
}

/// Whether `path` ends as the name of a file of sound does.
pub fn is_sound(path: &str) -> bool {
    matches!(
        vault::names::extension(path).as_str(),
        "mp3" | "m4a" | "ogg" | "opus" | "wav" | "flac"
    )
}

/// Whether a browser would run the file at `path`.
pub fn is_script(path: &str) -> bool {
    matches!(
        vault::names::extension(path).as_str(),
        "html" | "htm" | "xhtml" | "shtml" | "js" | "mjs" | "cjs" | "wasm" | "php"
    )
}
