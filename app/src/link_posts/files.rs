//! The photos and clips of a post by link.
//!
//! A file is fetched by its place in the post's own upload, and never from the address that the post
//! gives. So no post can name another's file, or have the owner's machine call anyone.

use hosting::link_posts::FILES_PER_PART;
use hosting::uploads::{self, FileName};
use signpost_generator::{Input, NewItem};
use spxp::Resource;

use super::authenticate::{Genuine, Item};
use super::failure::{Failure, Flaw};

/// Fetches one uploaded file. It gives `None` if the edge no longer has it.
pub(super) type Fetch<'a> =
    &'a dyn Fn(&FileName) -> Result<Option<Vec<u8>>, signpost_client::Error>;

/// Where the two files of a photo or a clip are, among its own.
const PREVIEW: usize = 0;
const WHOLE: usize = 1;

/// Fetches and opens all that `post` shows.
pub(super) fn album(post: &Genuine, fetch: Fetch<'_>) -> Result<Vec<NewItem>, Failure> {
    let new_item = |(position, item): (usize, &Item)| {
        let input = |which| {
            let name =
                FileName { post: post.id.to_string(), index: position * FILES_PER_PART + which };
            let uploaded = fetch(&name)?.ok_or(Flaw::MissingFile)?;
            Ok::<_, Failure>(Input::bytes(name.to_string(), open(item, which, uploaded)?))
        };
        // A build makes a photo's preview itself, but cannot take a still from a clip.
        let poster = item.is_clip.then(|| input(PREVIEW)).transpose()?;
        Ok(NewItem { input: input(WHOLE)?, poster, alt: item.caption.clone() })
    };
    post.items.iter().enumerate().map(new_item).collect()
}

/// The file as its writer signed it: the edge could otherwise put any picture in its place.
fn open(item: &Item, which: usize, uploaded: Vec<u8>) -> Result<Vec<u8>, Flaw> {
    match &item.files[which] {
        Resource::Encrypted(resource) => resource.open(&uploaded).map_err(|_| Flaw::OtherFile),
        Resource::Clear(_) if item.hashes.get(which) == Some(&uploads::hash(&uploaded)) => {
            Ok(uploaded)
        }
        Resource::Clear(_) => Err(Flaw::OtherFile),
    }
}
