//! Takes the posts of a device or a partner, their corrections, and their deletion.
//!
//! A post is stored in one transaction, and only once all its `files` are there. So nobody is ever
//! served half an album. One that passes the `checks` goes to `waiting_posts`.

mod checks;
pub(crate) mod files;
#[cfg(test)]
mod tests;

use hosting::calls::Receipt;
use hosting::link_posts::{CORRECT, Correction, MOST_PARTS, NewPost, POST, part_id};
use hosting::uploads::Room;
use serde_json::json;
use spxp::Timestamp;

use self::checks::Checked;
use crate::edge::Edge;
use crate::features::calls::{self, Call};
use crate::features::guests::Audience;
use crate::features::news::{self, Subscribers};
use crate::features::waiting_posts::{self, Version};
use crate::features::{deletions, deploys, receipts, sequencer, uploads};
use crate::jobs;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::Request;
use crate::sql::Sql;

/// Stores a post and tells its readers, unless one with its token was stored before.
pub(crate) async fn take(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let deploy = deploys::current(edge).await?;
    let call = calls::authenticate::<NewPost>(edge, &deploy, request, POST)?;
    let id = checks::own_post(&call, &call.body.token)?;
    let now = edge.now();
    // A second try succeeds whatever has changed since the first, whose receipt was lost.
    let seqts = if let Some(seqts) = edge.read(|sql| receipts::place_of(sql, &id))? {
        seqts
    } else {
        let checked = checks::check(edge, &deploy, &call, &call.body)?;
        let subscribers = Subscribers::read(edge, &deploy.directory)?.without(&call.reader);
        edge.transaction(|sql| {
            // Another try may have been stored meanwhile.
            if let Some(seqts) = receipts::place_of(sql, &id)? {
                return Ok(seqts);
            }
            let parts = call.body.parts.len();
            checks::check_files(sql, &id, parts)?;
            checks::check_room(sql, Room { bytes: 0, parts }, now)?;
            sequencer::check_current(sql, &deploy)?;
            call.spend(sql)?;
            let seqts = store(sql, &id, &call, &checked, now)?;
            let post = news::Post { id: &id, dated: now, audience: &[checked.stream] };
            subscribers.tell(sql, &[post], now)?;
            Ok(seqts)
        })?
    };
    jobs::arm(edge).await?;
    Ok(reply::confidential(&json!(Receipt { id, seqts })))
}

/// Gives the parts of a new post their places, and returns that of the first.
fn store(
    sql: &dyn Sql,
    id: &str,
    call: &Call<NewPost>,
    Checked { audience, .. }: &Checked,
    now: Timestamp,
) -> Result<Timestamp, Refusal> {
    let NewPost { version, parts, .. } = &call.body;
    // A timeline is read from the newest, so the first part comes last.
    let mut places = vec![0; parts.len()];
    for (index, place) in places.iter_mut().enumerate().rev() {
        *place = sequencer::next_place(sql, now, *audience == Audience::Public)?;
        receipts::note(sql, &part_id(id, index), Timestamp::from_millis(*place))?;
    }
    Version { id, reader: &call.reader, signed_at: *version, audience, parts, places: &places }
        .store(sql)?;
    uploads::keep(sql, id)?;
    Ok(Timestamp::from_millis(places[0]))
}

/// Serves new words at the places of a post of the caller's. Nobody is told.
pub(crate) async fn correct(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let deploy = deploys::current(edge).await?;
    let call = calls::authenticate::<Correction>(edge, &deploy, request, CORRECT)?;
    let Correction { post, places } = &call.body;
    let id = &checks::own_post(&call, &post.token)?;
    let checked = checks::check(edge, &deploy, &call, post)?;
    checks::check_places(edge, &deploy, id, &call.body, checked.stream).await?;
    let places: Vec<_> = places.iter().map(|place| place.millis()).collect();
    edge.transaction(|sql| {
        sequencer::check_current(sql, &deploy)?;
        if deletions::is_deleted(sql, id)? {
            return Err(checks::no_post());
        }
        match waiting_posts::version_of(sql, id)? {
            // It was overtaken by a later correction.
            Some(waiting) if waiting >= post.version => return Ok(()),
            Some(_) => {}
            None => checks::check_room(sql, Room { bytes: 0, parts: places.len() }, edge.now())?,
        }
        call.spend(sql)?;
        Version {
            id,
            reader: &call.reader,
            signed_at: post.version,
            audience: &checked.audience,
            parts: &post.parts,
            places: &places,
        }
        .store(sql)
    })?;
    Ok(reply::confidential(&json!({})))
}

/// Forgets what waits of the post `id`, and returns the ids of all the parts that it has had.
pub(crate) fn withdraw(sql: &dyn Sql, id: &str) -> Result<Vec<String>, Refusal> {
    waiting_posts::forget(sql, id)?;
    let mut ids = vec![id.to_owned()];
    for part in (1..MOST_PARTS).map(|index| part_id(id, index)) {
        if receipts::place_of(sql, &part)?.is_none() && !sequencer::is_recent(sql, &part)? {
            break;
        }
        ids.push(part);
    }
    Ok(ids)
}
