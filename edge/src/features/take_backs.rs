//! The answers that their writers have taken back.
//!
//! The edge cannot tell whether some clone has pulled one. So it keeps each signed call for good:
//! `pull` verifies it and deletes the answer, and until then any deploy that has the answer hides it.

use std::collections::BTreeSet;

use hosting::contacts::TakenBack;
use spxp::json::Object;

use crate::edge::Edge;
use crate::features::guests;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::request::{Request, parameter};
use crate::schema::Step;
use crate::sql::{Json, Sql};

pub(crate) const TABLES: &[Step] =
    &[(5, "CREATE TABLE take_backs (id TEXT PRIMARY KEY, call TEXT NOT NULL) WITHOUT ROWID")];

const PER_ANSWER: usize = 500;

/// Keeps the `call` that takes back the answer `id`. Returns whether it is the first to do so.
pub(crate) fn note(sql: &dyn Sql, id: &str, call: &Object) -> Result<bool, Refusal> {
    sql.exists("INSERT OR IGNORE INTO take_backs VALUES (?, ?) RETURNING 1", &[&id, &Json(call)])
}

/// Hides those among the `published` posts of a new deploy that were taken back.
pub(crate) fn hide_among(sql: &dyn Sql, published: &BTreeSet<&String>) -> Result<(), Refusal> {
    let mut ids: Vec<String> = sql.rows("SELECT id FROM take_backs", &[])?;
    ids.retain(|id| published.contains(id));
    guests::hide(sql, &ids)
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
