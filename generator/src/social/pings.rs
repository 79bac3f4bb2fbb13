//! Finished pings in `content/pulled/`: the audit trail.

use spxp::json::Object;
use vault::diagnostic::Error;
use vault::pulled::{Record, ping_version};

use crate::social::Social;

impl Social<'_> {
    /// The pings that were pulled, each as it was last seen.
    pub fn pings(self) -> Result<Vec<Object>, Error> {
        Ok(self.vault.pulled()?.pings.into_values().collect())
    }

    /// Keeps those of `finished` that are new or have changed. Returns how many.
    pub fn keep_pings(self, finished: Vec<Object>) -> Result<usize, Error> {
        let lock = self.vault.lock_to_change()?;
        let (known, records, mut count) =
            (self.vault.pulled()?.pings, self.vault.pulled_records(), 0);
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
