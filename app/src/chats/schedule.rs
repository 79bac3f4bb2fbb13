//! When a device that watches asks a chat's home edge.
//!
//! Every member's calls count against the free plan of the one who started the chat. So a chat is
//! asked about each minute only while people write in it, and less often the longer it is quiet.

use std::time::Duration;

const SHORTEST_WAIT: Duration = Duration::from_mins(1);
const LONGEST_WAIT: Duration = Duration::from_mins(10);

/// Its times count from when the watching began.
#[derive(Debug, Clone, Copy)]
pub(super) struct Schedule {
    /// How many events the chat had when it was last looked at.
    events: i64,
    last_event: Duration,
    last_call: Duration,
}

impl Schedule {
    /// For a chat that has been brought up to date just `now`.
    pub(super) fn new(events: i64, now: Duration) -> Self {
        Self { events, last_event: now, last_call: now }
    }

    /// Takes the number of the chat's `events`, and returns whether to call now.
    pub(super) fn is_due(&mut self, events: i64, now: Duration) -> bool {
        if events != self.events {
            self.events = events;
            self.last_event = now;
        }
        let quiet = now.saturating_sub(self.last_event);
        let is_due = now >= self.last_call + (quiet / 10).clamp(SHORTEST_WAIT, LONGEST_WAIT);
        if is_due {
            self.last_call = now;
        }
        is_due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chat_is_asked_each_minute_while_it_is_lively_and_144_times_on_a_quiet_day() {
        let mut schedule = Schedule::new(0, Duration::ZERO);
        let mut calls = |events, minutes: std::ops::Range<u64>| {
            minutes.filter(|minute| schedule.is_due(events, Duration::from_mins(*minute))).count()
        };
        assert_eq!(calls(0, 1..11), 10);
        calls(0, 11..1440);
        assert_eq!(calls(0, 1440..2880), 144);
        assert_eq!(calls(1, 2880..2890), 10);
    }
}
