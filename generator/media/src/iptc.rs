//! The caption in a JPEG's IPTC data (IIM 4.2), which lies among Photoshop's image resources.

use std::sync::LazyLock;

use regex::bytes::Regex;

use crate::bytes::take;

/// The start of the resource with the id 0x0404.
static RESOURCE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"8BIM\x04\x04").expect("the pattern is valid"));

/// The record and the number of the data set "Caption/Abstract".
const CAPTION: [u8; 2] = [2, 120];

/// The bytes of the caption in `file`.
pub(crate) fn caption(file: &[u8]) -> Option<&[u8]> {
    let mut rest = &file[RESOURCE.find(file)?.end()..];
    // The resource's name is padded, so that it takes an even number of bytes with its length.
    let [name_length] = take(&mut rest)?;
    rest.split_off(..usize::from(name_length | 1))?;
    let length = u32::from_be_bytes(take(&mut rest)?);
    let mut data_sets = rest.get(..length as usize)?;
    while take(&mut data_sets)? == [0x1c] {
        let name = take(&mut data_sets)?;
        let length = u16::from_be_bytes(take(&mut data_sets)?);
        let value = data_sets.split_off(..usize::from(length))?;
        if name == CAPTION {
            return Some(value);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn caption_is_found_among_other_data_sets_unless_it_is_cut_off() {
        let file = b"Photoshop 3.0\x008BIM\x04\x04\0\0\0\0\0\x11\x1c\x02\x5a\0\x04Rome\x1c\x02\x78\0\x03Sea";
        assert_eq!(caption(file), Some(&b"Sea"[..]));
        assert_eq!(caption(&file[..file.len() - 1]), None);
    }
}
