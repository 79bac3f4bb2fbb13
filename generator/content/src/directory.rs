//! Finds the post that a link means: by its file, by an address that it has or had, or by a name.

use std::collections::HashMap;

use vault::names::{self, PAGES, POSTS, normalise};
use vault::text::fold::fold;

use crate::address;
use crate::post::Post;
use crate::reference::Reference;
use crate::slug::{default_slug, words};

/// What other generators put before a post's name in its address, beside its date.
const USUAL_FOLDERS: [&str; 7] =
    ["blog", "post", "posts", "_posts", "articles", "notes", "content"];

/// How far below a post's address a link is still known to be about it.
const MAX_PARTS: usize = 8;

/// The places of posts in a list of all of them.
type Index = HashMap<String, Vec<usize>>;

#[derive(Default)]
pub struct Directory {
    /// By the paths of their files. Those and addresses are compared as [`key`] spells them.
    files: Index,
    addresses: Index,
    /// By the words of their files' names.
    file_names: Index,
    /// By the words of their slugs, their titles and their aliases.
    other_names: Index,
}

/// The posts that a link may mean, by their places.
#[derive(Clone, Copy)]
pub enum Found<'a> {
    /// It means one of these. There are none if it leads to no post.
    Meant(&'a [usize]),
    /// It is the address of no post, but it has the name or the address of these in it.
    Alike(&'a [usize]),
}

impl Directory {
    pub fn of(posts: &[Post]) -> Self {
        let mut directory = Self::default();
        for (place, post) in posts.iter().enumerate() {
            let add = |index: &mut Index, key: String| {
                let places = index.entry(key).or_default();
                places.extend((places.last() != Some(&place)).then_some(place));
            };
            let file = key(&post.source.origin.path);
            add(&mut directory.file_names, words(last_part(&file)));
            add(&mut directory.files, file);
            let old_addresses = post.metadata.old_addresses.iter().map(|old| path_in(&old.text));
            for address in post.folder().into_iter().chain(old_addresses) {
                add(&mut directory.addresses, key(&address));
            }
            for name in names_of(post) {
                add(&mut directory.other_names, words(&name));
            }
        }
        // A link to the front page leads to no post, even if one says that it used to be there.
        for index in
            [&mut directory.addresses, &mut directory.file_names, &mut directory.other_names]
        {
            index.remove("");
        }
        directory
    }

    /// What `reference` means in the post `from`.
    pub fn find(&self, from: &Post, reference: &Reference) -> Found<'_> {
        let path = reference.path.as_str();
        let is_relative = !path.starts_with('/');
        let beside = from.source.origin.path.rsplit_once('/').map_or("", |(folder, _)| folder);
        let own_address = from.folder().unwrap_or_default();
        let as_file =
            || look_up(&self.files, path, is_relative.then_some(beside), &["", POSTS, PAGES]);
        let as_address =
            || look_up(&self.addresses, path, is_relative.then_some(&own_address), &[""]);
        let whole = key(path);
        let first = whole.split('/').next().unwrap_or_default();
        let is_ours =
            !reference.is_source() && address::is_reserved(first) && first.parse::<u16>().is_err();
        // The posts of `content/blog/` have been copied to `content/posts/`.
        let as_moved = || {
            look_up(&self.files, path.trim_start_matches('/').split_once('/')?.1, None, &[POSTS])
        };
        let exact = if reference.is_source() {
            as_file().or_else(as_address).or_else(as_moved)
        } else {
            as_address()
        };
        if let Some(places) = exact.or_else(|| as_file().filter(|_| !is_ours)) {
            return Found::Meant(places);
        }

        // What is below a post's address, such as one of its photos, tells of the post too.
        let as_part = || {
            path.rmatch_indices('/').take(MAX_PARTS).find_map(|(end, _)| {
                look_up(&self.addresses, &path[..end], is_relative.then_some(&own_address), &[""])
                    .or_else(|| {
                        look_up(
                            &self.files,
                            &path[..end],
                            is_relative.then_some(beside),
                            &["", POSTS, PAGES],
                        )
                    })
            })
        };
        // A title can have a slash in it.
        let by_title = || self.other_names.get(&words(path)).filter(|_| reference.is_name);
        let name = words(last_part(&whole));
        let named =
            self.file_names.get(&name).or_else(by_title).or_else(|| self.other_names.get(&name));
        let places = named.map(Vec::as_slice).unwrap_or_default();
        let is_number = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        let is_usual =
            |folder: &str| folder == ".." || is_number(folder) || USUAL_FOLDERS.contains(&folder);
        if reference.is_source() {
            Found::Meant(places)
        } else if is_ours {
            Found::Meant(&[])
        } else if named.is_none() || is_number(&name) {
            Found::Alike(as_part().unwrap_or_default())
        } else if whole.rsplit('/').skip(1).all(is_usual) {
            Found::Meant(places)
        } else {
            Found::Alike(places)
        }
    }
}

/// All that a post may be called, and that therefore tells of it.
pub fn names_of(post: &Post) -> Vec<String> {
    let aliases =
        post.metadata.old_addresses.iter().map(|old| last_part(&key(&path_in(&old.text))).into());
    let own = [post.slug.clone(), default_slug(&post.source.origin.path).into()];
    own.into_iter()
        .chain(post.title.clone())
        .chain(aliases)
        .filter(|name| !name.is_empty())
        .collect()
}

/// The posts at `path` below `own` or below one of `others`, whichever has some first.
fn look_up<'a>(
    index: &'a Index,
    path: &str,
    own: Option<&str>,
    others: &[&str],
) -> Option<&'a [usize]> {
    let mut bases = own.into_iter().chain(others.iter().copied());
    bases.find_map(|base| index.get(&key(&normalise(base, path)?))).map(Vec::as_slice)
}

/// The path of an old address, which may be a full one.
fn path_in(address: &str) -> String {
    let path = address
        .split_once("://")
        .map_or(address, |(_, rest)| rest.split_once('/').unwrap_or_default().1);
    Reference::parse(path).path
}

/// A path without what may differ between a link and its target: capitals, the slashes at its
/// ends, the extension of a post or a page, and `index`.
fn key(path: &str) -> String {
    let path = path.trim_matches('/');
    let has_extension = names::is_markdown(path) || names::is_html(path);
    let stem = fold(path.rsplit_once('.').filter(|_| has_extension).map_or(path, |(stem, _)| stem));
    stem.strip_suffix("/index").map(String::from).unwrap_or(stem)
}

fn last_part(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    /// The slugs of the posts that a link in the first post means.
    fn meant(address: &str) -> Vec<String> {
        let posts = [
            ("posts/2024/2024-03-05-a.md", "A"),
            (
                "posts/2024-03-06-b.md",
                "---\ntitle: Bread/Butter\naliases: [/old/loaf.html]\n---\nB",
            ),
            ("posts/2024-03-07 My Trip/index.md", "C"),
            ("posts/2024-03-08-archive.md", "D"),
            ("pages/about.md", "E"),
            ("posts/2024-03-09-x/index.de.md", "---\nslug: x\n---\nF"),
            ("posts/2024-03-09-y/index.de.md", "---\nslug: y\n---\nG"),
        ]
        .map(|(path, text)| testing::read(path, text).unwrap());
        match Directory::of(&posts).find(&posts[0], &Reference::parse(address)) {
            Found::Meant(places) => places.iter().map(|place| posts[*place].slug.clone()).collect(),
            Found::Alike(_) => Vec::new(),
        }
    }

    #[test]
    fn post_is_found_however_a_link_names_it() {
        for (slug, addresses) in [
            (
                "b",
                "../2024-03-06-b.md 2024-03-06-B.md /posts/2024-03-06-b/ @/2024-03-06-b @/b @/bread/butter",
            ),
            (
                "b",
                "/2024/03/06/b/ /2024/03/06/b.html ../../06/b/ /old/loaf.html?x /old/loaf/ @/loaf /blog/b/",
            ),
            ("my-trip", "../2024-03-07%20My%20Trip/index.md @/My%20Trip @/blog/my-trip/index.md"),
            ("about", "/about/ /about ../../pages/about.md @/About"),
            ("archive", "@/archive"),
            ("y", "@/blog/2024-03-09-y/index.de.md"),
        ] {
            for address in addresses.split(' ') {
                assert_eq!(meant(address), [slug], "{address}");
            }
        }
    }

    #[test]
    fn address_of_something_else_is_not_taken_for_a_post() {
        for address in ["/", "/archive/", "/tags/b/", "/2024/03/", "/shop/b/", "cake.md", "b.pdf"] {
            assert_eq!(meant(address), [""; 0], "{address}");
        }
    }
}
