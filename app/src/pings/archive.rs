//! The pings that have ended, which `content/pulled/` keeps after the edge has let go of them.

use pingpong::Ping;
use vault::Vault;
use vault::pulled::{Record, ping_version};

use super::client;
use super::error::Error;
use crate::session::Session;

/// Adds the edge's ended pings that are new or have changed. Returns how many.
pub fn pull(session: &Session) -> Result<usize, Error> {
    let mut ended = client::open(session)?.list()?.messages;
    ended.retain(|ping| !ping.state.is_open());
    keep(session.vault(), &ended)
}

/// The pings that were pulled, each as it was last seen.
pub(super) fn read(vault: &Vault) -> Result<Vec<Ping>, Error> {
    let stored = vault.pulled()?.pings.into_values();
    stored.map(|ping| serde_json::from_value(ping.into()).map_err(Error::TooNew)).collect()
}

fn keep(vault: &Vault, ended: &[Ping]) -> Result<usize, Error> {
    let ended: Vec<_> = ended.iter().map(spxp::json::to_object).collect::<Result<_, _>>()?;
    let lock = vault.lock_to_change().map_err(signpost_generator::Error::from)?;
    let known = vault.pulled()?.pings;
    let records = vault.pulled_records();
    let mut added = 0;
    for ping in ended {
        let (id, revision) = ping_version(&ping);
        if known.get(&id).is_none_or(|known| ping_version(known).1 < revision) {
            records
                .append(&lock, &Record::Ping { ping })
                .map_err(signpost_generator::Error::from)?;
            added += 1;
        }
    }
    Ok(added)
}
