//! The optional bucket, which holds photos and videos in place of git and of the site.
//!
//! A file that has moved there leaves a [`Pointer`] behind, so all that lists, seals or deletes files
//! works as before. This crate makes no request itself: a program gives its vault a [`Connector`].

mod objects;
mod originals;
mod pointer;
mod settings;

pub use self::objects::{Connector, InMemory, Objects};
pub use self::originals::{Bucket, Flaw};
pub use self::pointer::{Pointer, belongs_in_bucket, may_be_pointer, sha256};
pub use self::settings::{BucketSettings, FOLDER, Keys, Location};
