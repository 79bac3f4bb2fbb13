//! The boxes that an MP4 file is made of (ISO/IEC 14496-12), and where a track's samples are.

use std::ops::Range;

use crate::bytes::take;

pub(crate) type Kind = [u8; 4];

/// The kind and the body of each box in `rest`, up to the first that is cut off.
pub(crate) fn boxes(mut rest: &[u8]) -> impl Iterator<Item = (Kind, &[u8])> {
    let next = move || {
        let (length, kind) = (u32::from_be_bytes(take(&mut rest)?), take(&mut rest)?);
        let length = match length {
            0 => rest.len(),
            1 => usize::try_from(u64::from_be_bytes(take(&mut rest)?).checked_sub(16)?).ok()?,
            _ => length.checked_sub(8)? as usize,
        };
        Some((kind, rest.split_off(..length)?))
    };
    std::iter::from_fn(next).fuse()
}

/// The body of the first box at `path`.
pub(crate) fn find<'a>(bytes: &'a [u8], path: &[&Kind]) -> Option<&'a [u8]> {
    path.iter().try_fold(bytes, |bytes, wanted| Some(boxes(bytes).find(|it| it.0 == **wanted)?.1))
}

pub(crate) fn pack(kind: Kind, body: &[u8]) -> Option<Vec<u8>> {
    Some([&u32::try_from(body.len() + 8).ok()?.to_be_bytes(), &kind, body].concat())
}

/// Where in the file each chunk of samples is, from a track's sample table (8.7).
pub(crate) fn chunks(table: &[u8]) -> Option<Vec<Range<usize>>> {
    let number = |bytes: &[u8; 4]| u32::from_be_bytes(*bytes) as usize;
    // Each of these starts with a version, flags and a count.
    let entries = |kind| find(table, &[kind])?.get(8..);
    let starts: Vec<_> = if let Some(narrow) = entries(b"stco") {
        narrow.as_chunks().0.iter().map(number).collect()
    } else {
        let wide = entries(b"co64")?.as_chunks().0.iter();
        wide.map(|bytes| u64::from_be_bytes(*bytes).try_into().ok()).collect::<Option<_>>()?
    };
    let [_, common_size, _, sizes @ ..] = find(table, &[b"stsz"])?.as_chunks().0 else {
        return None;
    };
    let mut sizes = sizes;
    let mut runs = entries(b"stsc")?.as_chunks::<4>().0.as_chunks::<3>().0.iter().peekable();
    let mut samples = 0;
    let chunk = |(start, index): (usize, usize)| {
        while let Some([_, count, _]) = runs.next_if(|[first, ..]| number(first) <= index) {
            samples = number(count);
        }
        let length = match number(common_size) {
            0 => sizes.split_off(..samples)?.iter().map(number).try_fold(0, usize::checked_add)?,
            size => size.checked_mul(samples)?,
        };
        Some(start..start.checked_add(length)?)
    };
    starts.into_iter().zip(1..).map(chunk).collect()
}
