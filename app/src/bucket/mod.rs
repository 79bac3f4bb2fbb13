//! Keeping photos and videos in an S3 store, in place of git and the site's own files.
//!
//! The *private* bucket has the originals, and the *public* one what readers fetch. All in the first
//! is encrypted, and in the second whatever is private. A deploy's part is in `publish::delivery`.

mod error;
mod inspect;
mod moving;
mod prune;
mod sync;
mod trial;

pub use signpost_generator::bucket::Moved;
pub use vault::bucket::Keys;

pub use self::error::Error;
pub use self::inspect::{Depth, Fault, Inspection, inspect};
pub use self::moving::{Wishes, has_one, leave, set_up};
pub use self::prune::{PruneOptions, prune};
pub use self::sync::sync;
