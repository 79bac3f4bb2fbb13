//! The ways in for the crate in `fuzz/`. Each takes any bytes, and panics if a rule is broken.

use std::io::Cursor;
use std::path::Path;

use content::linking::AsWritten;
use content::markdown::Markdown;
use content::post::Post;
use content::{html, plain, text};
use media::description::Description;
use media::format::Format;
use media::kind::Kind;
use media::location::has_location;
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
