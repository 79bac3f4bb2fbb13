//! Pings as `inbox` prints them: in a [`listing`], and with `--watch` as [`events`].

pub(crate) mod events;
pub(crate) mod listing;
