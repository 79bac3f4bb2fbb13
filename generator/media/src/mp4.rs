//! The boxes that an MP4 file is made of (ISO/IEC 14496-12), and where a track's samples are.

use std::io::{Read, Seek};
use std::ops::Range;

use crate::bytes::take;

/// The four letters that say what a box holds.
pub(crate) type Kind = [u8; 4];

/// The kind and the body of each box in `rest`, up to the first that is cut off.
fn boxes(mut rest: &[u8]) -> impl Iterator<Item = (Kind, &[u8])> {
    let next = move || {
        let length = u32::from_be_bytes(take(&mut rest)?);
        let kind = take(&mut rest)?;
        let length = match length {
            // The box goes on to the end of the file.
            0 => rest.len(),
            // The length follows, in 64 bits.
            1 => usize::try_from(u64::from_be_bytes(take(&mut rest)?).checked_sub(16)?).ok()?,
            _ => length.checked_sub(8)? as usize,
        };
        Some((kind, rest.split_off(..length)?))
    };
    std::iter::from_fn(next).fuse()
}

/// The body of each box of the kind `wanted` in `bytes`.
pub(crate) fn bodies(bytes: &[u8], wanted: Kind) -> impl Iterator<Item = &[u8]> {
    boxes(bytes).filter(move |(kind, _)| *kind == wanted).map(|(_, body)| body)
}

/// The body of the first box at `path`.
pub(crate) fn find<'a>(bytes: &'a [u8], path: &[&Kind]) -> Option<&'a [u8]> {
    path.iter().try_fold(bytes, |parent, kind| bodies(parent, **kind).next())
}

/// The body of the first box of the kind `wanted` in `file`, up to `limit` bytes of it. The boxes
/// before it are passed over unread.
pub(crate) fn seek(mut file: impl Read + Seek, wanted: Kind, limit: u64) -> Option<Vec<u8>> {
    let length = enter(&mut file, wanted)?;
    let mut body = Vec::new();
    file.take(length.min(limit)).read_to_end(&mut body).ok().map(|_| body)
}

/// Like [`seek`], but it is `None` for a box that is cut off or longer than `limit`.
pub(crate) fn seek_whole(mut file: impl Read + Seek, wanted: Kind, limit: u64) -> Option<Vec<u8>> {
    let length = enter(&mut file, wanted).filter(|length| *length <= limit)?;
    let mut body = Vec::new();
    file.take(length).read_to_end(&mut body).ok()?;
    (body.len() as u64 == length).then_some(body)
}

/// Moves to the body of the first box of the kind `wanted`, and returns the length that it states.
fn enter(mut file: impl Read + Seek, wanted: Kind) -> Option<u64> {
    fn next<const N: usize>(file: &mut impl Read) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        file.read_exact(&mut bytes).ok().map(|()| bytes)
    }
    loop {
        let length = u32::from_be_bytes(next(&mut file)?);
        let kind: Kind = next(&mut file)?;
        let length = match length {
            0 => u64::MAX,
            1 => u64::from_be_bytes(next(&mut file)?).checked_sub(16)?,
            _ => length.checked_sub(8)?.into(),
        };
        if kind == wanted {
            return Some(length);
        }
        file.seek_relative(length.try_into().ok()?).ok()?;
    }
}

/// The body of a box as numbers of 32 bits, of which most boxes are made.
pub(crate) fn numbers(body: &[u8]) -> impl Iterator<Item = u32> {
    body.as_chunks().0.iter().copied().map(u32::from_be_bytes)
}

/// A box with its header, unless it is too long for a length of 32 bits.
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
    // Each run gives the number of samples in every chunk from its first one on.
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

#[cfg(test)]
mod tests {
    use super::*;

    fn table(kind: Kind, numbers: &[u32]) -> Vec<u8> {
        let body: Vec<_> = numbers.iter().flat_map(|number| number.to_be_bytes()).collect();
        pack(kind, &body).unwrap()
    }

    #[test]
    fn length_of_a_box_may_be_wide_or_open() {
        let file = b"\0\0\0\x01wide\0\0\0\0\0\0\0\x11a\0\0\0\0openbc";
        assert_eq!(find(file, &[b"wide"]), Some(&b"a"[..]));
        assert_eq!(find(file, &[b"open"]), Some(&b"bc"[..]));
    }

    #[test]
    fn box_that_is_cut_off_is_not_found() {
        assert_eq!(find(b"\0\0\0\x0amoova", &[b"moov"]), None);
    }

    #[test]
    fn chunk_is_as_long_as_its_samples() {
        let starts = table(*b"stco", &[0, 2, 100, 200]);
        let sizes = table(*b"stsz", &[0, 0, 3, 5, 6, 7]);
        let runs = table(*b"stsc", &[0, 2, 1, 2, 1, 2, 1, 1]);
        assert_eq!(chunks(&[starts, sizes, runs].concat()), Some(vec![100..111, 200..207]));
    }
}
