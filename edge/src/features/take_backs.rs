//! The answers and posts that their writers have taken back, and the comments that a device has deleted.
//!
//! The edge cannot tell whether some clone has pulled one. So it keeps each signed call for good,
//! for `pull` to verify before it deletes anything.

use hosting::contacts::TakenBack;
use spxp::json::Object;

use crate::edge::Edge;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::request::{Request, parameter};
use crate::schema::Step;
use crate::sql::{Json, Sql};

pub(crate) const TABLES: &[Step] =
    &[(5, "CREATE TABLE take_backs (id TEXT PRIMARY KEY, call TEXT NOT NULL) WITHOUT ROWID")];

const PER_ANSWER: usize = 500;

/// Keeps the `call` that deletes `id`.
pub(crate) fn note(sql: &dyn Sql, id: &str, call: &Object) -> Result<(), Refusal> {
    sql.run("INSERT OR IGNORE INTO take_backs VALUES (?, ?)", &[&id, &Json(call)])
}

pub(crate) fn forget(sql: &dyn Sql, id: &str) -> Result<(), Refusal> {
    sql.run("DELETE FROM take_backs WHERE id = ?", &[&id])
}

/// The calls for the ids after the request's `after`, for the owner to pull.
pub(crate) fn list(edge: &Edge<impl Platform>, request: &Request) -> Result<TakenBack, Refusal> {
    let after = parameter(request, "after").unwrap_or_default();
    let query = "SELECT id, call FROM take_backs WHERE id > ? ORDER BY id LIMIT ?";
    let rows: Vec<(String, Json<Object>)> =
        edge.read(|sql| sql.rows(query, &[&after, &PER_ANSWER]))?;
    let more = rows.len() == PER_ANSWER;
    Ok(TakenBack { calls: rows.into_iter().map(|(id, Json(call))| (id, call)).collect(), more })
}
