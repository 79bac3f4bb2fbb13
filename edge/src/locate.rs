//! Which post is at a `seqts`, as a comment names it.

use std::collections::BTreeMap;

use hosting::bundle::{PUBLIC, Row, Stream};
use hosting::contacts::{Ids, Places};
use serde_json::json;
use spxp::Timestamp;

use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::host::{Host, Sql};
use crate::reply::Refusal;

pub(crate) struct Found {
    pub(crate) id: String,
    pub(crate) is_public: bool,
}

impl<H: Host> Edge<H> {
    pub(crate) async fn locate(
        &self,
        deploy: &Deploy,
        seqts: Timestamp,
    ) -> Result<Option<Found>, Refusal> {
        let seqts = seqts.millis();
        let found = |id: &str, audience: &[Stream]| Found {
            id: id.into(),
            is_public: audience.contains(&PUBLIC),
        };
        let query = "SELECT id, round_key FROM guest_posts WHERE seqts = ?";
        if let Some((id, key)) = self.database(|sql| sql.row(query, &[json!(seqts)]))? {
            return Ok(Some(Found { id, is_public: Option::<String>::is_none(&key) }));
        }
        if let Some(place) = deploy.overlay.moved.iter().find(|place| place.seqts == seqts) {
            let query = "SELECT id FROM posts WHERE assigned = ?";
            let id: Option<(String,)> = self.database(|sql| sql.row(query, &[json!(seqts)]))?;
            return Ok(id.map(|(id,)| found(&id, &place.audience)));
        }
        for (index, summary) in deploy.directory.chunks.iter().enumerate() {
            let (oldest, newest) = summary.span();
            if !(oldest..=newest).contains(&seqts) {
                continue;
            }
            let chunk = self.chunk(deploy, index).await?;
            let is_here = |Row(at, id, ..): &&Row| *at == seqts && !deploy.overlay.ids.contains(id);
            if let Some(Row(_, id, audience, ..)) = chunk.rows.iter().find(is_here) {
                return Ok(chunk.audiences.get(*audience).map(|audience| found(id, audience)));
            }
        }
        Ok(None)
    }

    pub(crate) async fn ids(&self, deploy: &Deploy, places: Places) -> Result<Ids, Refusal> {
        let mut answer = Ids::default();
        for seqts in places.seqts {
            let query = "SELECT id FROM former_places WHERE seqts = ?";
            let id = match self.locate(deploy, seqts).await? {
                Some(found) => Some((found.id,)),
                None => self.database(|sql| sql.row(query, &[json!(seqts.millis())]))?,
            };
            let Some((id,)) = id else { continue };
            if let Some(since) = deploy.overlay.closed.get(&id) {
                answer.closed.insert(seqts, Timestamp::from_millis(*since));
            }
            answer.ids.insert(seqts, id);
        }
        Ok(answer)
    }
}

/// Before a deploy is taken in, which has `rows`: notes the places that it takes recent posts from.
///
/// The edge cannot see which post a private comment names, and the owner asks only when they pull.
pub(crate) fn note_departures<'a>(
    sql: &dyn Sql,
    rows: impl Iterator<Item = &'a Row>,
) -> Result<(), Refusal> {
    let dates: BTreeMap<_, _> = rows.map(|Row(seqts, id, ..)| (id, *seqts)).collect();
    let known: Vec<(String, i64, Option<i64>)> =
        sql.rows("SELECT id, dated, assigned FROM posts", &[])?;
    let (mut left, mut redated) = (Vec::new(), Vec::new());
    for (id, dated, assigned) in &known {
        match dates.get(id) {
            None => left.push((assigned.unwrap_or(*dated), id)),
            Some(date) if assigned.is_none() && date != dated => {
                left.push((*dated, id));
                redated.push((date, id));
            }
            Some(_) => {}
        }
    }
    sql.for_each(
        "INSERT OR REPLACE INTO posts SELECT value ->> 1, value ->> 0, NULL FROM json_each(?)",
        &redated,
    )?;
    if sql.exists("SELECT 1 FROM guest_posts LIMIT 1", &[])? {
        sql.for_each("INSERT OR REPLACE INTO former_places SELECT value ->> 0, value ->> 1 FROM json_each(?)", &left)
    } else {
        sql.run("DELETE FROM former_places", &[]).map(drop)
    }
}
