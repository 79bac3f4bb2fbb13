//! Decoding, scaling and encoding, with no arithmetic that differs between processors.
//!
//! Colours are never converted. The profile that gives them their meaning goes with them.

use std::io::Cursor;

use image::codecs::png::{self, PngEncoder};
use image::metadata::Orientation;
use image::{DynamicImage, GrayImage, ImageBuffer, ImageDecoder, ImageEncoder, ImageReader, Pixel};

use crate::fault::Fault;
use crate::format::Format;
use crate::jpeg::Jpeg;
use crate::resize::resize;
use crate::size::Size;

const JPEG_QUALITY: u8 = 85;

/// A decoded picture.
pub(crate) struct Pixels {
    /// Eight bits a channel.
    image: DynamicImage,
    /// Its ICC colour profile.
    profile: Option<Vec<u8>>,
}

/// The size that a file claims. Only its header is read.
pub(crate) fn measure(format: Format, bytes: &[u8]) -> Result<Size, Fault> {
    if format == Format::Jpeg {
        return Ok(Jpeg::open(bytes)?.size);
    }
    let (width, height) = open(bytes)?.dimensions();
    Ok(Size { width, height })
}

fn open(bytes: &[u8]) -> Result<impl ImageDecoder, Fault> {
    let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format();
    reader.map_err(Fault::broken)?.into_decoder().map_err(|error| match error {
        image::ImageError::Limits(_) => Fault::TooManyPixels,
        other => Fault::broken(other),
    })
}

impl Pixels {
    /// Decodes a picture, or the first frame of one. It may come out scaled to `wanted` already.
    pub(crate) fn decode(format: Format, bytes: &[u8], wanted: Size) -> Result<Self, Fault> {
        if format == Format::Jpeg {
            let jpeg = Jpeg::open(bytes)?;
            let profile = jpeg.profile();
            return Ok(Self { image: jpeg.decode(wanted)?, profile });
        }
        let mut decoder = open(bytes)?;
        let profile = decoder.icc_profile().map_err(Fault::broken)?;
        let image = DynamicImage::from_decoder(decoder).map_err(Fault::broken)?;
        let image = match (image.color().has_color(), image.color().has_alpha()) {
            (true, true) => image.into_rgba8().into(),
            (true, false) => image.into_rgb8().into(),
            (false, true) => image.into_luma_alpha8().into(),
            (false, false) => image.into_luma8().into(),
        };
        Ok(Self { image, profile })
    }

    pub(crate) fn from_gray(image: GrayImage) -> Self {
        Self { image: image.into(), profile: None }
    }

    pub(crate) fn size(&self) -> Size {
        Size { width: self.image.width(), height: self.image.height() }
    }

    pub(crate) fn has_alpha(&self) -> bool {
        self.image.color().has_alpha()
    }

    pub(crate) fn turn(&mut self, orientation: Orientation) {
        self.image.apply_orientation(orientation);
    }

    pub(crate) fn shrink(&mut self, to: Size) {
        if to == self.size() {
            return;
        }
        // Multiply by the alpha first, or the colours of transparent pixels would bleed into the
        // edges of opaque ones.
        self.blend(|colour, alpha| (colour * alpha + 127) / 255);
        self.image = match &self.image {
            DynamicImage::ImageRgba8(image) => resized(image, to).into(),
            DynamicImage::ImageRgb8(image) => resized(image, to).into(),
            DynamicImage::ImageLumaA8(image) => resized(image, to).into(),
            image => resized(&image.to_luma8(), to).into(),
        };
        self.blend(|colour, alpha| (colour * 255 + alpha / 2) / alpha.max(1));
    }

    /// Replaces each colour of a pixel that is not opaque by a function of it and the alpha.
    fn blend(&mut self, function: fn(u32, u32) -> u32) {
        let (samples, channels): (&mut [u8], _) = match &mut self.image {
            DynamicImage::ImageRgba8(image) => (image, 4),
            DynamicImage::ImageLumaA8(image) => (image, 2),
            _ => return,
        };
        for pixel in samples.chunks_exact_mut(channels) {
            let [colours @ .., alpha @ 0..=254] = pixel else { continue };
            for colour in colours {
                *colour = function((*colour).into(), (*alpha).into()).try_into().unwrap_or(u8::MAX);
            }
        }
    }

    pub(crate) fn to_png(&self) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::new();
        let Size { width, height } = self.size();
        let compression = png::CompressionType::Level(6);
        let filter = png::FilterType::Adaptive;
        let mut encoder = PngEncoder::new_with_quality(&mut bytes, compression, filter);
        if let Some(profile) = &self.profile {
            encoder.set_icc_profile(profile.clone()).map_err(Fault::broken)?;
        }
        encoder
            .write_image(self.image.as_bytes(), width, height, self.image.color().into())
            .map_err(Fault::broken)?;
        Ok(bytes)
    }

    /// JPEG has no alpha, so the pixels must have none.
    pub(crate) fn to_jpeg(&self) -> Result<Vec<u8>, Fault> {
        use jpeg_encoder::{ChromaSubsamplingMethod, ColorType, Encoder};
        let mut bytes = Vec::new();
        let mut encoder = Encoder::new(&mut bytes, JPEG_QUALITY);
        encoder.set_chroma_subsampling_method(ChromaSubsamplingMethod::Average);
        if let Some(profile) = &self.profile {
            encoder.add_icc_profile(profile).map_err(Fault::broken)?;
        }
        let colours = if self.image.color().has_color() { ColorType::Rgb } else { ColorType::Luma };
        let side = |side: u32| u16::try_from(side).map_err(Fault::broken);
        let width = side(self.image.width())?;
        let height = side(self.image.height())?;
        encoder.encode(self.image.as_bytes(), width, height, colours).map_err(Fault::broken)?;
        Ok(bytes)
    }
}

fn resized<P: Pixel<Subpixel = u8>>(
    image: &ImageBuffer<P, Vec<u8>>,
    wanted: Size,
) -> ImageBuffer<P, Vec<u8>> {
    let size = Size { width: image.width(), height: image.height() };
    let samples = resize(image, P::CHANNEL_COUNT, size, wanted);
    ImageBuffer::from_raw(wanted.width, wanted.height, samples).expect("it has that size")
}
