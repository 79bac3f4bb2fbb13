//! The ways in for the crate in `fuzz/`. Each takes any bytes, and panics if a rule is broken.

use std::io::Cursor;
use std::path::Path;

use content::linking::AsWritten;
use content::markdown::Markdown;
use content::post::Post;
use content::{html, plain, text};
use hosting::playlist::Playlist;
use media::description::Description;
use media::fault::Fault;
use media::format::Format;
use media::kind::Kind;
use media::location::has_location;
use media::long_video::Recording;
use media::strip::strip;
use media::svg;
use media::video::Video;
use vault::diagnostic::Report;
use vault::ids::PostId;
use vault::origin::Origin;
use vault::settings::site::Settings;
use vault::text::date;
use vault::text::date::Date;
use vault::text::source::Source;

/// A post's file: its encoding, front matter and body.
pub fn post(bytes: &[u8]) {
    let origin = Origin::clear(Path::new(""), "posts/a.md");
    let mut report = Report::default();
    let source = Source::decode(origin, bytes, &mut report);
    let post = source.and_then(|source| Post::parse(source, &Settings::default(), &mut report));
    if let Some(markdown) = post.as_ref().and_then(|post| Markdown::parse(post).ok()) {
        let html = html::render(&markdown, PostId(1), &AsWritten);
        assert!(!html.contains("<script") && !html.contains("<img"), "{html}");
        assert!(!html.contains("<!--"), "{html}");
        drop((
            plain::render(&markdown, &AsWritten),
            text::of_html(&html),
            markdown.warnings().count(),
        ));
    }
    drop(report.finish(&mut Vec::new()).map_err(|error| error.to_string()));
}

/// A date, and a path that may hold one. What is accepted has to survive being written.
pub fn date(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let zone = date::zone("Europe/Berlin").expect("the zones are bundled");
    let dates = [Some(Date::parse(&text, &zone)), Date::in_path(&text, &zone)];
    for Date { instant, .. } in dates.into_iter().flatten().flatten() {
        assert_eq!(instant.to_string().parse(), Ok(instant));
        date::day_of(instant, &zone);
    }
    assert!(text.contains(date::strip_from_name(&text)));
}

/// `post` prepares a video, and each build prepares that again.
pub fn video(bytes: &[u8]) {
    has_location(bytes);
    if let Ok(video) = Video::prepare(bytes) {
        assert!(video.bytes.len() <= 3 * bytes.len() + 1024);
        assert!(Video::prepare(&video.bytes).is_ok_and(|again| again.bytes == video.bytes));
    }
}

/// A long video, which is cut from a file or from a stream. Its chunks, joined, are an MP4 file.
pub fn long_video(bytes: &[u8]) {
    let cut = |file: &[u8]| {
        let recording = Recording::read(Cursor::new(file))?;
        let mut chunks = recording.cut(Cursor::new(file))?.collect::<Result<Vec<_>, _>>()?;
        chunks.rotate_right(1);
        Ok::<Vec<u8>, Fault>(chunks.into_iter().flat_map(|chunk| chunk.bytes).collect())
    };
    if let Ok(joined) = cut(bytes) {
        // At worst, each byte is a sample and a chunk by itself.
        assert!(joined.len() <= 256 * bytes.len());
        assert!(Recording::read(Cursor::new(&joined)).is_ok());
    }
    let mut stream = bytes;
    if let Ok(recording) = Recording::read_stream(&mut stream) {
        drop(recording.cut_stream(stream).map(Iterator::count));
    }
}

/// The index of a long video. What is accepted has to survive being written.
pub fn playlist(bytes: &[u8]) {
    if let Ok(playlist) = Playlist::parse(bytes) {
        assert_eq!(Playlist::parse(playlist.to_string().as_bytes()), Ok(playlist));
    }
}

/// What a photo or a clip says about itself. Both ways of reading it have to agree.
pub fn description(bytes: &[u8]) {
    let description = Description::of(bytes);
    let read = Description::read(Cursor::new(bytes)).expect("memory can be read");
    // Only reading gets at an index that is cut off.
    if let Some((Kind::Picture, read)) = read {
        assert_eq!(read, description);
    }
    assert!(description.caption.is_none_or(|caption| !caption.contains(char::is_control)));
}

/// What is done to a picture before a library decodes it.
pub fn picture(bytes: &[u8]) {
    has_location(bytes);
    match Format::of(bytes) {
        Ok(Format::Svg) => drop(svg::wrap(bytes)),
        Ok(format) => {
            assert!(
                strip(format, bytes).map_or(0, |stripped| stripped.bytes.len())
                    <= bytes.len() + 256
            )
        }
        Err(_) => {}
    }
}
