//! Which post is at a `seqts`, as a comment names it.

use hosting::bundle::{PUBLIC, Row, Stream};
use hosting::contacts::{Ids, Places};
use serde_json::json;
use spxp::Timestamp;

use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::host::Host;
use crate::reply::Refusal;

pub(crate) struct Found {
    id: String,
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
        let Some(index) = deploy.directory.chunks.iter().position(|it| it.oldest <= seqts) else {
            return Ok(None);
        };
        let chunk = self.chunk(deploy, index).await?;
        Ok(chunk.rows.iter().find_map(|Row(at, id, audience, ..)| {
            let is_here = *at == seqts && !deploy.overlay.ids.contains(id);
            chunk.audiences.get(*audience).filter(|_| is_here).map(|audience| found(id, audience))
        }))
    }

    pub(crate) async fn ids(&self, deploy: &Deploy, places: Places) -> Result<Ids, Refusal> {
        let mut answer = Ids::default();
        for seqts in places.seqts {
            answer.ids.extend(self.locate(deploy, seqts).await?.map(|found| (seqts, found.id)));
        }
        Ok(answer)
    }
}
