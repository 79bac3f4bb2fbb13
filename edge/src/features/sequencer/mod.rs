//! Makes sure that a client which polls with `after` misses no post.
//!
//! The *mark* is the highest `seqts` that was ever deployed or assigned, so no client has seen a
//! higher one. A post that a later deploy brings for the first time is served above it. A post from
//! more than 90 days before the newest is history, and keeps its place; so only the ids of those
//! 90 days have to be remembered. A post that the deploy marks as imported keeps its place too.
//!
//! `places` has the rules, `intake` applies them to a new deploy, `state` stores the outcome, and
//! `locate` finds the post at a place.

mod intake;
mod locate;
mod places;
mod state;

pub(crate) use self::intake::Intake;
pub(crate) use self::locate::{ids_at, locate};
pub(crate) use self::state::{
    assignments, being_deployed, check_current, deleted_posts, is_recent, last_deploy, next_place,
    recent_deleted_ids, stored_overlay,
};
use crate::schema::Step;

pub(crate) const TABLES: &[Step] = &[
    // The deploy that was seen last, and the mark.
    (
        1,
        "CREATE TABLE sequencer (only INTEGER PRIMARY KEY CHECK (only = 0), deploy TEXT NOT NULL,
            mark INTEGER)",
    ),
    // The posts of the last 90 days, and older ones whose assigned seqts is still to be pulled.
    (
        1,
        "CREATE TABLE posts (id TEXT PRIMARY KEY, dated INTEGER NOT NULL, assigned INTEGER)
            WITHOUT ROWID",
    ),
    // Where the assigned posts are in the last deploy: one JSON document, cut to fit into rows.
    (1, "CREATE TABLE overlay (part INTEGER PRIMARY KEY, text TEXT NOT NULL)"),
    // The places that posts have left while guest posts, which may name them, were waiting.
    (2, "CREATE TABLE former_places (seqts INTEGER PRIMARY KEY, id TEXT NOT NULL)"),
];
