//! Finished pings in `content/pulled/`: the audit trail.

use spxp::json::Object;

use super::Social;
use crate::Error;
use crate::pulled::{Record, ping_version};

impl Social<'_> {
    /// The pings that were pulled, each as it was last seen.
    pub fn pings(self) -> Result<Vec<Object>, Error> {
        Ok(self.owner.pulled()?.pings.into_values().collect())
    }

    /// Keeps those of `finished` that are new or have changed. Returns how many.
    pub fn keep_pings(self, finished: Vec<Object>) -> Result<usize, Error> {
        let lock = self.owner.lock_to_change()?;
        let (known, records, mut count) =
            (self.owner.pulled()?.pings, self.owner.pulled_records(), 0);
        for ping in finished {
            let (id, revision) = ping_version(&ping);
            if known.get(&id).is_none_or(|known| ping_version(known).1 < revision) {
                records.append(&lock, &Record::Ping { ping })?;
                count += 1;
            }
        }
        Ok(count)
    }
}
