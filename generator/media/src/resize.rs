//! Scaling, with no arithmetic that differs between processors.

use std::ops::Range;

use fast_image_resize::images::{TypedImage, TypedImageRef};
use fast_image_resize::pixels::{U8, U8x2, U8x3, U8x4};
use fast_image_resize::{FilterType, PixelTrait, ResizeAlg, ResizeOptions, Resizer};

use crate::size::Size;

/// How many pixels of the coarser picture the filter reaches to either side.
pub(crate) const FILTER_RADIUS: u32 = 2;

/// Scales `samples`, which have `size` and one to four channels of eight bits, to `wanted`.
pub(crate) fn resize(samples: &[u8], channels: u8, size: Size, wanted: Size) -> Vec<u8> {
    resize_rows(samples, channels, size, 0.0..size.height.into(), wanted)
}

/// Like [`resize`], for just these `rows`. The filter also draws on those around them.
pub(crate) fn resize_rows(
    samples: &[u8],
    channels: u8,
    size: Size,
    rows: Range<f64>,
    wanted: Size,
) -> Vec<u8> {
    // The resizer could choose by itself, but would then compile its code for a dozen layouts.
    match channels {
        1 => resize_as::<U8>(samples, size, rows, wanted),
        2 => resize_as::<U8x2>(samples, size, rows, wanted),
        3 => resize_as::<U8x3>(samples, size, rows, wanted),
        _ => resize_as::<U8x4>(samples, size, rows, wanted),
    }
}

/// With eight bits a channel the filter is in integers, so every set of vector instructions gives
/// the same result. The resizer's handling of alpha does not, and is left off.
fn resize_as<P: PixelTrait>(samples: &[u8], size: Size, rows: Range<f64>, wanted: Size) -> Vec<u8> {
    const FITS: &str = "the buffers have the size and layout of their pictures";
    let mut resized = vec![0; wanted.width as usize * wanted.height as usize * P::size()];
    let options = ResizeOptions::new()
        .resize_alg(ResizeAlg::Convolution(FilterType::CatmullRom))
        .crop(0.0, rows.start, size.width.into(), rows.end - rows.start)
        .use_alpha(false);
    let source = TypedImageRef::<P>::from_buffer(size.width, size.height, samples).expect(FITS);
    let mut target =
        TypedImage::<P>::from_buffer(wanted.width, wanted.height, &mut resized).expect(FITS);
    Resizer::new().resize_typed(&source, &mut target, &options).expect(FITS);
    resized
}
