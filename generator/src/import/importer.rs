//! A photo or a video on its way into the repository, where git would keep its location for ever.

use std::path::Path;

use media::fault::Fault;
use media::format::Format;
use media::photo::Photo;
use media::strip::strip;
use media::video::Video;
use site::explain_fault;
use vault::diagnostic::Diagnostic;
use vault::disk;
use vault::sealed::MAX_MEDIA_BYTES;

use crate::import::convert::Converter;

/// A file as it is to be stored.
pub(crate) struct Imported {
    pub(crate) bytes: Vec<u8>,
    pub(crate) extension: &'static str,
}

pub(crate) struct Importer<'a> {
    pub(crate) repository: &'a Path,
    /// Whether to leave the pixels as they are. The location goes all the same.
    pub(crate) keeps_original: bool,
    /// The most bytes that the host takes in one file.
    pub(crate) file_limit: u64,
}

impl Importer<'_> {
    pub(crate) fn photo(&self, file: &Path) -> Result<Imported, Diagnostic> {
        let mut source = disk::read_at_most(file, MAX_MEDIA_BYTES)?;
        if matches!(Format::of(&source), Err(Fault::Heic)) {
            source = Converter::new(file, self.repository)?.heic_to_jpeg()?.unwrap_or(source);
        }
        let explain = |fault: Fault| explain_fault(&fault, &file.display().to_string());
        let Photo { format, full, .. } = Photo::prepare(&source).map_err(explain)?;
        self.check_length(file, &full, "Make the animation shorter or smaller.")?;
        if !self.keeps_original && format != Format::Svg {
            return Ok(Imported { bytes: full, extension: format.extension() });
        }
        let format = Format::of(&source).map_err(explain)?;
        let bytes = strip(format, &source).map_err(explain)?.bytes;
        Ok(Imported { bytes, extension: format.extension() })
    }

    pub(crate) fn video(
        &self,
        file: &Path,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Imported, Diagnostic> {
        let name = file.display().to_string();
        let prepare =
            |bytes: &[u8]| Video::prepare(bytes).map_err(|fault| explain_fault(&fault, &name));
        // One that is too large to read may still be small enough once it is converted.
        let is_readable = disk::length(file)? <= MAX_MEDIA_BYTES;
        let mut video =
            match disk::read_at_most(file, MAX_MEDIA_BYTES).map(|bytes| Video::prepare(&bytes)) {
                // No converter brings back what is missing.
                Ok(Err(fault @ Fault::Broken(_))) => return Err(explain_fault(&fault, &name)),
                read => {
                    read.and_then(|prepared| prepared.map_err(|fault| explain_fault(&fault, &name)))
                }
            };
        let is_fit = |video: &Video| {
            self.keeps_original || (video.plays_everywhere && self.fits(&video.bytes))
        };
        if !video.as_ref().is_ok_and(is_fit) {
            let converter = Converter::new(file, self.repository)?;
            if let Some(bytes) = converter.to_mp4(self.keeps_original && is_readable)? {
                video = prepare(&bytes);
            }
        }
        let video = video?;
        let advice = "Post a shorter part of it. With ffmpeg installed, and without \
                      --keep-original, about a minute and a half fits.";
        self.check_length(file, &video.bytes, advice)?;
        if !video.plays_everywhere {
            warnings.push(
                Diagnostic::new(format!(
                    "\"{name}\" is not H.264, so some browsers cannot play it"
                ))
                .fix("With ffmpeg installed, and without --keep-original, it is converted."),
            );
        }
        Ok(Imported { bytes: video.bytes, extension: "mp4" })
    }

    /// A still of the video in `file`, if ffmpeg is there to take one.
    pub(crate) fn poster(&self, file: &Path) -> Result<Option<Imported>, Diagnostic> {
        let Some(frame) = Converter::new(file, self.repository)?.first_frame()? else {
            return Ok(None);
        };
        let photo = Photo::prepare(&frame)
            .map_err(|fault| explain_fault(&fault, &file.display().to_string()))?;
        Ok(Some(Imported { bytes: photo.full, extension: photo.format.extension() }))
    }

    fn fits(&self, bytes: &[u8]) -> bool {
        bytes.len() as u64 <= self.file_limit
    }

    fn check_length(&self, file: &Path, bytes: &[u8], advice: &str) -> Result<(), Diagnostic> {
        if self.fits(bytes) {
            return Ok(());
        }
        let length = bytes.len().div_ceil(1 << 20);
        let limit = self.file_limit >> 20;
        Err(Diagnostic::new(format!(
            "\"{}\" would take {length} MiB, and the host's limit for a file is {limit} MiB",
            file.display()
        ))
        .fix(advice))
    }
}
