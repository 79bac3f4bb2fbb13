//! A photo or a video on its way into the repository, where git would keep its location for ever.

use std::path::Path;

use media::fault::Fault;
use media::format::Format;
use media::photo::Photo;
use media::strip::strip;
use media::video::Video;
use site::explain_fault;
use vault::diagnostic::Diagnostic;

use crate::intake::convert::{Converter, Range};
use crate::intake::input::Input;
use crate::intake::workspace::{Folder, Workspace};

/// A file as it is to be stored.
pub(crate) struct Prepared {
    pub(crate) bytes: Vec<u8>,
    pub(crate) extension: &'static str,
}

/// Converts, scales and strips what is handed in.
pub(crate) struct Intake<'a> {
    pub(crate) repository: &'a Path,
    /// Whether to leave the pixels as they are. The location goes all the same.
    pub(crate) keeps_original: bool,
    /// The most bytes that the host takes in one file.
    pub(crate) file_limit: u64,
    /// Where converters may keep their files. With `None`, none is run.
    pub(crate) workspace: Option<Workspace>,
}

impl Intake<'_> {
    pub(crate) fn photo(&self, input: &Input) -> Result<Prepared, Diagnostic> {
        let mut source = input.read()?;
        if matches!(Format::of(&source), Err(Fault::Heic))
            && let Some(converter) = self.converter(input)?
            && let Some(jpeg) = converter.heic_to_jpeg()?
        {
            source = jpeg.into();
        }
        let explain = |fault: Fault| explain_fault(&fault, &input.name());
        let Photo { format, full, .. } = Photo::prepare(&source).map_err(explain)?;
        self.check_length(input, &full, "Make the animation shorter or smaller.")?;
        if !self.keeps_original && format != Format::Svg {
            return Ok(Prepared { bytes: full, extension: format.extension() });
        }
        let format = Format::of(&source).map_err(explain)?;
        let bytes = strip(format, &source).map_err(explain)?.bytes;
        Ok(Prepared { bytes, extension: format.extension() })
    }

    pub(crate) fn video(
        &self,
        input: &Input,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Prepared, Diagnostic> {
        let explain = |fault: Fault| explain_fault(&fault, &input.name());
        // One that is too large to read may still be small enough once it is converted.
        let keeps_size = !input.is_too_large()? && self.keeps_original;
        let mut video = match input.read().map(|bytes| Video::prepare(&bytes)) {
            // No converter brings back what is missing.
            Ok(Err(fault @ Fault::Broken(_))) => return Err(explain(fault)),
            read => read.and_then(|prepared| prepared.map_err(explain)),
        };
        let converter = self.converter(input)?;
        let range = converter.as_ref().map_or(Range::Standard, Converter::range);
        let is_fit = |video: &Video| {
            self.keeps_original
                || (video.plays_everywhere && range != Range::High && self.fits(&video.bytes))
        };
        if let Some(converter) = converter.filter(|_| !video.as_ref().is_ok_and(is_fit))
            && let Some(bytes) = converter.to_mp4(keeps_size, range)?
        {
            video = Video::prepare(&bytes).map_err(explain);
        }
        let video = video?;
        let advice = "Post a shorter part of it. With ffmpeg installed, and without \
                      --keep-original, about a minute and a half fits.";
        self.check_length(input, &video.bytes, advice)?;
        warnings.extend(shortcoming(&video, range, &input.name()));
        Ok(Prepared { bytes: video.bytes, extension: "mp4" })
    }

    /// A still of the video in `input`, if ffmpeg is there to take one.
    pub(crate) fn poster(&self, input: &Input) -> Result<Option<Prepared>, Diagnostic> {
        let Some(converter) = self.converter(input)? else { return Ok(None) };
        let Some(frame) = converter.first_frame(converter.range())? else { return Ok(None) };
        let photo = Photo::prepare(&frame).map_err(|fault| explain_fault(&fault, &input.name()))?;
        Ok(Some(Prepared { bytes: photo.full, extension: photo.format.extension() }))
    }

    fn converter(&self, input: &Input) -> Result<Option<Converter>, Diagnostic> {
        let Some(workspace) = self.workspace else { return Ok(None) };
        Folder::new(workspace, self.repository)?
            .map(|folder| Converter::new(input, folder))
            .transpose()
    }

    fn fits(&self, bytes: &[u8]) -> bool {
        bytes.len() as u64 <= self.file_limit
    }

    fn check_length(&self, input: &Input, bytes: &[u8], advice: &str) -> Result<(), Diagnostic> {
        if self.fits(bytes) {
            return Ok(());
        }
        let length = bytes.len().div_ceil(1 << 20);
        let limit = self.file_limit >> 20;
        Err(Diagnostic::new(format!(
            "\"{}\" would take {length} MiB, and the host's limit for a file is {limit} MiB",
            input.name()
        ))
        .fix(advice))
    }
}

/// Why some readers will not see `video` as they should. Its source had `range`.
fn shortcoming(video: &Video, range: Range, name: &str) -> Option<Diagnostic> {
    const PALE: &str = "is HDR, so it looks pale on many screens";
    const CONVERT: &str = "With ffmpeg installed, and without --keep-original, it is converted.";
    let (problem, fix) = if !video.plays_everywhere {
        ("is not H.264, so some browsers cannot play it", CONVERT)
    } else if range == Range::HighWithoutFilter {
        (PALE, "Install an ffmpeg that has the filter zscale (libzimg), and post it again.")
    } else if video.is_hdr {
        (PALE, CONVERT)
    } else {
        return None;
    };
    Some(Diagnostic::new(format!("\"{name}\" {problem}")).fix(fix))
}
