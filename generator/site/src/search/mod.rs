//! Search with no server: the build writes an index, and the browser looks words up in it.
//!
//! A [`segment`] is a list of posts and the terms that they have. The [`public`] index is cut up, so
//! that a stranger fetches little. A group's index is a few whole segments, which a reader fetches
//! before anything is typed. `web/scripts/search` reads both.

pub(crate) mod public;
pub(crate) mod segment;
