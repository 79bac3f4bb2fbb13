//! The changes to a profile that a bucket brings: files become pointers, and pointers files again.
//!
//! Each file changes by itself, and a profile works with any mix of the two. So a move that is
//! killed leaves it whole, and repeating the move completes it.

mod history;
mod moving;
#[cfg(test)]
mod tests;

pub use self::history::{Commits, needed_originals};
pub use self::moving::{InBucket, Moved, Progress, in_bucket, in_git, move_back, move_in};
