//! What the sequencer keeps between requests: the last deploy, its overlay, the mark, and the
//! places that it has assigned.

use hosting::manage::Assignments;
use spxp::Timestamp;

use super::places;
use crate::deploy::{Deploy, Overlay};
use crate::edge::Edge;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::sql::Sql;

/// Below the limit of 2 MB for a row.
const BYTES_PER_PART: usize = 1 << 20;

/// The one row of the table `sequencer`, which the first deploy writes.
pub(super) struct State {
    pub(super) deploy: String,
    pub(super) mark: Option<i64>,
}

impl State {
    pub(super) fn load(sql: &dyn Sql) -> Result<Option<Self>, Refusal> {
        let row = sql.row("SELECT deploy, mark FROM sequencer", &[])?;
        Ok(row.map(|(deploy, mark)| Self { deploy, mark }))
    }

    pub(super) fn store(&self, sql: &dyn Sql) -> Result<(), Refusal> {
        sql.run("INSERT OR REPLACE INTO sequencer VALUES (0, ?, ?)", &[&self.deploy, &self.mark])
    }
}

/// The id of the deploy that was taken in last.
pub(crate) fn last_deploy(sql: &dyn Sql) -> Result<Option<String>, Refusal> {
    Ok(State::load(sql)?.map(|state| state.deploy))
}

/// Refuses to go on if the database has moved on to another deploy.
pub(crate) fn check_current(sql: &dyn Sql, deploy: &Deploy) -> Result<(), Refusal> {
    if last_deploy(sql)?.as_ref() == Some(&deploy.id) { Ok(()) } else { Err(being_deployed()) }
}

pub(crate) fn being_deployed() -> Refusal {
    Refusal::unavailable("the site is being deployed; try again")
}

/// The `seqts` for a post that arrives `now`, which becomes the mark.
pub(crate) fn next_place(sql: &dyn Sql, now: Timestamp, is_public: bool) -> Result<i64, Refusal> {
    let state = State::load(sql)?.ok_or_else(being_deployed)?;
    let place = places::next(state.mark, now, is_public);
    sql.run("UPDATE sequencer SET mark = ?", &[&place])?;
    Ok(place)
}

/// All the places that were assigned, for the owner to pull.
pub(crate) fn assignments(edge: &Edge<impl Platform>) -> Result<Assignments, Refusal> {
    let query = "SELECT id, assigned FROM posts WHERE assigned IS NOT NULL";
    let rows = edge.read(|sql| sql.rows(query, &[]))?;
    Ok(Assignments { assigned: rows.into_iter().collect() })
}

/// Whether the last deploy has the post `id` among its recent ones.
pub(crate) fn is_recent(sql: &dyn Sql, id: &str) -> Result<bool, Refusal> {
    sql.exists("SELECT 1 FROM posts WHERE id = ?", &[&id])
}

/// The ids of the deleted guest posts that the last deploy has among its recent ones.
pub(crate) fn recent_deleted_ids(sql: &dyn Sql) -> Result<Vec<String>, Refusal> {
    sql.rows("SELECT id FROM deleted CROSS JOIN posts USING (id)", &[])
}

/// The ids of the deleted guest posts, each with the place that it was assigned, if any.
///
/// Every page of posts needs this, so it joins the table of `deletions` in one statement.
pub(crate) fn deleted_posts(sql: &dyn Sql) -> Result<Vec<(String, Option<i64>)>, Refusal> {
    sql.rows("SELECT id, assigned FROM deleted LEFT JOIN posts USING (id)", &[])
}

pub(super) fn store_overlay(sql: &dyn Sql, overlay: &Overlay) -> Result<(), Refusal> {
    sql.run("DELETE FROM overlay", &[])?;
    let text = serde_json::to_string(overlay).map_err(Refusal::internal)?;
    let mut rest = text.as_str();
    while !rest.is_empty() {
        let (part, after) = rest.split_at(rest.floor_char_boundary(BYTES_PER_PART));
        sql.run("INSERT INTO overlay (text) VALUES (?)", &[&part])?;
        rest = after;
    }
    Ok(())
}

/// The overlay of the deploy that was taken in last.
pub(crate) fn stored_overlay(sql: &dyn Sql) -> Result<Overlay, Refusal> {
    let parts: Vec<String> = sql.rows("SELECT text FROM overlay ORDER BY part", &[])?;
    serde_json::from_str(&parts.concat()).map_err(Refusal::internal)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn overlay_that_is_larger_than_a_row_comes_back_whole() {
        let sql = &*testing::migrated_database();
        let overlay = Overlay { ids: ["€".repeat(BYTES_PER_PART)].into(), ..Overlay::default() };
        store_overlay(sql, &overlay).unwrap();
        assert_eq!(sql.aggregate::<usize>("SELECT count(*) FROM overlay", &[]).unwrap(), 4);
        assert!(stored_overlay(sql).unwrap().ids == overlay.ids);
    }
}
