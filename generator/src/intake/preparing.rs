//! A photo or a video on its way into the repository, where git would keep its location for ever.

use std::path::Path;

use media::fault::Fault;
use media::format::Format;
use media::photo::Photo;
use media::strip::strip;
use site::explain_fault;
use vault::diagnostic::Diagnostic;

use crate::intake::convert::Converter;
use crate::intake::input::Input;
use crate::intake::prepared::Prepared;
use crate::intake::workspace::{Folder, Workspace};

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
        let Photo { format, full, .. } = Photo::prepare_full(&source).map_err(explain)?;
        self.check_length(input, &full)?;
        if !self.keeps_original && format != Format::Svg {
            return Ok(Prepared::whole(full, format.extension()));
        }
        let format = Format::of(&source).map_err(explain)?;
        let bytes = strip(format, &source).map_err(explain)?.bytes;
        Ok(Prepared::whole(bytes, format.extension()))
    }

    /// A still of the video in `input`, if ffmpeg is there to take one.
    pub(crate) fn poster(&self, input: &Input) -> Result<Option<Prepared>, Diagnostic> {
        let Some(converter) = self.converter(input)? else { return Ok(None) };
        let Some(frame) = converter.first_frame(converter.range())? else { return Ok(None) };
        let photo =
            Photo::prepare_full(&frame).map_err(|fault| explain_fault(&fault, &input.name()))?;
        Ok(Some(Prepared::whole(photo.full, photo.format.extension())))
    }

    pub(super) fn converter(&self, input: &Input) -> Result<Option<Converter>, Diagnostic> {
        let Some(workspace) = self.workspace else { return Ok(None) };
        Folder::new(workspace, self.repository)?
            .map(|folder| Converter::new(input, folder))
            .transpose()
    }

    fn check_length(&self, input: &Input, bytes: &[u8]) -> Result<(), Diagnostic> {
        if bytes.len() as u64 <= self.file_limit {
            return Ok(());
        }
        let length = bytes.len().div_ceil(1 << 20);
        let limit = self.file_limit >> 20;
        Err(Diagnostic::new(format!(
            "\"{}\" would take {length} MiB, and the host's limit for a file is {limit} MiB",
            input.name()
        ))
        .fix("Make the animation shorter or smaller."))
    }
}
