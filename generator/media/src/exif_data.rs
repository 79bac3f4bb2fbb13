//! A picture's Exif, as far as it can be read.

use std::io::Cursor;

use exif::{Exif, In, Tag, Value};

/// The Exif of a JPEG, PNG, WebP or HEIC file. Fields that are damaged are left out.
pub(crate) fn read(file: &[u8]) -> Option<Exif> {
    exif::Reader::new()
        .continue_on_error(true)
        .read_from_container(&mut Cursor::new(file))
        .or_else(|error| error.distill_partial_result(drop))
        .ok()
}

/// The bytes of a field that holds text. Exif does not say how they are encoded.
pub(crate) fn text(exif: &Exif, tag: Tag) -> Option<&[u8]> {
    match &exif.get_field(tag, In::PRIMARY)?.value {
        Value::Ascii(strings) => strings.first().map(Vec::as_slice),
        _ => None,
    }
}
