//! Scaling a picture whose rows arrive a band at a time. Besides the result, only the rows that the
//! filter still needs are held.

use crate::resize::{FILTER_RADIUS, resize, resize_rows};
use crate::size::Size;

/// Places between rows are multiples of one in this many, so that their sums are exact.
const STEPS_IN_A_ROW: u32 = 1024;

pub(crate) struct BandScaler {
    channels: u8,
    from: Size,
    to: Size,
    /// The rows from `first_held` up to `arrived`, which have the result's width already.
    held: Vec<u8>,
    first_held: u32,
    arrived: u32,
    /// The first `finished` rows of the result.
    scaled: Vec<u8>,
    finished: u32,
}

impl BandScaler {
    pub(crate) fn new(channels: u8, from: Size, to: Size) -> Self {
        let length = to.width as usize * to.height as usize * usize::from(channels);
        let scaled = Vec::with_capacity(length);
        Self {
            channels,
            from,
            to,
            held: Vec::new(),
            first_held: 0,
            arrived: 0,
            scaled,
            finished: 0,
        }
    }

    /// Takes in the next `rows` rows, whose samples are `band`.
    pub(crate) fn push(&mut self, band: &[u8], rows: u32) {
        let Self { channels, from, to, .. } = *self;
        let [wide, narrow] = [from.width, to.width].map(|width| Size { width, height: rows });
        self.held.extend(resize(band, channels, wide, narrow));
        self.arrived += rows;

        // A row of the result draws on this many rows of the picture to either side of it.
        let reach = FILTER_RADIUS * from.height.div_ceil(to.height) + 1;
        let usable = if self.arrived < from.height {
            self.arrived.saturating_sub(reach)
        } else {
            from.height
        };
        let ready = usable * to.height / from.height;
        if ready == self.finished {
            return;
        }
        let size = Size { width: to.width, height: self.arrived - self.first_held };
        let rows = self.place_of(self.finished)..self.place_of(ready);
        let wanted = Size { width: to.width, height: ready - self.finished };
        self.scaled.extend(resize_rows(&self.held, channels, size, rows, wanted));
        self.finished = ready;

        let first_needed = (ready * from.height / to.height).saturating_sub(reach);
        let bytes_in_a_row = to.width as usize * usize::from(channels);
        self.held.drain(..(first_needed - self.first_held) as usize * bytes_in_a_row);
        self.first_held = first_needed;
    }

    /// The samples of the result, which is whole once all rows have arrived.
    pub(crate) fn finish(self) -> Vec<u8> {
        self.scaled
    }

    /// Where this `row` of the result starts among the rows that are held.
    fn place_of(&self, row: u32) -> f64 {
        let steps = f64::from(STEPS_IN_A_ROW);
        let place = f64::from(row) * f64::from(self.from.height) / f64::from(self.to.height);
        (place * steps).floor() / steps - f64::from(self.first_held)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn bands_leave_no_seams_and_few_rows_are_held() {
        let config = ProptestConfig {
            cases: 300,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        };
        let rows = prop::collection::vec(any::<u8>(), 1..200);
        proptest!(config, |(samples in rows, height in 1..200_u32, band in 1..40_usize)| {
            let from = Size { width: 1, height: samples.len().try_into().unwrap() };
            let to = Size { width: 1, height };
            let mut scaler = BandScaler::new(1, from, to);
            for band in samples.chunks(band) {
                scaler.push(band, band.len().try_into().unwrap());
                prop_assert!(scaler.held.len() <= 3 + 5 * from.height.div_ceil(height) as usize);
            }
            let in_bands = scaler.finish();
            let at_once = resize(&samples, 1, from, to);
            prop_assert_eq!(in_bands.len(), at_once.len());
            prop_assert!(in_bands.iter().zip(at_once).all(|(ours, whole)| ours.abs_diff(whole) <= 1));
        });
    }
}
