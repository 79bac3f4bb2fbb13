//! A picture in the two sizes that are published.

use std::sync::Mutex;

use image::metadata::Orientation;
use image::{GrayImage, Luma};

use crate::fault::Fault;
use crate::format::Format;
use crate::pixels::{self, Pixels};
use crate::size::{Bounds, Size};
use crate::strip::strip;
use crate::svg;

/// Names what [`Photo::prepare`] does. Any change to its output needs a new one, or a cached
/// photo would differ from a fresh one.
pub const RECIPE: &str = "5";

const FULL: Bounds = Bounds { long_side: 2048, short_side: 720, utmost: 16384 };
const SMALL: Bounds = Bounds { long_side: 960, short_side: 320, utmost: 3840 };

const MAX_PIXELS: u64 = 200_000_000;

/// Pictures with more pixels than this take turns, so that many cores do not multiply their memory.
const HUGE: u64 = 50_000_000;
static ONE_HUGE_AT_A_TIME: Mutex<()> = Mutex::new(());

/// A picture that is ready to publish: upright, and with nothing in it but pixels and their colour
/// profile.
#[derive(Debug, PartialEq, Eq)]
pub struct Photo {
    pub format: Format,
    /// The size of `full`.
    pub size: Size,
    pub full: Vec<u8>,
    /// `None` if the full size is small enough.
    pub small: Option<Vec<u8>>,
}

impl Photo {
    /// Strips, turns and scales the picture in `source`. A drawing or an animation is not scaled.
    pub fn prepare(source: &[u8]) -> Result<Self, Fault> {
        Self::prepare_within(source, FULL, Some(SMALL))
    }

    /// Like [`Self::prepare`], but makes no small size. Only a site needs one, and for a picture
    /// that is within the full size already, it is most of the work.
    pub fn prepare_full(source: &[u8]) -> Result<Self, Fault> {
        Self::prepare_within(source, FULL, None)
    }

    fn prepare_within(
        source: &[u8],
        full_bounds: Bounds,
        small_bounds: Option<Bounds>,
    ) -> Result<Self, Fault> {
        let format = Format::of(source)?;
        if format == Format::Svg {
            let (size, full) = svg::wrap(source)?;
            return Ok(Self { format, size, full, small: None });
        }
        let size = pixels::measure(format, source)?;
        match size.pixels() {
            0 => return Err(Fault::cut_off()),
            1..=MAX_PIXELS => {}
            _ => return Err(Fault::TooManyPixels),
        }
        let _turn = (size.pixels() > HUGE).then(|| ONE_HUGE_AT_A_TIME.lock());
        let stripped = strip(format, source)?;
        let mut pixels = Pixels::decode(format, &stripped.bytes, size.scaled_to(full_bounds))?;
        if stripped.is_animated {
            return Ok(Self { format, size, full: stripped.bytes, small: None });
        }

        let is_jpeg = matches!(format, Format::Jpeg | Format::WebP) && !pixels.has_alpha();
        let target = if is_jpeg { Format::Jpeg } else { Format::Png };
        let encode = if is_jpeg { Pixels::to_jpeg } else { Pixels::to_png };
        // Encoding again loses quality, so keep a file that needs no change, such as one that
        // `signpost post` has scaled already.
        let is_ready = format == target
            && size == size.scaled_to(full_bounds)
            && stripped.orientation == Orientation::NoTransforms;
        pixels.shrink(size.scaled_to(full_bounds));
        pixels.turn(stripped.orientation);
        let size = pixels.size();
        let full = if is_ready { stripped.bytes } else { encode(&pixels)? };
        pixels.shrink(small_bounds.map_or(size, |bounds| size.scaled_to(bounds)));
        let small = (pixels.size() != size).then(|| encode(&pixels)).transpose()?;
        // Scaling gives a diagram more colours, and can make its file larger.
        let small = small.filter(|small| small.len() < full.len());
        Ok(Self { format: target, size, full, small })
    }

    /// A play button on a dark ground, for a video of `size` that has no poster.
    pub fn placeholder(size: Size) -> Result<Self, Fault> {
        let size = size.within(SMALL.long_side / 2);
        let radius = i64::from(size.width.min(size.height) / 8);
        let image = GrayImage::from_fn(size.width, size.height, |column, row| {
            let from_centre = |position: u32, side: u32| i64::from(position) - i64::from(side / 2);
            let right = from_centre(column, size.width);
            let down = from_centre(row, size.height);
            let is_button = right >= -radius / 2 && 7 * down.abs() <= 4 * (radius - right);
            Luma([if is_button { 200 } else { 40 }])
        });
        let full = Pixels::from_gray(image).to_jpeg()?;
        Ok(Self { format: Format::Jpeg, size, full, small: None })
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use image::{ImageFormat, Rgba, RgbaImage};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// A pattern with fine detail, as JPEG, PNG, WebP and GIF.
    fn samples(width: u32, height: u32) -> [Vec<u8>; 4] {
        let pattern = |column: u32, row: u32| {
            [column / 64 * 7, row * 32, column % 2 * 200, 255 - row]
                .map(|channel| channel.to_le_bytes()[0])
        };
        let image = RgbaImage::from_fn(width, height, |column, row| Rgba(pattern(column, row)));
        let [png, webp, gif] =
            [ImageFormat::Png, ImageFormat::WebP, ImageFormat::Gif].map(|format| {
                let mut file = Cursor::new(Vec::new());
                image.write_to(&mut file, format).unwrap();
                file.into_inner()
            });
        let mut jpeg = Vec::new();
        let [width, height] = [width, height].map(|side| side.try_into().unwrap());
        let encoder = jpeg_encoder::Encoder::new(&mut jpeg, 80);
        encoder.encode(&image, width, height, jpeg_encoder::ColorType::Rgba).unwrap();
        [jpeg, png, webp, gif]
    }

    /// If this fails on one machine only, a dependency has begun to use its processor's own
    /// arithmetic. If it fails everywhere, the output has changed and needs a new `RECIPE`.
    #[test]
    fn output_is_the_same_on_every_machine() {
        // A strip is quick to scale, once it need not keep its short side.
        let [full, small] = [FULL, SMALL].map(|bounds| Bounds { short_side: 0, ..bounds });
        let checksums = samples(2500, 9).map(|source| {
            let photo = Photo::prepare_within(&source, full, Some(small)).unwrap();
            crc32fast::hash(&[photo.full, photo.small.unwrap_or_default()].concat())
        });
        assert_eq!(
            (RECIPE, checksums),
            ("5", [3_354_457_885, 4_002_246_668, 4_002_246_668, 661_625_808])
        );
    }

    #[test]
    fn full_size_is_the_same_without_the_small_one() {
        let [jpeg, ..] = samples(200, 8);
        let small = Bounds { long_side: 8, short_side: 0, utmost: 8 };
        let both = Photo::prepare_within(&jpeg, FULL, Some(small)).unwrap();
        assert!(both.small.is_some());
        assert!(Photo::prepare_full(&jpeg).unwrap() == Photo { small: None, ..both });
    }

    #[test]
    fn panorama_and_tall_screenshot_keep_their_short_side() {
        for (source, full) in [
            ([4000, 3000], [2048, 1536]),
            ([12000, 1500], [5760, 720]),
            ([1080, 9000], [720, 6000]),
            ([4001, 1003], [2873, 720]),
            ([6000, 500], [6000, 500]),
            ([1080, 40000], [442, 16384]),
            ([120, 90], [120, 90]),
        ] {
            let [source, full] = [source, full].map(|[width, height]| Size { width, height });
            assert_eq!(source.scaled_to(FULL), full);
            assert_eq!(full.scaled_to(FULL), full, "a build would scale it again");
        }
    }

    #[test]
    fn damaged_file_is_refused_or_gives_a_whole_picture() {
        let samples = samples(24, 8);
        let config = ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        };
        let changes = prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4);
        proptest!(config, |(kind in 0..4_usize, changes in changes)| {
            let mut source = samples[kind].clone();
            for (index, byte) in changes {
                *index.get_mut(&mut source) = byte;
            }
            // A picture that has become large only makes the test slow.
            let size = Format::of(&source).and_then(|format| pixels::measure(format, &source));
            if size.is_ok_and(|size| size.pixels() < 1 << 14) && let Ok(photo) = Photo::prepare(&source) {
                prop_assert!(Pixels::decode(photo.format, &photo.full, photo.size).is_ok());
            }
        });
    }
}
