//! Which post is at a `seqts`. A comment names its post by that place, and the repository by its id.

use std::collections::BTreeMap;

use hosting::bundle::{PUBLIC, Row, Stream};
use hosting::contacts::{Ids, Places};
use spxp::Timestamp;

use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::features::guests::{self, Held};
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::sql::Sql;

pub(crate) struct Found {
    pub(crate) id: String,
    /// The streams that it is served in.
    pub(crate) audience: Vec<Stream>,
}

impl Found {
    fn new(id: String, audience: &[Stream]) -> Self {
        Self { id, audience: audience.into() }
    }

    pub(crate) fn is_public(&self) -> bool {
        self.audience.contains(&PUBLIC)
    }
}

/// The post that is served at `seqts`: a guest post, a moved one, or one where the deploy has it.
pub(crate) async fn locate(
    edge: &Edge<impl Platform>,
    deploy: &Deploy,
    seqts: Timestamp,
) -> Result<Option<Found>, Refusal> {
    let seqts = seqts.millis();
    let stranded = match edge.read(|sql| guests::at(sql, seqts))? {
        Some(Held { id, audience, is_stranded: false }) => {
            return Ok(Some(Found::new(id, audience.stream_in(&deploy.directory).as_slice())));
        }
        // It is served in no stream, and the deploy may have an earlier version that is.
        stranded => stranded.map(|post| Found::new(post.id, &[])),
    };
    if let Some(place) = deploy.overlay.moved.iter().find(|place| place.seqts == seqts) {
        let id = edge.read(|sql| sql.row("SELECT id FROM posts WHERE assigned = ?", &[&seqts]))?;
        return Ok(id.map(|id| Found::new(id, &place.audience)));
    }
    for (index, summary) in deploy.directory.chunks.iter().enumerate() {
        let (oldest, newest) = summary.span();
        if !(oldest..=newest).contains(&seqts) {
            continue;
        }
        let chunk = deploy.chunk(edge.files(), index).await?;
        let is_here = |row: &&Row| row.seqts == seqts && !deploy.overlay.ids.contains(&row.id);
        if let Some(row) = chunk.rows.iter().find(is_here) {
            let audience = chunk.audiences.get(row.audience);
            return Ok(audience.map(|audience| Found::new(row.id.clone(), audience)));
        }
    }
    Ok(stranded)
}

/// Tells the owner which posts are at `places`, or were there when a waiting comment was written.
pub(crate) async fn ids_at(
    edge: &Edge<impl Platform>,
    deploy: &Deploy,
    places: Places,
) -> Result<Ids, Refusal> {
    let mut answer = Ids::default();
    for seqts in places.seqts {
        let query = "SELECT id FROM former_places WHERE seqts = ?";
        let id = match locate(edge, deploy, seqts).await? {
            Some(found) => Some(found.id),
            None => edge.read(|sql| sql.row(query, &[&seqts]))?,
        };
        let Some(id) = id else { continue };
        if let Some(since) = deploy.overlay.closed.get(&id) {
            answer.closed.insert(seqts, Timestamp::from_millis(*since));
        }
        answer.ids.insert(seqts, id);
    }
    Ok(answer)
}

/// Notes the places that recent posts leave with a new deploy, which has `rows`.
///
/// The edge cannot see which post a private comment names, and the owner asks only when they pull.
/// So it keeps every such place for as long as any guest post is waiting.
pub(super) fn note_departures<'a>(
    sql: &dyn Sql,
    rows: impl Iterator<Item = &'a Row>,
) -> Result<(), Refusal> {
    let dates: BTreeMap<_, _> = rows.map(|row| (&row.id, row.seqts)).collect();
    let known: Vec<(String, i64, Option<i64>)> =
        sql.rows("SELECT id, dated, assigned FROM posts", &[])?;
    let mut left = Vec::new();
    let mut redated = Vec::new();
    for (id, dated, assigned) in &known {
        match dates.get(id) {
            None => left.push((assigned.unwrap_or(*dated), id)),
            Some(date) if assigned.is_none() && date != dated => {
                left.push((*dated, id));
                redated.push((*date, id));
            }
            Some(_) => {}
        }
    }
    let statement =
        "INSERT OR REPLACE INTO posts SELECT value ->> 1, value ->> 0, NULL FROM json_each(?)";
    sql.run_in_batches(statement, &redated)?;
    if !guests::is_any_waiting(sql)? {
        return sql.run("DELETE FROM former_places", &[]);
    }
    let statement =
        "INSERT OR REPLACE INTO former_places SELECT value ->> 0, value ->> 1 FROM json_each(?)";
    sql.run_in_batches(statement, &left)
}
