//! A picture's file with nothing but the picture, and not a pixel changed.
//!
//! Each format has a list of the parts that stay. So whatever else a camera adds goes too: XMP,
//! a maker's notes, a thumbnail from before the crop, or the video at the end of a motion photo.

use image::metadata::Orientation;

use crate::bytes::take;
use crate::fault::Fault;
use crate::format::Format;

const EXIF_PREFIX: &[u8] = b"Exif\0\0";

/// A picture's file without its metadata.
pub struct Stripped {
    pub bytes: Vec<u8>,
    /// How it has to be turned. This alone is kept of its Exif.
    pub orientation: Orientation,
    pub is_animated: bool,
    /// Whether an orientation in the Exif is carried over.
    keeps_orientation: bool,
}

/// Removes the metadata of a picture. A drawing is returned as it is; see [`crate::svg`].
pub fn strip(format: Format, bytes: &[u8]) -> Result<Stripped, Fault> {
    let mut stripped = Stripped::empty();
    let outcome = match format {
        Format::Jpeg => stripped.jpeg(bytes),
        Format::Png => stripped.png(bytes),
        Format::WebP => stripped.webp(bytes),
        Format::Gif => stripped.gif(bytes),
        Format::Svg => return Ok(Stripped { bytes: bytes.into(), ..stripped }),
    };
    outcome.map(|()| stripped).ok_or_else(Fault::cut_off)
}

/// Like [`strip`], but drops the orientation too. It is for a JPEG whose pixels a converter has
/// turned already.
pub fn strip_upright_jpeg(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut stripped = Stripped { keeps_orientation: false, ..Stripped::empty() };
    stripped.jpeg(bytes).map(|()| stripped.bytes)
}

impl Stripped {
    fn empty() -> Self {
        let orientation = Orientation::NoTransforms;
        Self { bytes: Vec::new(), orientation, is_animated: false, keeps_orientation: true }
    }

    fn write(&mut self, parts: &[&[u8]]) {
        for part in parts {
            self.bytes.extend_from_slice(part);
        }
    }

    /// Notes the orientation in `exif`. Unless it is upright, returns Exif with nothing else.
    fn orientation_only(&mut self, exif: &[u8]) -> Option<Vec<u8>> {
        let found = Orientation::from_exif_chunk(exif.strip_prefix(EXIF_PREFIX).unwrap_or(exif));
        self.orientation = found.filter(|orientation| {
            self.keeps_orientation && *orientation != Orientation::NoTransforms
        })?;
        // A big-endian TIFF header, and one entry up to its value: the short with the tag 0x0112.
        let before_value = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0";
        Some([&before_value[..], &[self.orientation.to_exif()], &[0; 6]].concat())
    }

    /// Copies the segments that stay (ITU-T T.81, annex B). Like the methods for the other formats,
    /// it returns `None` if the file is damaged.
    fn jpeg(&mut self, mut rest: &[u8]) -> Option<()> {
        const START_OF_SCAN: u8 = 0xda;
        const END_OF_IMAGE: u8 = 0xd9;
        // Within a scan, 0xff is followed by a stuffed zero or by a restart marker.
        let is_marker = |pair: &[u8]| pair[0] == 0xff && !matches!(pair[1], 0 | 0xd0..=0xd7 | 0xff);
        self.write(&[&take::<2>(&mut rest)?]);
        let mut is_in_scan = false;
        loop {
            let between = rest.split_off(..rest.windows(2).position(is_marker)?)?;
            let [_, marker] = take(&mut rest)?;
            if is_in_scan {
                self.write(&[between]);
            }
            if marker == END_OF_IMAGE {
                self.write(&[&[0xff, marker]]);
                return Some(());
            }
            is_in_scan = marker == START_OF_SCAN;
            let length = usize::from(u16::from_be_bytes(take(&mut rest)?));
            let body = rest.split_off(..length.checked_sub(2)?)?;
            let kept = match marker {
                // The JFIF header stays, without its thumbnail.
                0xe0 if body.starts_with(b"JFIF\0") => {
                    body.get(..12).map(|header| [header, &[0, 0]].concat())
                }
                0xe1 if body.starts_with(EXIF_PREFIX) => {
                    self.orientation_only(body).map(|exif| [EXIF_PREFIX, &exif].concat())
                }
                0xe2 if body.starts_with(b"ICC_PROFILE\0") => Some(body.into()),
                // Adobe's segment says whether the components are YCbCr.
                0xee if body.starts_with(b"Adobe") => body.get(..12).map(Vec::from),
                // Frames, scans and tables.
                0xc0..=0xdf => Some(body.into()),
                _ => None,
            };
            if let Some(body) = kept {
                let length = u16::try_from(body.len() + 2).ok()?;
                self.write(&[&[0xff, marker], &length.to_be_bytes(), &body]);
            }
        }
    }

    /// Copies the chunks of pixels, colours and animation.
    fn png(&mut self, mut rest: &[u8]) -> Option<()> {
        self.write(&[&take::<8>(&mut rest)?]);
        loop {
            let length = take(&mut rest)?;
            let kind = take::<4>(&mut rest)?;
            let body = rest.split_off(..u32::from_be_bytes(length) as usize)?;
            let checksum = take::<4>(&mut rest)?;
            match &kind {
                b"IHDR" | b"PLTE" | b"tRNS" | b"IDAT" | b"IEND" | b"iCCP" | b"sRGB" | b"gAMA"
                | b"cHRM" | b"cICP" | b"acTL" | b"fcTL" | b"fdAT" => {
                    self.write(&[&length, &kind, body, &checksum])
                }
                b"eXIf" => {
                    if let Some(exif) = self.orientation_only(body) {
                        let length = u32::try_from(exif.len()).ok()?.to_be_bytes();
                        let chunk = [&kind[..], &exif].concat();
                        self.write(&[&length, &chunk, &crc32fast::hash(&chunk).to_be_bytes()]);
                    }
                }
                _ => {}
            }
            self.is_animated |= &kind == b"acTL";
            if &kind == b"IEND" {
                return Some(());
            }
        }
    }

    /// Copies the chunks that stay, and corrects the header to match (RFC 9649, section 2).
    fn webp(&mut self, bytes: &[u8]) -> Option<()> {
        const FLAGS_OFFSET: usize = 20;
        const HAS_EXIF: u8 = 1 << 3;
        const HAS_XMP: u8 = 1 << 2;
        let length = u32::from_le_bytes(take(&mut bytes.get(4..)?)?) as usize;
        let mut rest = bytes.get(8..)?.get(4..length)?;
        self.write(&[b"RIFF\0\0\0\0WEBP"]);
        while !rest.is_empty() {
            let kind = take::<4>(&mut rest)?;
            let length = u32::from_le_bytes(take(&mut rest)?);
            let body = rest.split_off(..length as usize)?;
            rest = rest.get(body.len() % 2..).unwrap_or_default();
            self.is_animated |= &kind == b"ANIM";
            let kept = match &kind {
                b"VP8 " | b"VP8L" | b"VP8X" | b"ALPH" | b"ICCP" | b"ANIM" | b"ANMF" => {
                    Some(body.into())
                }
                b"EXIF" => self.orientation_only(body),
                _ => None,
            };
            if let Some(body) = kept {
                let length = u32::try_from(body.len()).ok()?.to_le_bytes();
                self.write(&[&kind, &length, &body, &[0][..body.len() % 2]]);
            }
        }
        if self.bytes.get(12..16)? == b"VP8X" {
            let is_upright = self.orientation == Orientation::NoTransforms;
            *self.bytes.get_mut(FLAGS_OFFSET)? &=
                !(HAS_XMP | if is_upright { HAS_EXIF } else { 0 });
        }
        let length = u32::try_from(self.bytes.len() - 8).ok()?;
        self.bytes[4..8].copy_from_slice(&length.to_le_bytes());
        Some(())
    }

    /// Copies the frames, and the extensions that time them.
    fn gif(&mut self, mut rest: &[u8]) -> Option<()> {
        let palette_length = |flags: u8| if flags & 0x80 == 0 { 0 } else { 6 << (flags & 7) };
        let header = take::<13>(&mut rest)?;
        self.write(&[&header, rest.split_off(..palette_length(header[10]))?]);
        let mut frames = 0;
        loop {
            let block = rest;
            let is_kept = match take(&mut rest)? {
                [b','] => {
                    let [.., flags] = take::<9>(&mut rest)?;
                    rest.split_off(..=palette_length(flags))?;
                    frames += 1;
                    true
                }
                // A frame's timing, or the number of loops.
                [b'!'] => take(&mut rest)? == [0xf9] || rest.starts_with(b"\x0bNETSCAPE2.0"),
                [b';'] => break,
                _ => return None,
            };
            while let [length @ 1..=u8::MAX] = take(&mut rest)? {
                rest.split_off(..usize::from(length))?;
            }
            if is_kept {
                self.write(&[&block[..block.len() - rest.len()]]);
            }
        }
        self.write(&[b";"]);
        self.is_animated = frames > 1;
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SCAN: &[u8] = b"\xff\xda\0\x02pixels\xff\xd9";

    /// A JPEG with a comment, with Exif that has `orientation` and more, and with a video at its end.
    fn jpeg(orientation: u8) -> Vec<u8> {
        let start = b"\xff\xd8\xff\xfe\0\x08secret\xff\xe1\0\x28Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0";
        [&start[..], &[orientation], &[0; 6], b"secret", SCAN, b"secret"].concat()
    }

    #[test]
    fn upright_jpeg_keeps_only_its_picture() {
        assert_eq!(strip(Format::Jpeg, &jpeg(1)).unwrap().bytes, [b"\xff\xd8", SCAN].concat());
    }

    #[test]
    fn orientation_is_all_that_stays_of_the_exif() {
        let stripped = strip(Format::Jpeg, &jpeg(6)).unwrap();
        assert!(!stripped.bytes.windows(6).any(|bytes| bytes == b"secret"));
        let again = strip(Format::Jpeg, &stripped.bytes).unwrap();
        assert_eq!([stripped.orientation, again.orientation], [Orientation::Rotate90; 2]);
    }

    #[test]
    fn jpeg_that_was_turned_already_loses_its_orientation() {
        assert_eq!(strip_upright_jpeg(&jpeg(6)), Some([b"\xff\xd8", SCAN].concat()));
    }

    #[test]
    fn png_loses_its_text_and_is_refused_without_its_end() {
        let start = &b"\x89PNG\r\n\x1a\n\0\0\0\x01IDATa\0\0\0\0"[..];
        let text = b"\0\0\0\x06tEXtsecret\0\0\0\0";
        let end = b"\0\0\0\0IEND\0\0\0\0";
        let stripped = strip(Format::Png, &[start, text, end].concat()).unwrap();
        assert_eq!(stripped.bytes, [start, end].concat());
        assert_eq!(strip(Format::Png, start).err(), Some(Fault::cut_off()));
    }
}
