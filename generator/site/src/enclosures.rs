//! The files that go out with a post or a profile, for its audience and no other.

use std::sync::LazyLock;

use content::playable::Playable;
use content::post::slugify;
use content::uses::Use;
use hosting::playlist;
use media::format::Format;
use media::location::has_location;
use media::photo::Photo;
use media::size::Size;
use media::video::Video;
use regex::bytes::Regex;
use serde::Serialize;
use serde::de::DeserializeOwned;
use spxp::SymmetricKey;
use vault::audience::Audience;
use vault::diagnostic::{Diagnostic, Report};
use vault::keyring::Group;
use vault::text::source::Source;
use vault::{disk, names};

use crate::files::mistake;
use crate::files::outputs::{Outputs, Refusal};
use crate::files::store::{Made, Published};
use crate::long_video::{LARGEST_IN_GIT, PublishedVideo, Videos};
use crate::sources::Sources;

/// What a public post may link to, besides pictures, videos and sound. A browser runs none of it as a
/// page of the site, and none of it is a camera's file, which would keep its location.
const DOCUMENTS: [&str; 17] = [
    "pdf", "txt", "csv", "json", "ics", "vcf", "epub", "odt", "ods", "odp", "docx", "xlsx", "pptx",
    "zip", "gz", "xz", "asc",
];

/// What cameras write and we cannot clean, so that no post may link to it.
const CAMERA_FILES: [&str; 14] = [
    "heic", "heif", "avif", "jxl", "tif", "tiff", "dng", "cr2", "cr3", "nef", "arw", "mov", "3gp",
    "mkv",
];

/// A file that is published whole.
pub(super) struct Attachment {
    pub(super) published: Published,
    /// What it is saved as.
    pub(super) name: String,
    pub(super) media_type: &'static str,
    /// Known for an MP4.
    pub(super) size: Option<Size>,
    /// The paths of its chunks, if it is the playlist of a long video.
    pub(super) chunks: Vec<String>,
}

/// A picture of the site.
#[derive(Clone)]
pub(super) struct Picture {
    pub(super) small: Published,
    pub(super) full: Published,
    pub(super) format: Format,
    pub(super) size: Size,
}

impl Picture {
    /// The picture that [`publish_photo`] has made.
    fn of(Made { files, facts: (format, size) }: Made<(Format, Size)>) -> Option<Self> {
        let mut files = files.into_iter();
        let full = files.next()?;
        Some(Self { small: files.next().unwrap_or_else(|| full.clone()), full, format, size })
    }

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
        let scale = |bytes: &[u8], outputs: &mut Outputs<'_>| {
            let photo = outputs.scale(bytes)?;
            publish_photo(photo, outputs)
        };
        Picture::of(self.make(file, "photo", report, scale)?)
    }

    /// What stands in for the poster of the video in `file`.
    pub(super) fn placeholder(
        &self,
        file: &Use,
        size: Size,
        report: &mut Report,
    ) -> Option<Picture> {
        let job = format!("placeholder {} {}", size.width, size.height);
        let draw = |outputs: &mut Outputs<'_>| publish_photo(Photo::placeholder(size)?, outputs);
        let made = self.sources.media.make_from_nothing(&self.audience, &job, draw);
        Picture::of(self.check(file, made, report)?)
    }

    pub(super) fn video(&self, file: &Use, report: &mut Report) -> Option<PublishedVideo> {
        let origin = file.origin.as_ref()?;
        if disk::length(&origin.file).is_ok_and(|length| length > LARGEST_IN_GIT) {
            let message =
                format!("\"{}\" has more than the 100 MiB that git hosts take", file.name.text);
            report.warn(self.source.at(file.name.line, message).fix(
                "Move it out, and add it with `signpost edit --add-photo`, which stores it in chunks.",
            ));
        }
        let videos = Videos { sources: self.sources, audience: &self.audience };
        let video = self.check(file, videos.publish(file, origin), report)?;
        if video.shows_location {
            self.warn_of_location(file, report);
        }
        Some(video)
    }

    /// The target of a link, or a video or sound in the text.
    pub(super) fn attachment(&self, file: &Use, report: &mut Report) -> Option<Attachment> {
        let path = &file.origin.as_ref()?.path;
        let name = path.rsplit('/').next().unwrap_or(path);
        let (stem, _) = name.rsplit_once('.').unwrap_or((name, ""));
        let extension = names::extension(name);
        if matches!(extension.as_str(), "mp4" | "m4v") || !file.chunks.is_empty() {
            let video = self.video(file, report)?;
            return Some(Attachment {
                name: if file.chunks.is_empty() { name.into() } else { format!("{stem}.mp4") },
                media_type: if video.is_long() { playlist::MEDIA_TYPE } else { Video::MEDIA_TYPE },
                published: video.file,
                size: Some(video.size),
                chunks: video.chunks,
            });
        }
        if Format::EXTENSIONS.contains(&extension.as_str()) {
            let Picture { full, format, .. } = self.picture(file, report)?;
            let name = format!("{stem}.{}", format.extension());
            return Some(Attachment {
                published: full,
                name,
                media_type: format.media_type(),
                size: None,
                chunks: Vec::new(),
            });
        }

        let playable = Playable::of(&extension);
        let is_harmless = DOCUMENTS.contains(&extension.as_str()) || playable.is_some();
        let (problem, fix) = if CAMERA_FILES.contains(&extension.as_str()) {
            (
                "a file of its kind could hold a location",
                "Convert it to JPEG or MP4, as `signpost post` does.",
            )
        } else if is_harmless || self.are_private() {
            // The reader only ever saves a private file, and never opens it as a page of the site.
            let prefix = format!("{}-", slugify(stem));
            let job = format!("attachment 1 {prefix}.{extension}");
            let mut made = self.make(file, &job, report, |bytes, outputs| {
                if playable.is_none() || !(has_location(bytes) || has_location_tag(bytes)) {
                    outputs.publish(bytes, &prefix, &extension)?;
                }
                Ok(())
            })?;
            if let Some(published) = made.files.pop() {
                let media_type =
                    playable.map_or("application/octet-stream", |playable| playable.media_type);
                return Some(Attachment {
                    published,
                    name: name.into(),
                    media_type,
                    size: None,
                    chunks: Vec::new(),
                });
            }
            (
                "it tells where it was recorded",
                "Remove that with `ffmpeg -i IN -map_metadata -1 -c copy OUT`.",
            )
        } else {
            (
                "a file of its kind could hold a script",
                "To publish it just as it is, move it to content/static/.",
            )
        };
        let message = format!("\"{name}\" is left out: {problem}");
        report.warn(self.source.at(file.name.line, message).fix(fix));
        None
    }

    /// What `work` publishes from `file`. [`Store::make`] says what `job` has to name.
    ///
    /// [`Store::make`]: crate::files::store::Store::make
    pub(super) fn make<F: Serialize + DeserializeOwned>(
        &self,
        file: &Use,
        job: &str,
        report: &mut Report,
        work: impl FnOnce(&[u8], &mut Outputs<'_>) -> Result<F, Refusal>,
    ) -> Option<Made<F>> {
        let made = self.sources.media.make(file.origin.as_ref()?, &self.audience, job, work);
        let (made, original) = self.check(file, made, report)?;
        if original.shows_location {
            self.warn_of_location(file, report);
        }
        Some(made)
    }

    fn warn_of_location(&self, file: &Use, report: &mut Report) {
        if file.own_file().is_some() {
            let message = format!("\"{}\" still tells where it was taken", file.name.text);
            report.warn(self.source.at(file.name.line, message).fix(
                "The site's copy of a photo or video does not, but whoever can read the repository \
                 sees it. `signpost post` removes it before it stores one.",
            ));
        }
    }

    fn check<T>(&self, file: &Use, result: Result<T, Refusal>, report: &mut Report) -> Option<T> {
        let explain = |refusal| match refusal {
            Refusal::Fault(fault) => mistake::explain(&fault, &file.name.text),
            Refusal::Failure(failure) => failure,
        };
        report.check(result.map_err(|refusal| self.source.place(file.name.line, explain(refusal))))
    }
}

/// Publishes the full size, and then the small one if it differs.
fn publish_photo(photo: Photo, outputs: &mut Outputs<'_>) -> Result<(Format, Size), Refusal> {
    for bytes in [photo.full].into_iter().chain(photo.small) {
        outputs.publish(&bytes, "", photo.format.extension())?;
    }
    Ok((photo.format, photo.size))
}

/// Whether a WebM, Ogg or MP3 file has the tag into which ffmpeg copies a phone's position.
fn has_location_tag(bytes: &[u8]) -> bool {
    static TAG: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?is-u)location.{0,24}[+-]\d\d\.\d+[+-]\d").expect("the pattern is valid")
    });
    TAG.is_match(bytes)
}

/// Refuses a pointer among the files that are published as they are.
fn refuse_pointers(Sources { content, .. }: &Sources<'_>, report: &mut Report) {
    let is_copied = |path: &str| path.starts_with(names::STATIC) || path.starts_with(names::THEME);
    for origin in content.files.all().iter().filter(|file| is_copied(&file.path)) {
        if content.sealed.pointer(origin).is_ok_and(|pointer| pointer.is_some()) {
            let error = Diagnostic::new("this is only a pointer to a file in the bucket");
            report.error(origin.place(error).fix("`signpost bucket setup` fetches the file."));
        }
    }
}

/// Warns of each photo or video in `static/` that would publish its location.
pub(super) fn check_static(sources: &Sources<'_>, report: &mut Report) {
    if sources.content.sealed.has_bucket() {
        refuse_pointers(sources, report);
    }
    let others = ["heic", "heif", "avif", "tif", "tiff", "mp4", "m4v", "mov"];
    for origin in
        sources.content.files.all().iter().filter(|file| file.path.starts_with(names::STATIC))
    {
        let extension = names::extension(&origin.path);
        if Format::EXTENSIONS.iter().chain(&others).any(|known| *known == extension)
            && sources.media.original(origin).is_ok_and(|original| original.shows_location)
        {
            let warning = Diagnostic::new("this file is published as it is, with its location");
            report.warn(origin.place(warning).fix("Move it next to the post that shows it."));
        }
    }
}
