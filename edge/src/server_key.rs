//! The edge's own key. It signs for the server and makes quota tokens, and opens nothing that is
//! stored. The edge makes it when it is first needed, so the owner configures no secret.

use ed25519_dalek::SigningKey;

use crate::edge::Edge;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::schema::Step;

pub(crate) const TABLES: &[Step] = &[(3, "CREATE TABLE server_key (seed TEXT NOT NULL)")];

pub(crate) fn load(edge: &Edge<impl Platform>) -> Result<SigningKey, Refusal> {
    let seed = edge.transaction(|sql| {
        if let Some(stored) = sql.row("SELECT seed FROM server_key", &[])? {
            return Ok(stored);
        }
        let fresh = hex::encode(edge.platform.random()?);
        sql.run("INSERT INTO server_key VALUES (?)", &[&fresh])?;
        Ok(fresh)
    })?;
    let mut bytes = [0; 32];
    hex::decode_to_slice(seed, &mut bytes).map_err(Refusal::internal)?;
    Ok(SigningKey::from_bytes(&bytes))
}
