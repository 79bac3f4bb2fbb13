//! The files that go out with a post or a profile, for its audience and no other.

use content::post::slugify;
use content::uses::Use;
use media::fault::Fault;
use media::format::Format;
use media::location::has_location;
use media::photo::Photo;
use media::size::Size;
use media::video::Video;
use spxp::SymmetricKey;
use vault::audience::Audience;
use vault::diagnostic::{Diagnostic, Report};
use vault::keyring::Group;
use vault::names;
use vault::text::source::Source;

use crate::files::mistake;
use crate::files::store::Published;
use crate::sources::Sources;

/// What a public post may link to, besides pictures and videos. A browser runs none of it as a
/// page of the site, and none of it is a camera's file, which would keep its location.
const DOCUMENTS: [&str; 22] = [
    "pdf", "txt", "csv", "json", "ics", "vcf", "epub", "odt", "ods", "odp", "docx", "xlsx", "pptx",
    "zip", "gz", "xz", "mp3", "ogg", "opus", "flac", "wav", "asc",
];

/// A picture of the site.
#[derive(Clone)]
pub(super) struct Picture {
    pub(super) small: Published,
    pub(super) full: Published,
    pub(super) format: Format,
    pub(super) size: Size,
}

impl Picture {
    pub(super) fn paths(&self) -> [String; 2] {
        [self.small.path.clone(), self.full.path.clone()]
    }
}

/// Publishes the files that one source uses. A method that gives `None` has reported why.
pub(super) struct Enclosures<'a> {
    sources: &'a Sources<'a>,
    source: &'a Source,
    audience: Audience<&'a SymmetricKey>,
}

impl<'a> Enclosures<'a> {
    pub(super) fn new(
        sources: &'a Sources<'a>,
        source: &'a Source,
        audience: &Audience<&'a Group>,
    ) -> Self {
        Self { sources, source, audience: audience.map(|&group| group.round_key()) }
    }

    pub(super) fn are_private(&self) -> bool {
        !self.audience.is_public()
    }

    pub(super) fn picture(&self, file: &Use, report: &mut Report) -> Option<Picture> {
        let bytes = self.read(file, report)?;
        self.publish_photo(file, self.sources.media.photo(&bytes), report)
    }

    /// What stands in for the poster of the video in `file`.
    pub(super) fn placeholder(
        &self,
        file: &Use,
        size: Size,
        report: &mut Report,
    ) -> Option<Picture> {
        self.publish_photo(file, Photo::placeholder(size), report)
    }

    pub(super) fn video(&self, file: &Use, report: &mut Report) -> Option<(Published, Size)> {
        let video = Video::prepare(&self.read(file, report)?);
        let video = self.check(file, video, report)?;
        let published = self.sources.media.publish(&video.bytes, &self.audience, "video/", "mp4");
        Some((report.check(published)?, video.size))
    }

    /// The target of a link.
    pub(super) fn attachment(&self, file: &Use, report: &mut Report) -> Option<Published> {
        let path = &file.origin.as_ref()?.path;
        let extension = names::extension(path);
        let (problem, fix) = match extension.as_str() {
            _ if self.are_private() => (
                "a private post cannot link to a file",
                "Show a picture in the text, or name a video with `video:`.",
            ),
            "mp4" | "m4v" => return Some(self.video(file, report)?.0),
            _ if Format::EXTENSIONS.contains(&extension.as_str()) => {
                return Some(self.picture(file, report)?.full);
            }
            _ if DOCUMENTS.contains(&extension.as_str()) => {
                let stem = std::path::Path::new(path).file_stem().unwrap_or_default();
                let prefix = format!("{}-", slugify(&stem.to_string_lossy()));
                let bytes = self.read(file, report)?;
                return report.check(self.sources.media.publish(
                    &bytes,
                    &self.audience,
                    &prefix,
                    &extension,
                ));
            }
            _ => (
                "a file of its kind could hold a script or a location",
                "To publish it just as it is, move it to content/static/.",
            ),
        };
        let message = format!("\"{}\" is left out: {problem}", file.name.text);
        report.warn(self.source.at(file.name.line, message).fix(fix));
        None
    }

    fn publish_photo(
        &self,
        file: &Use,
        photo: Result<Photo, Fault>,
        report: &mut Report,
    ) -> Option<Picture> {
        let Photo { format, size, full, small } = self.check(file, photo, report)?;
        let mut publish = |bytes: &[u8]| {
            report.check(self.sources.media.publish(bytes, &self.audience, "", format.extension()))
        };
        let full = publish(&full)?;
        let small = small.map_or_else(|| Some(full.clone()), |small| publish(&small))?;
        Some(Picture { small, full, format, size })
    }

    fn read(&self, file: &Use, report: &mut Report) -> Option<Vec<u8>> {
        let origin = file.origin.as_ref()?;
        let read = self.sources.content.sealed.read_media(origin);
        let bytes = report.check(read.map_err(|error| self.source.place(file.name.line, error)))?;
        if file.own_file().is_some_and(|origin| !origin.is_sealed) && has_location(&bytes) {
            let message = format!("\"{}\" still tells where it was taken", file.name.text);
            report.warn(self.source.at(file.name.line, message).fix(
                "The site's copy of a photo or video does not, but whoever can read the repository \
                 sees it. `signpost post` removes it before it stores one.",
            ));
        }
        Some(bytes)
    }

    fn check<T>(&self, file: &Use, result: Result<T, Fault>, report: &mut Report) -> Option<T> {
        let place = |fault: Fault| {
            self.source.place(file.name.line, mistake::explain(&fault, &file.name.text))
        };
        report.check(result.map_err(place))
    }
}

/// Warns of each photo or video in `static/` that would publish its location.
pub(super) fn check_static(sources: &Sources<'_>, report: &mut Report) {
    let others = ["heic", "heif", "avif", "tif", "tiff", "mp4", "m4v", "mov"];
    for origin in
        sources.content.files.all().iter().filter(|file| file.path.starts_with(names::STATIC))
    {
        let extension = names::extension(&origin.path);
        if Format::EXTENSIONS.iter().chain(&others).any(|known| *known == extension)
            && sources.content.sealed.read_media(origin).is_ok_and(|bytes| has_location(&bytes))
        {
            let warning = Diagnostic::new("this file is published as it is, with its location");
            report.warn(origin.place(warning).fix("Move it next to the post that shows it."));
        }
    }
}
