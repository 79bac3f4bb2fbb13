//! The check that the edge has room for more posts from phones.

use hosting::uploads::Room;

use super::check::Check;

const NAME: &str = "room";
const FIX: &str = "Run `signpost pull`, commit, and run `signpost deploy`. That frees it.";
/// From here on, an album of ordinary size may no longer fit.
const FULL_PERCENT: usize = 95;

/// It is left out while nothing waits.
pub(super) fn check(room: Room) -> Option<Check> {
    let percent = room.percent_used();
    let detail = format!(
        "posts from phones take {percent}% of the edge: {} of {} MiB, and {} of {} photos and texts",
        room.bytes >> 20,
        Room::CAPACITY.bytes >> 20,
        room.parts,
        Room::CAPACITY.parts
    );
    (room != Room::default()).then(|| match percent {
        ..Room::WARNING_PERCENT => Check::ok(NAME, detail),
        Room::WARNING_PERCENT..FULL_PERCENT => Check::warning(NAME, detail, FIX),
        _ => Check::problem(NAME, detail, FIX),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::doctor::Status;

    #[test]
    fn warning_starts_when_the_edge_is_half_full() {
        let status =
            |mebibytes: usize| Some(check(Room { bytes: mebibytes << 20, parts: 0 })?.status);
        let expected = [None, Some(Status::Ok), Some(Status::Warning), Some(Status::Problem)];
        assert_eq!([0, 399, 400, 790].map(status), expected);
    }
}
