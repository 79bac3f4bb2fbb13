//! What a photo or a clip says about itself: when it was taken, and its caption.
//!
//! Nothing here fails. A file whose metadata is missing or damaged just says less.

use std::io::{self, Read, Seek};
use std::sync::LazyLock;
use std::time::Duration;

use exif::{Exif, Tag};
use regex::bytes::Regex;

use crate::bytes::take;
use crate::kind::Kind;
use crate::taken::Taken;
use crate::xmp::Xmp;
use crate::{exif_data, iptc, mp4};

/// How much of a picture, or of a clip's index, is searched.
const MAX_BYTES: u64 = 64 << 20;

/// What cameras and apps write where a caption belongs.
static NO_CAPTION: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"(?ix-u) ^(?:
        [a-z\s]*digital\s(?:still\s)?camera | sony\sdsc | minolta\sdsc | samsung(?:\scsc)? | <samsung.*
        | exif_jpeg_\w+ | dcim[\\/].* | default | screenshot | untitled | created\swith\sgimp
        | (?:img|dsc[a-z]?|pxl|dji)[-_]?\d[\d_]* (?:\.\w+)? | \S+\.(?:jpe?g|heic|png)
        | (?:cof|dav|dig|edf|fbt|hdr|hdrpl|mde|nor|oznor|ptr|rbsh|rhdr|rpt|sdr|smart|btf|bty|mmexport)
    )$";
    Regex::new(pattern).expect("the pattern is valid")
});

/// The value of Apple's key `creationdate`, which has the offset that a movie's header lacks.
static APPLE_DATE: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"(?s-u)quicktime\.creationdate.*?(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[-+]\d\d:?\d\d)";
    Regex::new(pattern).expect("the pattern is valid")
});

/// What a file's metadata says.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Description {
    pub taken: Option<Taken>,
    /// On one line, and never empty.
    pub caption: Option<String>,
    /// How long a clip plays.
    pub duration: Option<Duration>,
}

impl Description {
    /// Describes a JPEG, PNG, WebP, HEIC, MP4 or MOV file.
    pub fn of(bytes: &[u8]) -> Self {
        match Kind::of(bytes) {
            Some(Kind::Picture) => Self::of_picture(bytes),
            Some(Kind::Clip) => {
                mp4::find(bytes, &[b"moov"]).map(Self::of_movie).unwrap_or_default()
            }
            None => Self::default(),
        }
    }

    /// Like [`Self::of`], but of a clip it reads only the index. It is `None` for a file that is
    /// neither a picture nor a clip.
    pub fn read(mut file: impl Read + Seek) -> io::Result<Option<(Kind, Self)>> {
        let mut bytes = Vec::new();
        file.by_ref().take(Kind::HEAD as u64).read_to_end(&mut bytes)?;
        let Some(kind) = Kind::of(&bytes) else { return Ok(None) };
        let description = match kind {
            Kind::Picture => {
                file.take(MAX_BYTES).read_to_end(&mut bytes)?;
                Self::of_picture(&bytes)
            }
            Kind::Clip => {
                file.rewind()?;
                let movie = mp4::seek(file, *b"moov", MAX_BYTES);
                movie.as_deref().map(Self::of_movie).unwrap_or_default()
            }
        };
        Ok(Some((kind, description)))
    }

    /// Programs that edit captions keep XMP up to date, and only the camera knows the time. So XMP
    /// comes first for the one, and Exif for the other.
    fn of_picture(bytes: &[u8]) -> Self {
        let exif = exif_data::read(bytes);
        let xmp = Xmp::of(bytes);
        let in_xmp = |name| Taken::parse(xmp.get(name)?);
        let in_exif = |tags| exif_time(exif.as_ref()?, tags);
        let taken =
            in_exif([Tag::DateTimeOriginal, Tag::SubSecTimeOriginal, Tag::OffsetTimeOriginal])
                .or_else(|| in_xmp("exif:datetimeoriginal"))
                .or_else(|| in_xmp("photoshop:datecreated"))
                .or_else(|| {
                    in_exif([
                        Tag::DateTimeDigitized,
                        Tag::SubSecTimeDigitized,
                        Tag::OffsetTimeDigitized,
                    ])
                })
                .or_else(|| in_xmp("xmp:createdate"))
                .or_else(|| in_exif([Tag::DateTime, Tag::SubSecTime, Tag::OffsetTime]));
        let captions = [
            xmp.get("dc:description"),
            iptc::caption(bytes),
            exif.as_ref().and_then(|exif| exif_data::text(exif, Tag::ImageDescription)),
            xmp.get("dc:title"),
        ];
        Self { taken, caption: captions.into_iter().flatten().find_map(caption), duration: None }
    }

    fn of_movie(movie: &[u8]) -> Self {
        let (created, duration) = movie_header(movie).unzip();
        let by_apple = APPLE_DATE.captures(movie).and_then(|found| Taken::parse(&found[1]));
        let taken = by_apple.or_else(|| Taken::from_movie_time(created?));
        Self { taken, caption: None, duration }
    }
}

/// The time in three fields: `2024:06:22 18:42:07`, the digits after the point, and `+02:00`.
fn exif_time(exif: &Exif, [clock, fraction, offset]: [Tag; 3]) -> Option<Taken> {
    let field = |tag| Some(str::from_utf8(exif_data::text(exif, tag)?).ok()?.trim());
    let (day, time) = field(clock)?.split_once([' ', 'T'])?;
    let clock = format!("{}T{time}", day.replace([':', '/'], "-"));
    let fraction = field(fraction).filter(|digits| digits.parse::<u32>().is_ok()).unwrap_or("0");
    let exact = format!("{clock}.{fraction}");
    // A camera that does not know its offset fills the field with spaces and a colon.
    let spellings = [format!("{exact}{}", field(offset).unwrap_or_default()), exact, clock];
    spellings.iter().find_map(|spelling| Taken::parse(spelling.as_bytes()))
}

/// When a movie was made, in its own count of seconds, and how long it plays.
fn movie_header(movie: &[u8]) -> Option<(u64, Duration)> {
    let mut header = mp4::find(movie, &[b"mvhd"])?;
    let [version, ..] = take::<4>(&mut header)?;
    let number = |rest: &mut &[u8]| match version {
        0 => take(rest).map(u32::from_be_bytes).map(u64::from),
        _ => take(rest).map(u64::from_be_bytes),
    };
    let created = number(&mut header)?;
    let _modified = number(&mut header)?;
    let ticks_per_second = u32::from_be_bytes(take(&mut header)?);
    Some((created, Duration::from_secs(number(&mut header)?).checked_div(ticks_per_second)?))
}

/// `bytes` as one line of text, unless no person wrote it. Older programs write Windows-1252.
fn caption(bytes: &[u8]) -> Option<String> {
    let text = match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode(bytes).0,
    };
    let words = text.split(|letter: char| letter.is_whitespace() || letter.is_control());
    let line = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    (!line.is_empty() && !NO_CAPTION.is_match(line.as_bytes())).then_some(line)
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use exif::experimental::Writer;
    use exif::{Field, In, Value};
    use jiff::tz::TimeZone;

    use super::*;

    /// The start of a JPEG with these fields in its Exif, and then `more`.
    fn jpeg(fields: &[(Tag, &[u8])], more: &[u8]) -> Vec<u8> {
        let field = |(tag, text): &(Tag, &[u8])| Field {
            tag: *tag,
            ifd_num: In::PRIMARY,
            value: Value::Ascii(vec![text.to_vec()]),
        };
        let fields: Vec<_> = fields.iter().map(field).collect();
        let mut writer = Writer::new();
        for field in &fields {
            writer.push_field(field);
        }
        let mut exif = Cursor::new(Vec::new());
        writer.write(&mut exif, false).unwrap();
        let length = u16::try_from(exif.get_ref().len() + 8).unwrap().to_be_bytes();
        [&b"\xff\xd8\xff\xe1"[..], &length, b"Exif\0\0", exif.get_ref(), more].concat()
    }

    fn taken(file: &[u8]) -> String {
        Description::of(file).taken.unwrap().instant(&TimeZone::UTC).unwrap().to_string()
    }

    #[test]
    fn time_of_the_shot_comes_before_that_of_an_edit() {
        let edited = (Tag::DateTime, &b"2025:01:01 00:00:00"[..]);
        let shot = (Tag::DateTimeOriginal, &b"2024:06:22 18:42:07"[..]);
        let fraction = (Tag::SubSecTimeOriginal, &b"25"[..]);
        let with_offset =
            |offset| jpeg(&[edited, shot, fraction, (Tag::OffsetTimeOriginal, offset)], b"");
        assert_eq!(taken(&with_offset(b"+02:00")), "2024-06-22T16:42:07.25Z");
        assert_eq!(taken(&with_offset(b"   :  ")), "2024-06-22T18:42:07.25Z");
        let xmp = b"<rdf:RDF><a photoshop:DateCreated='2023-05-01T10:00'/></rdf:RDF>";
        assert_eq!(taken(&jpeg(&[edited], xmp)), "2023-05-01T10:00:00Z");
    }

    #[test]
    fn caption_comes_from_xmp_then_iptc_then_exif() {
        let exif = [(Tag::ImageDescription, &b"Caf\xe9\r\nau lait "[..])];
        let iptc = b"8BIM\x04\x04\0\0\0\0\0\x08\x1c\x02\x78\0\x03Sea";
        let xmp = b"<rdf:RDF><dc:description>Dunes</dc:description></rdf:RDF>";
        let captions = [&b""[..], iptc, &[&iptc[..], xmp].concat()]
            .map(|more| Description::of(&jpeg(&exif, more)).caption.unwrap());
        assert_eq!(captions, ["Café au lait", "Sea", "Dunes"]);
    }

    #[test]
    fn what_a_camera_writes_by_itself_is_no_caption() {
        for text in ["OLYMPUS DIGITAL CAMERA   ", "SONY DSC", "  ", "IMG_0412", "DCIM\\100GOPRO"] {
            assert_eq!(caption(text.as_bytes()), None, "{text}");
        }
        assert!(caption(b"Mila with her new camera").is_some());
    }

    #[test]
    fn clip_has_the_time_of_its_header_unless_apple_states_a_better_one() {
        let header = [0, 3_801_859_200_u32, 0, 600, 1500].map(u32::to_be_bytes);
        let header = mp4::pack(*b"mvhd", header.as_flattened()).unwrap();
        let clip = |more: &[u8]| {
            let movie = mp4::pack(*b"moov", &[&header, more].concat()).unwrap();
            [&b"\0\0\0\x0cftypqt  \0\0\0\x09mdat."[..], &movie].concat()
        };
        assert_eq!(taken(&clip(b"")), "2024-06-22T00:00:00Z");
        let by_apple = clip(b"com.apple.quicktime.creationdate\0\x012024-06-20T12:00:00+0200");
        assert_eq!(taken(&by_apple), "2024-06-20T10:00:00Z");

        let (kind, read) = Description::read(Cursor::new(&by_apple)).unwrap().unwrap();
        assert_eq!((kind, read.duration), (Kind::Clip, Some(Duration::from_millis(2500))));
        assert_eq!(read, Description::of(&by_apple));
    }
}
