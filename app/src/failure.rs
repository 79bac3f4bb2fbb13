//! Reads the chain of sources of an error, in the way that the crate's comment describes.

use std::error::Error;
use std::iter::successors;

/// The first error of type `E` in the chain that starts with `error`.
pub fn cause<'a, E: Error + 'static>(error: &'a (dyn Error + 'static)) -> Option<&'a E> {
    chain(error).find_map(|link| link.downcast_ref())
}

/// The messages of `error` and of its causes, outermost first. A variant that only repeats its
/// cause adds none.
pub fn messages(error: &(dyn Error + 'static)) -> Vec<String> {
    let mut messages: Vec<_> = chain(error).map(ToString::to_string).collect();
    messages.dedup();
    messages
}

/// `error` with all its causes, as in "cannot read a.md: permission denied".
pub fn explain(error: &(dyn Error + 'static)) -> String {
    messages(error).join(": ")
}

fn chain<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    successors(Some(error), |&link| link.source())
}

#[cfg(test)]
mod tests {
    use std::io;

    use super::{cause, explain};

    #[derive(Debug, thiserror::Error)]
    enum Failure {
        #[error("cannot post")]
        NotPosted(#[source] Box<Failure>),
        #[error("{0}")]
        Disk(#[from] io::Error),
    }

    fn full_disk() -> Failure {
        Failure::NotPosted(Box::new(io::Error::other("the disk is full").into()))
    }

    #[test]
    fn a_cause_that_is_passed_on_is_told_once() {
        assert_eq!(explain(&full_disk()), "cannot post: the disk is full");
    }

    #[test]
    fn a_cause_is_found_at_any_depth() {
        assert!(cause::<io::Error>(&full_disk()).is_some());
        assert!(cause::<std::fmt::Error>(&full_disk()).is_none());
    }
}
