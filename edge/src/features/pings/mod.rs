//! The owner's `PingPong` server.
//!
//! `routes` passes the owner's requests to `client`, and those of other servers to `inbound`. Both
//! change the `store`, which feeds the owner's event `stream` and, through the `outbox`, the other
//! side. Pings have two kinds of jobs: to deliver an event, and to expire pings at their deadlines.

mod access;
mod client;
mod directory;
mod inbound;
mod outbox;
mod own_server;
mod retention;
mod routes;
#[cfg(test)]
mod simulation;
mod store;
mod stream;
mod tables;

pub(crate) use self::outbox::deliver_due;
pub(crate) use self::routes::{did_document, respond};
pub(crate) use self::store::{DEADLINE_JOB, DELIVERY_JOB, expire_due, last_event};
pub(crate) use self::stream::events;
pub(crate) use self::tables::TABLES;
