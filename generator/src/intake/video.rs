//! A video on its way into the repository: converted if it has to be, and cut into chunks if it is long.

use std::io::{Cursor, Read, Seek};

use media::fault::Fault;
use media::long_video::{Cutter, LARGEST_CLIP, LONGEST_CLIP, LONGEST_VIDEO, Recording};
use media::video::Video;
use site::explain_fault;
use vault::diagnostic::Diagnostic;
use vault::folder::Folder;

use crate::intake::chunked::Chunked;
use crate::intake::convert::{Converter, Range};
use crate::intake::input::Input;
use crate::intake::prepared::Prepared;
use crate::intake::preparing::Intake;

/// 4 Mbit/s. A phone records four times that and more, which few connections could keep up with.
const MOST_BYTES_A_SECOND: u64 = 500_000;

/// One video, and what this machine has to convert it.
struct Job<'a> {
    intake: &'a Intake<'a>,
    input: &'a Input,
    converter: Option<Converter>,
    range: Range,
}

/// What is stored, and what may keep some readers from seeing it as they should.
struct Outcome {
    prepared: Prepared,
    plays_everywhere: bool,
    is_hdr: bool,
}

pub(crate) fn prepare(
    intake: &Intake<'_>,
    input: &Input,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Prepared, Diagnostic> {
    let converter = intake.converter(input)?;
    let range = converter.as_ref().map_or(Range::Standard, Converter::range);
    let outcome = Job { intake, input, converter, range }.run()?;
    warnings.extend(shortcoming(&outcome, range, &input.name()));
    Ok(outcome.prepared)
}

impl Job<'_> {
    fn run(&self) -> Result<Outcome, Diagnostic> {
        let length = self.input.length()?;
        let is_large = length > LARGEST_CLIP;
        let recording = Recording::read(self.input.open()?);
        let stated = recording.as_ref().ok().map(|recording| recording.duration);
        let duration = stated.filter(|duration| !duration.is_zero());
        let duration = duration.or_else(|| self.converter.as_ref()?.duration());
        let lasts_long = duration.map_or(is_large, |duration| duration > LONGEST_CLIP);
        if !is_large && !lasts_long {
            return self.clip();
        }
        let recording = match recording {
            // No converter brings back what is missing.
            Err(fault @ (Fault::Broken(_) | Fault::TooLong)) => return Err(self.explain(&fault)),
            _ if duration > Some(LONGEST_VIDEO) => return Err(self.explain(&Fault::TooLong)),
            other => other,
        };

        let suits_all = |recording: &Recording| {
            let is_modest = length <= recording.duration.as_secs() * MOST_BYTES_A_SECOND;
            let is_plain = recording.plays_everywhere() && recording.has_even_tracks();
            is_modest && is_plain && self.range != Range::High
        };
        let converted = match &recording {
            Ok(_) if self.intake.keeps_original => None,
            Ok(recording) if lasts_long && suits_all(recording) => None,
            _ if lasts_long || self.intake.keeps_original => self.convert_long()?,
            // It is large but short, so once it is converted it is most likely a clip.
            _ => self.convert_clip()?,
        };
        if let Some(outcome) = converted {
            return Ok(outcome);
        }
        match recording {
            Ok(recording) => self.cut(&recording, self.input.open()?),
            Err(_) if !is_large => self.clip(),
            Err(fault) => Err(self.explain(&fault)),
        }
    }

    /// For an input that fits in memory.
    fn clip(&self) -> Result<Outcome, Diagnostic> {
        let video = match Video::prepare(&self.input.read()?) {
            Err(fault @ Fault::Broken(_)) => return Err(self.explain(&fault)),
            other => other,
        };
        let is_fit = |video: &Video| {
            self.intake.keeps_original || (video.plays_everywhere && self.range != Range::High)
        };
        if !video.as_ref().is_ok_and(is_fit)
            && let Some(outcome) = self.convert_clip()?
        {
            return Ok(outcome);
        }
        self.whole_if_small(video)
    }

    fn convert_clip(&self) -> Result<Option<Outcome>, Diagnostic> {
        let Some(converter) = &self.converter else { return Ok(None) };
        let output = converter.to_mp4(self.intake.keeps_original, self.range)?;
        output.map(|bytes| self.whole_if_small(Video::prepare(&bytes))).transpose()
    }

    /// It is cut as ffmpeg writes it, so it is never whole in memory, nor in the clear on the disk.
    fn convert_long(&self) -> Result<Option<Outcome>, Diagnostic> {
        let Some(converter) = &self.converter else { return Ok(None) };
        converter.to_stream(self.intake.keeps_original, self.range, |stream| {
            let recording = Recording::read_stream(&mut *stream);
            let recording = recording.map_err(|fault| self.explain(&fault))?;
            self.collect(&recording, recording.cut_stream(stream))
        })
    }

    fn whole_if_small(&self, video: Result<Video, Fault>) -> Result<Outcome, Diagnostic> {
        let Video { bytes, plays_everywhere, is_hdr, .. } =
            video.map_err(|fault| self.explain(&fault))?;
        if bytes.len() as u64 <= LARGEST_CLIP {
            return Ok(Outcome {
                prepared: Prepared::whole(bytes, "mp4"),
                plays_everywhere,
                is_hdr,
            });
        }
        let recording = Recording::read(Cursor::new(&bytes));
        self.cut(&recording.map_err(|fault| self.explain(&fault))?, Cursor::new(&bytes))
    }

    fn cut(&self, recording: &Recording, file: impl Read + Seek) -> Result<Outcome, Diagnostic> {
        self.collect(recording, recording.cut(file))
    }

    fn collect(
        &self,
        recording: &Recording,
        cutter: Result<Cutter<'_>, Fault>,
    ) -> Result<Outcome, Diagnostic> {
        let scratch = Folder::at(self.intake.repository.into()).scratch();
        let chunked = Chunked::collect(recording, cutter, &self.input.name(), &scratch)?;
        Ok(Outcome {
            prepared: Prepared::Chunked(chunked),
            plays_everywhere: recording.plays_everywhere(),
            is_hdr: recording.is_hdr,
        })
    }

    fn explain(&self, fault: &Fault) -> Diagnostic {
        explain_fault(fault, &self.input.name())
    }
}

/// Why some readers will not see the video called `name` as they should. Its source had `range`.
fn shortcoming(outcome: &Outcome, range: Range, name: &str) -> Option<Diagnostic> {
    const PALE: &str = "is HDR, so it looks pale on many screens";
    const CONVERT: &str = "With ffmpeg installed, and without --keep-original, it is converted.";
    let (problem, fix) = if !outcome.plays_everywhere {
        ("is not H.264, so some browsers cannot play it", CONVERT)
    } else if range == Range::HighWithoutFilter {
        (PALE, "Install an ffmpeg that has the filter zscale (libzimg), and post it again.")
    } else if outcome.is_hdr {
        (PALE, CONVERT)
    } else {
        return None;
    };
    Some(Diagnostic::new(format!("\"{name}\" {problem}")).fix(fix))
}
