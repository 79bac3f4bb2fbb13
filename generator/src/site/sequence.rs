//! A unique `seqts` for every post, which stays put when other posts come and go.

use std::collections::HashSet;

use spxp::Timestamp;

use crate::PostId;
use crate::content::date::Date;

/// The stated instant, plus an offset from the id within what the date leaves open.
pub(super) fn wish(date: Date, id: PostId) -> Timestamp {
    date.instant.plus_millis((id.0 % u64::from(date.slack)).cast_signed())
}

/// Grants each wish. Where several are the same, the first keeps it and the others move on to the
/// next millisecond that nobody wished for. `wishes` has to be sorted.
pub(super) fn grant(wishes: &[Timestamp]) -> Vec<Timestamp> {
    let taken: HashSet<_> = wishes.iter().map(|wish| wish.millis()).collect();
    let (mut previous, mut cursor) = (None, i64::MIN);
    let grant = |wish: &Timestamp| {
        if previous.replace(*wish) != Some(*wish) {
            return *wish;
        }
        // The cursor never goes back, so the whole is linear however many posts share an instant.
        cursor = cursor.max(wish.millis()) + 1;
        while taken.contains(&cursor) {
            cursor += 1;
        }
        Timestamp::from_millis(cursor)
    };
    wishes.iter().map(grant).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_posts_that_collide_move() {
        let granted = grant(&[5, 5, 5, 6, 6, 8, 20].map(Timestamp::from_millis));
        assert_eq!(granted, [5, 7, 9, 6, 10, 8, 20].map(Timestamp::from_millis));
    }
}
