//! Which device holds the owner's mailbox. The first one opens it, and from then on only
//! [`Office::take_over`] moves it. The device that had it learns so at its next visit.

use hosting::mail::{Round, Visit};
use maep::Prekey;

use super::{Desk, Error, Office, Result};
use crate::Channel;

/// The names of facts in the store. This one is what the edge knows the device by.
const DEVICE: &str = "device";
/// Whether the device held the mailbox at its last visit: `true` or `false`.
const IS_HOLDER: &str = "is_holder";
/// The place of the last letter that the device knows to be taken.
const LAST_TAKEN: &str = "last_taken";
/// It is there from a revocation until the edge has dropped the revoked prekeys.
pub(super) const STARTS_AFRESH: &str = "starts_afresh";

impl Office {
    /// Brings the mailbox here. The device takes a new id, since a copy of its store has the old one.
    pub fn take_over(&self, edge: &Channel<'_>) -> Result<()> {
        let visit = self.work(|desk| {
            Ok(Visit { device: desk.new_id(), starts_afresh: true, ..desk.empty_visit()? })
        })?;
        edge.visit(&visit)?.ok_or(Error::NoMailbox)?;
        self.work(|desk| {
            desk.store.set_fact(DEVICE, &visit.device)?;
            desk.store.set_fact(IS_HOLDER, "true")?;
            desk.store.set_fact(LAST_TAKEN, "0")?;
            desk.end_revocation()
        })
    }

    /// Fails unless this device holds the mailbox.
    pub(super) fn visit(
        &self,
        edge: &Channel<'_>,
        opks: Vec<Prekey>,
        taken: Vec<i64>,
        wants_letters: bool,
    ) -> Result<Round> {
        let (visit, has_revoked) = self.work(|desk| {
            let visit = Visit { opks, taken, wants_letters, ..desk.empty_visit()? };
            Ok((visit, desk.store.known_fact(STARTS_AFRESH)?.is_some()))
        })?;
        let round = edge.visit(&visit)?.ok_or(Error::NoMailbox)?;
        let was_holder = self.work(|desk| desk.note_holder(round.is_holder))?;
        if !round.is_holder {
            return Err(if was_holder { Error::TakenOver } else { Error::HeldElsewhere });
        }
        if !has_revoked {
            return Ok(round);
        }
        // Starting afresh would also take the mailbox, so it waits until that is known to be ours.
        let round = edge.visit(&Visit { starts_afresh: true, ..visit })?.ok_or(Error::NoMailbox)?;
        self.work(|desk| desk.end_revocation()).map(|()| round)
    }
}

impl Desk<'_> {
    /// What the edge knows this device by.
    pub fn device(&mut self) -> Result<String> {
        self.store.fact(DEVICE, |random| hex::encode(&random()[..16]))
    }

    /// Takes the id from the store of an earlier key, so that the mailbox stays where it is.
    pub fn inherit_device(&self, device: &str) -> Result<()> {
        self.store.set_fact(DEVICE, device)
    }

    /// Notes that the letters up to `place` are taken. Returns whether that is news.
    ///
    /// A device notes a letter before it tells the edge. So news from the edge means that a copy of
    /// this store, which has the same id, has been there.
    pub(super) fn note_taken(&self, place: i64) -> Result<bool> {
        let known = self.store.known_fact(LAST_TAKEN)?.and_then(|text| text.parse::<i64>().ok());
        self.store.set_fact(LAST_TAKEN, &place.max(known.unwrap_or(0)).to_string())?;
        Ok(known.is_some_and(|known| known < place))
    }

    fn empty_visit(&mut self) -> Result<Visit> {
        Ok(Visit {
            device: self.device()?,
            starts_afresh: false,
            is_bystander: self.store.known_fact(IS_HOLDER)?.is_some_and(|fact| fact == "false"),
            spk: self.signed_prekey()?,
            opks: Vec::new(),
            correspondents: self.correspondents()?,
            taken: Vec::new(),
            wants_letters: false,
        })
    }

    /// Returns whether the device held the mailbox until now.
    fn note_holder(&self, is_holder: bool) -> Result<bool> {
        // An earlier release kept no such fact, but only a holder makes one-time prekeys.
        let query = "SELECT 1 FROM prekeys WHERE kind = 'opk' LIMIT 1";
        let was_holder = match self.store.known_fact(IS_HOLDER)? {
            Some(fact) => fact == "true",
            None => self.store.row::<(u8,)>(query, [])?.is_some(),
        };
        self.store.set_fact(IS_HOLDER, &is_holder.to_string()).map(|()| was_holder)
    }

    fn end_revocation(&self) -> Result<()> {
        self.store.run("DELETE FROM facts WHERE name = ?", [STARTS_AFRESH]).map(drop)
    }
}
