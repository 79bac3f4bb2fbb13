//! When a device that watches has to visit its mailbox.

use hosting::manage::Arrivals;

/// A visit also keeps the prekeys fresh, so there is one after this many looks even if nothing has come.
const MOST_LOOKS_BETWEEN_VISITS: u32 = 60;

#[derive(Default)]
pub(super) struct Schedule {
    /// What the edge said before the last visit.
    handled: Option<Arrivals>,
    looks_since_visit: u32,
}

impl Schedule {
    /// Takes the outcome of a look, and returns whether to visit now.
    pub(super) fn is_due(&mut self, arrivals: Option<Arrivals>) -> bool {
        self.looks_since_visit += 1;
        let is_quiet =
            self.handled.as_ref().zip(arrivals.as_ref()).is_some_and(|(handled, arrivals)| {
                let has_new_letter =
                    arrivals.last_letter.is_some() && arrivals.last_letter != handled.last_letter;
                let has_new_invitation = arrivals.last_invitation > handled.last_invitation;
                !has_new_letter && !has_new_invitation && arrivals.holder == handled.holder
            });
        if is_quiet && self.looks_since_visit < MOST_LOOKS_BETWEEN_VISITS {
            return false;
        }
        *self = Self { handled: arrivals, looks_since_visit: 0 };
        true
    }

    /// Makes the next look lead to a visit, because the last one failed.
    pub(super) fn retry(&mut self) {
        self.handled = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arrivals(last_letter: Option<i64>, holder: &str) -> Arrivals {
        Arrivals { last_letter, holder: Some(holder.into()), ..Arrivals::default() }
    }

    #[test]
    fn a_quiet_mailbox_is_visited_once_an_hour() {
        let mut schedule = Schedule::default();
        let minutes = (0..150).filter(|_| schedule.is_due(Some(arrivals(None, "laptop"))));
        assert_eq!(minutes.collect::<Vec<_>>(), [0, 60, 120]);
    }

    #[test]
    fn a_new_letter_invitation_or_holder_a_failure_and_silence_each_lead_to_a_visit() {
        let mut schedule = Schedule::default();
        assert!(schedule.is_due(Some(arrivals(None, "laptop"))));
        assert!(schedule.is_due(Some(arrivals(Some(1), "laptop"))));
        assert!(!schedule.is_due(Some(arrivals(Some(1), "laptop"))));
        assert!(!schedule.is_due(Some(arrivals(None, "laptop"))));
        assert!(schedule.is_due(Some(arrivals(None, "phone"))));
        let invited = Arrivals { last_invitation: Some(1), ..arrivals(None, "phone") };
        assert_eq!([(); 2].map(|()| schedule.is_due(Some(invited.clone()))), [true, false]);
        schedule.retry();
        assert!(schedule.is_due(Some(arrivals(None, "phone"))));
        assert!(schedule.is_due(None) && schedule.is_due(None));
    }
}
