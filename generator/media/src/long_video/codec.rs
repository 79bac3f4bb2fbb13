//! The name of a track's codec (RFC 6381), which a browser has to be told before it takes a chunk.

use crate::bytes::take;
use crate::mp4::find;

/// How many bytes of a sample entry come before the boxes in it.
const FIELDS_OF_PICTURE: usize = 78;
const FIELDS_OF_SOUND: usize = 28;

/// From the body of `stsd`. It is `None` for a codec that browsers lack, or a track with several.
pub(super) fn name(description: &[u8]) -> Option<String> {
    let [_, [0, 0, 0, 1], _, kind, ..] = description.as_chunks().0 else { return None };
    let entry = find(description.get(8..)?, &[kind])?;
    let settings = |fields: usize, kind| find(entry.get(fields..)?, &[kind]);
    let family = kind.escape_ascii();
    match kind {
        b"avc1" | b"avc3" => {
            let [_, profile, constraints, level] =
                take(&mut settings(FIELDS_OF_PICTURE, b"avcC")?)?;
            Some(format!("{family}.{profile:02x}{constraints:02x}{level:02x}"))
        }
        b"hvc1" | b"hev1" => {
            Some(format!("{family}.{}", hevc(settings(FIELDS_OF_PICTURE, b"hvcC")?)?))
        }
        b"av01" => av1(settings(FIELDS_OF_PICTURE, b"av1C")?),
        b"vp09" => {
            let [.., profile, level, depth] =
                take::<7>(&mut settings(FIELDS_OF_PICTURE, b"vpcC")?)?;
            Some(format!("vp09.{profile:02}.{level:02}.{:02}", depth >> 4))
        }
        b"mp4a" => aac(settings(FIELDS_OF_SOUND, b"esds")?),
        b"Opus" => Some("opus".into()),
        _ => None,
    }
}

/// ISO/IEC 14496-15, annex E.
fn hevc(mut settings: &[u8]) -> Option<String> {
    let [_, profile] = take(&mut settings)?;
    let compatible = u32::from_be_bytes(take(&mut settings)?).reverse_bits();
    let [constraints, .., level] = take::<7>(&mut settings)?;
    let tier = if profile & 0x20 == 0 { 'L' } else { 'H' };
    Some(format!("{}.{compatible:X}.{tier}{level}.{constraints:X}", profile & 0x1f))
}

fn av1(mut settings: &[u8]) -> Option<String> {
    let [_, profile_and_level, flags] = take(&mut settings)?;
    let tier = if flags & 0x80 == 0 { 'M' } else { 'H' };
    let depth = match flags & 0x60 {
        0x60 => 12,
        0x40 => 10,
        _ => 8,
    };
    Some(format!(
        "av01.{}.{:02}{tier}.{depth:02}",
        profile_and_level >> 5,
        profile_and_level & 0x1f
    ))
}

/// Three descriptors lie within each other (ISO/IEC 14496-1): the stream's, the decoder's and AAC's own.
fn aac(settings: &[u8]) -> Option<String> {
    const MPEG_4_AUDIO: u8 = 0x40;
    let stream = descriptor(settings.get(4..)?, 3)?;
    let decoder = descriptor(stream.get(3..)?, 4)?;
    let own = descriptor(decoder.get(13..)?, 5)?;
    (decoder[0] == MPEG_4_AUDIO).then_some(format!("mp4a.40.{}", own.first()? >> 3))
}

/// What follows the tag and the length. Every byte of a length but its last has the top bit set.
fn descriptor(bytes: &[u8], tag: u8) -> Option<&[u8]> {
    let rest = bytes.strip_prefix(&[tag])?;
    rest.get(rest.iter().position(|byte| *byte < 0x80)? + 1..)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mp4::{Kind, pack};

    fn name_of(entry: Kind, kind: Kind, settings: &[u8]) -> Option<String> {
        let body = [vec![0; FIELDS_OF_PICTURE], pack(kind, settings).unwrap()].concat();
        name(&[vec![0, 0, 0, 0, 0, 0, 0, 1], pack(entry, &body).unwrap()].concat())
    }

    #[test]
    fn newer_codecs_are_named_with_profile_and_level() {
        let hevc = name_of(*b"hvc1", *b"hvcC", b"\x01\x01\x60\0\0\0\xb0\0\0\0\0\0\x5d");
        assert_eq!(hevc.unwrap(), "hvc1.1.6.L93.B0");
        assert_eq!(name_of(*b"av01", *b"av1C", b"\x81\x04\x4c\0").unwrap(), "av01.0.04M.10");
        assert_eq!(name_of(*b"vp09", *b"vpcC", b"\x01\0\0\0\0\x1f\x82").unwrap(), "vp09.00.31.08");
        assert_eq!(name_of(*b"mp4v", *b"esds", b""), None);
    }
}
