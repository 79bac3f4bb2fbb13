//! Decoding a JPEG without ever holding all its pixels, which for a phone's photo take 36 MB or more.

use image::{DynamicImage, GrayImage, RgbImage};
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;
use zune_jpeg::{JpegDecoder, ScanlineDecodeSession, ScanlineReadStatus};

use crate::bands::BandScaler;
use crate::fault::Fault;
use crate::size::Size;

/// How many rows are decoded and scaled at a time. The resizer works out its filter for each band.
const ROWS_IN_A_BAND: u32 = 128;

/// A JPEG whose header has been read.
pub(crate) struct Jpeg<'a> {
    decoder: JpegDecoder<ZCursor<&'a [u8]>>,
    pub(crate) size: Size,
}

impl<'a> Jpeg<'a> {
    pub(crate) fn open(bytes: &'a [u8]) -> Result<Self, Fault> {
        Self::open_with(bytes, DecoderOptions::default())
    }

    fn open_with(bytes: &'a [u8], options: DecoderOptions) -> Result<Self, Fault> {
        let longest = u16::MAX.into();
        let options = options.set_max_width(longest).set_max_height(longest);
        let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
        decoder.decode_headers().map_err(|_| Fault::cut_off())?;
        let info = decoder.info().ok_or_else(Fault::cut_off)?;
        if info.sof.is_lossless() {
            return Err(Fault::NotAPicture);
        }
        let size = Size { width: info.width.into(), height: info.height.into() };
        Ok(Self { decoder, size })
    }

    /// Its ICC colour profile.
    pub(crate) fn profile(&self) -> Option<Vec<u8>> {
        self.decoder.icc_profile()
    }

    /// The picture, scaled to `wanted`. What is damaged within a whole file comes out as a browser
    /// would show it.
    pub(crate) fn decode(mut self, wanted: Size) -> Result<DynamicImage, Fault> {
        let Size { width, height } = wanted;
        let image = match self.decoder.input_colorspace() {
            Some(ColorSpace::CMYK | ColorSpace::YCCK) => return Err(Fault::Cmyk),
            Some(ColorSpace::Luma) => {
                let samples = self.scaled_samples(ColorSpace::Luma, 1, wanted)?;
                GrayImage::from_raw(width, height, samples).map(Into::into)
            }
            _ => {
                let samples = self.scaled_samples(ColorSpace::RGB, 3, wanted)?;
                RgbImage::from_raw(width, height, samples).map(Into::into)
            }
        };
        image.ok_or(Fault::NotAPicture)
    }

    fn scaled_samples(
        &mut self,
        colours: ColorSpace,
        channels: u8,
        wanted: Size,
    ) -> Result<Vec<u8>, Fault> {
        let Size { width, height } = self.size;
        let bytes_in_a_row = width as usize * usize::from(channels);
        let options = self.decoder.options().jpeg_set_out_colorspace(colours);
        self.decoder.set_options(options);
        let mut scanlines = self.decoder.scanline_output();
        let mut scaler = BandScaler::new(channels, self.size, wanted);
        let mut band = Vec::new();
        for top in (0..height).step_by(ROWS_IN_A_BAND as usize) {
            let rows = ROWS_IN_A_BAND.min(height - top);
            band.resize(bytes_in_a_row * rows as usize, 0);
            fill(&mut band, bytes_in_a_row, &mut scanlines)?;
            scaler.push(&band, rows);
        }
        Ok(scaler.finish())
    }
}

/// Fills `band` with the next rows.
fn fill(
    mut band: &mut [u8],
    bytes_in_a_row: usize,
    rows: &mut ScanlineDecodeSession<'_, ZCursor<&[u8]>>,
) -> Result<(), Fault> {
    while !band.is_empty() {
        let Ok(ScanlineReadStatus::RowsProcessed { rows: read @ 1.. }) =
            rows.read_scanlines(band, bytes_in_a_row)
        else {
            return Err(Fault::cut_off());
        };
        band = &mut band[read * bytes_in_a_row..];
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use jpeg_encoder::{ColorType, Encoder, SamplingFactor};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const SAMPLINGS: [SamplingFactor; 4] = [
        SamplingFactor::F_1_1,
        SamplingFactor::F_2_1,
        SamplingFactor::F_1_2,
        SamplingFactor::F_2_2,
    ];

    /// Light at the top and dark at the bottom, with a ripple from left to right.
    fn gradient(
        size: [u16; 2],
        colours: ColorType,
        setup: impl Fn(&mut Encoder<&mut Vec<u8>>),
    ) -> Vec<u8> {
        let [width, height] = size.map(u32::from);
        let channels = match colours {
            ColorType::Luma => 1,
            ColorType::Rgb => 3,
            _ => 4,
        };
        let sample = |index: u32| {
            let row = index / (width * channels);
            (240 - row * 240 / height + index % 7).to_le_bytes()[0]
        };
        let samples: Vec<_> = (0..width * height * channels).map(sample).collect();
        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, 95);
        setup(&mut encoder);
        encoder.encode(&samples, size[0], size[1], colours).unwrap();
        file
    }

    fn decode(file: &[u8]) -> Result<DynamicImage, Fault> {
        let jpeg = Jpeg::open(file)?;
        let size = jpeg.size;
        jpeg.decode(size)
    }

    #[test]
    fn every_row_keeps_its_place_across_the_bands() {
        for colours in [ColorType::Luma, ColorType::Rgb] {
            for (sampling, is_progressive) in SAMPLINGS.into_iter().zip([true, false, false, true])
            {
                let file = gradient([21, 300], colours, |encoder| {
                    encoder.set_sampling_factor(sampling);
                    encoder.set_progressive(is_progressive);
                });
                let image =
                    Jpeg::open(&file).unwrap().decode(Size { width: 3, height: 300 }).unwrap();
                assert_eq!(image.color().has_color(), colours == ColorType::Rgb);
                let image = image.into_luma8();
                assert_eq!(image.dimensions(), (3, 300));
                for (_, row, pixel) in image.enumerate_pixels() {
                    let expected = 243 - row * 240 / 300;
                    assert!(u32::from(pixel[0]).abs_diff(expected) <= 3, "row {row} is {pixel:?}");
                }
            }
        }
    }

    #[test]
    fn file_that_is_cut_off_is_refused() {
        let mut file = gradient([64, 300], ColorType::Rgb, |_| {});
        file.truncate(file.len() / 2);
        assert_eq!(decode(&file).err(), Some(Fault::cut_off()));
    }

    #[test]
    fn colours_of_a_printer_are_refused() {
        for colours in [ColorType::Cmyk, ColorType::CmykAsYcck] {
            let file = gradient([8, 8], colours, |_| {});
            assert_eq!(decode(&file).err(), Some(Fault::Cmyk));
        }
    }

    /// A site's bytes must not depend on the processor.
    #[test]
    fn vector_instructions_change_no_sample_even_of_a_damaged_file() {
        let size = Size { width: 37, height: 19 };
        let files = SAMPLINGS.map(|sampling| {
            gradient([37, 19], ColorType::Rgb, |encoder| encoder.set_sampling_factor(sampling))
        });
        let config = ProptestConfig {
            cases: 300,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        };
        proptest!(config, |(kind in 0..4_usize, index: prop::sample::Index, byte: u8)| {
            let mut file = files[kind].clone();
            *index.get_mut(&mut file) = byte;
            let [with, without] = [true, false].map(|has_vectors| {
                let options = DecoderOptions::default().set_use_unsafe(has_vectors);
                let jpeg = Jpeg::open_with(&file, options).ok();
                jpeg.filter(|jpeg| jpeg.size.pixels() < 1 << 12).map(|jpeg| jpeg.decode(size))
            });
            prop_assert!(with == without);
        });
    }
}
