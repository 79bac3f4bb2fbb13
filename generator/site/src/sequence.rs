//! A unique `seqts` for every post, which stays put when other posts come and go.

use spxp::Timestamp;
use vault::ids::PostId;
use vault::text::date::Date;

/// The stated instant, plus an offset from the id within what the date leaves open.
pub(super) fn wish(date: Date, id: PostId) -> Timestamp {
    date.instant.plus_millis((id.0 % u64::from(date.slack)).cast_signed())
}

/// Milliseconds in a row: one for a post, or one for each photo of an album.
#[derive(Clone, Copy)]
pub(super) struct Run {
    start: Timestamp,
    length: i64,
}

impl Run {
    pub(super) fn new(start: Timestamp, length: usize) -> Self {
        Self { start, length: (length as u64).cast_signed() }
    }

    fn end(self) -> i64 {
        self.start.millis() + self.length
    }
}

/// Says where each run starts. Where several overlap, the first keeps its place and the others
/// move on to the next gap that they fit. No run gets a place that is `taken`. Both have to be sorted.
pub(super) fn grant(wishes: &[Run], taken: &[Run]) -> Vec<Timestamp> {
    let mut kept = Vec::<Run>::new();
    let mut moved = Vec::new();
    for (index, wish) in wishes.iter().enumerate() {
        let next_taken = taken.get(taken.partition_point(|run| run.end() <= wish.start.millis()));
        if kept.last().is_none_or(|last| last.end() <= wish.start.millis())
            && next_taken.is_none_or(|run| wish.end() <= run.start.millis())
        {
            kept.push(*wish);
        } else {
            moved.push((index, wish));
        }
    }
    kept.extend(taken);
    kept.sort_by_key(|run| run.start);
    let mut starts: Vec<_> = wishes.iter().map(|wish| wish.start).collect();
    // The cursor never goes back, so the whole is linear however many posts share an instant.
    let mut ahead = kept.iter().peekable();
    let mut cursor = i64::MIN;
    for (index, wish) in moved {
        cursor = cursor.max(wish.start.millis());
        while let Some(passed) = ahead.next_if(|run| run.start.millis() < cursor + wish.length) {
            cursor = cursor.max(passed.end());
        }
        starts[index] = Timestamp::from_millis(cursor);
        cursor += wish.length;
    }
    starts
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run((start, length): (i64, i64)) -> Run {
        Run { start: Timestamp::from_millis(start), length }
    }

    fn starts<const N: usize>(wishes: [(i64, i64); N]) -> Vec<i64> {
        grant(&wishes.map(run), &[]).iter().map(|start| start.millis()).collect()
    }

    #[test]
    fn run_gives_way_to_places_that_are_taken() {
        let starts = grant(&[(0, 3), (4, 1), (5, 1)].map(run), &[(2, 1), (5, 2)].map(run));
        assert_eq!(starts, [7, 4, 10].map(Timestamp::from_millis));
    }

    #[test]
    fn only_posts_that_collide_move() {
        assert_eq!(starts([5, 5, 5, 6, 6, 8, 20].map(|start| (start, 1))), [5, 7, 9, 6, 10, 8, 20]);
    }

    #[test]
    fn nothing_comes_between_the_photos_of_an_album() {
        assert_eq!(starts([(0, 3), (1, 1), (2, 3), (5, 1)]), [0, 3, 6, 5]);
    }
}
