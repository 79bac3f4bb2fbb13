//! Who is notified of what.
//!
//! A feature that takes in something new says so here, in the transaction that stores it, and calls
//! `jobs::arm` afterwards. So there is never one without the other. `posts` and `replies` find the
//! readers, `bursts` leaves out those who were just told, and the `outbox` keeps the rest as jobs,
//! for the feature `push` to send.
//!
//! The edge cannot read a private post. A notification says only that there is one, and where.

mod bursts;
mod deployed;
pub(crate) mod outbox;
mod posts;
mod replies;

pub(crate) use self::bursts::end as end_bursts;
pub(crate) use self::deployed::DeployedNews;
pub(crate) use self::posts::{Post, Subscribers};
pub(crate) use self::replies::Comment;
use crate::schema::Step;

pub(crate) const TABLES: &[Step] = &[
    // Who was told of what in the last minutes. It is one list, so that telling many writes one row.
    (5, "CREATE TABLE bursts (only INTEGER PRIMARY KEY CHECK (only = 0), told TEXT NOT NULL)"),
    // Who has commented under each thread tag, for which group, and the place of their post.
    (
        5,
        "CREATE TABLE commenters (thread TEXT, reader TEXT, group_id TEXT NOT NULL,
            post INTEGER NOT NULL, PRIMARY KEY (thread, reader)) WITHOUT ROWID",
    ),
];
