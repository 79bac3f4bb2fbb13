//! Checks the README and the pages in `docs/` against the product, so that they cannot go stale.
//!
//! `spelling` checks each command line by itself, and `references` checks all that a page links to,
//! names or quotes. A page with an `sh` block also needs a row in `commands`, which runs it.

mod commands;
mod first_steps;
mod page;
mod references;
mod spelling;
mod terminal;
