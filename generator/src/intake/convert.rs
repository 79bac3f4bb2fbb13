//! The other programs that `post` uses, where they are installed.

use std::ffi::OsString;
use std::fs;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::thread;
use std::time::Duration;

use media::strip::strip_upright_jpeg;
use vault::diagnostic::{Diagnostic, shorten};
use vault::disk;

use crate::intake::input::Input;
use crate::intake::workspace::Folder;

/// No side longer than 1280 pixels, which looks good at 2 Mbit/s.
const SCALE_DOWN: &str =
    "scale='min(1280,iw)':'min(1280,ih)':force_original_aspect_ratio=decrease:force_divisible_by=2";
const SCALE_TO_EVEN: &str = "scale=trunc(iw/2)*2:trunc(ih/2)*2";

/// Half an hour takes long to convert, so the preset is a quick one. A key picture every few seconds
/// lets the video be cut there, and each starts a fragment. Silence fills in wherever the sound is missing.
const AS_STREAM: &str = "-preset veryfast -g 120 -af aresample=async=1:first_pts=0,apad -shortest \
                         -movflags empty_moov+frag_keyframe+default_base_moof+negative_cts_offsets -f mp4 pipe:1";

/// Turns HDR into the colours of an ordinary screen. HDR's white of 203 nits becomes nearly white,
/// up to five times that is squeezed in above it, and no colour loses its saturation.
const TONE_MAP: &str = "zscale=t=linear:npl=203,format=gbrpf32le,zscale=p=bt709,\
                        tonemap=mobius:param=0.6:peak=5:desat=0,zscale=t=bt709:m=bt709:r=tv,format=yuv420p";
/// What ffprobe calls the curves of PQ and HLG.
const HDR_CURVES: [&str; 2] = ["smpte2084", "arib-std-b67"];

/// The range of a clip's colours, and whether this machine can do anything about it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Range {
    /// It is not HDR, or there is no ffprobe to say so.
    Standard,
    High,
    /// It is HDR, and this ffmpeg was built without the filter that converts colours.
    HighWithoutFilter,
}

/// Converts one file. Each method gives `None` if no program for it is installed.
pub(super) struct Converter {
    /// Absolute, so that no program takes it for an option or an address.
    input: PathBuf,
    /// What messages call the input.
    name: String,
    folder: Folder,
}

type Converted = Result<Option<Vec<u8>>, Diagnostic>;

impl Converter {
    pub(super) fn new(input: &Input, folder: Folder) -> Result<Self, Diagnostic> {
        let file = match input {
            Input::File(file) => disk::absolute(file)?,
            Input::Bytes { bytes, .. } => {
                let file = folder.file("input")?;
                fs::write(&file, bytes).map_err(|error| Diagnostic::io("write", &file, &error))?;
                file
            }
        };
        Ok(Self { input: file, name: input.name(), folder })
    }

    /// Not with ffmpeg, of which most versions give one tile of a phone's picture.
    pub(super) fn heic_to_jpeg(&self) -> Converted {
        let output = self.folder.file("photo.jpg")?;
        let mut sips = Command::new("sips");
        sips.args(["-s", "format", "jpeg", "-s", "formatOptions", "90"]);
        sips.arg(&self.input).arg("--out").arg(&output);
        if self.run(&mut sips)?.is_some() {
            return self.read("sips", &output).map(Some);
        }
        if self.folder.is_in_memory() {
            // libheif makes up names for further images and for depth maps.
            let numbers = (1..=self.images().len()).map(|number| format!("-{number}"));
            for number in numbers.chain([String::new()]) {
                self.folder.file(&format!("photo{number}.jpg"))?;
                self.folder.file(&format!("photo{number}-depth.jpg"))?;
            }
        }
        // It has had the first name since libheif 1.18.
        for name in ["heif-dec", "heif-convert"] {
            let mut libheif = Command::new(name);
            libheif.args(["-q", "90"]).arg(&self.input).arg(&output);
            if self.run(&mut libheif)?.is_some() {
                // For a file with several images, it numbers its files from one.
                let written = if disk::length(&output).is_ok_and(|length| length > 0) {
                    output
                } else {
                    let primary = self.images().iter().position(|image| image.contains("primary"));
                    self.folder.file(&format!("photo-{}.jpg", primary.unwrap_or(0) + 1))?
                };
                let jpeg = self.read(name, &written)?;
                // It turns the pixels, and some versions leave the Exif that says to turn them.
                return Ok(Some(strip_upright_jpeg(&jpeg).unwrap_or(jpeg)));
            }
        }
        Ok(None)
    }

    /// The line in which libheif describes each image of a HEIC file. A viewer shows the primary one.
    fn images(&self) -> Vec<String> {
        let described = self.run(Command::new("heif-info").arg(&self.input)).ok().flatten();
        let description = described.map(|outcome| outcome.stdout).unwrap_or_default();
        let description = String::from_utf8_lossy(&description);
        description.lines().filter(|line| line.starts_with("image: ")).map(String::from).collect()
    }

    /// Asks ffprobe, since many files say that they are HDR only inside their stream of pictures.
    pub(super) fn range(&self) -> Range {
        let output_of = |command: &mut Command| {
            let output = self.run(command).ok().flatten().map(|outcome| outcome.stdout);
            String::from_utf8_lossy(&output.unwrap_or_default()).into_owned()
        };
        let question = ["-select_streams", "v:0", "-show_entries", "stream=color_transfer"];
        let stream = output_of(self.reading("ffprobe").args(question));
        if !HDR_CURVES.iter().any(|curve| stream.contains(curve)) {
            Range::Standard
        } else if output_of(Command::new("ffmpeg").arg("-filters")).contains(" zscale ") {
            Range::High
        } else {
            Range::HighWithoutFilter
        }
    }

    /// How long the input plays, if there is an ffprobe to say so.
    pub(super) fn duration(&self) -> Option<Duration> {
        let question = ["-show_entries", "format=duration", "-of", "csv=p=0"];
        let answer = self.run(self.reading("ffprobe").args(question)).ok()??.stdout;
        Duration::try_from_secs_f64(String::from_utf8_lossy(&answer).trim().parse().ok()?).ok()
    }

    pub(super) fn to_mp4(&self, keeps_size: bool, range: Range) -> Converted {
        let output = self.folder.file("video.mp4")?;
        let mut ffmpeg = self.encoding(keeps_size, range);
        let Some(outcome) = self.run(ffmpeg.arg(as_file(&output)))? else { return Ok(None) };
        self.refuse_complaint(&outcome.stderr)?;
        self.read("ffmpeg", &output).map(Some)
    }

    /// Hands `read` a fragmented MP4 as it is converted. No file is written.
    pub(super) fn to_stream<T>(
        &self,
        keeps_size: bool,
        range: Range,
        read: impl FnOnce(&mut dyn Read) -> Result<T, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        let cannot_run = |error| Diagnostic::io("run", "ffmpeg".as_ref(), &error);
        let mut ffmpeg = self.encoding(keeps_size, range);
        ffmpeg.args(AS_STREAM.split(' '));
        ffmpeg.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = match ffmpeg.spawn() {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            other => other.map_err(cannot_run)?,
        };
        let mut stdout = child.stdout.take().expect("it is piped");
        let mut stderr = child.stderr.take().expect("it is piped");
        // It would wait for ever with more to say than a pipe holds.
        let listener = thread::spawn(move || {
            let mut said = Vec::new();
            stderr.read_to_end(&mut said).map(|_| said)
        });
        let outcome = read(&mut stdout);
        if outcome.is_err() {
            // It may have ended by itself.
            let _ = child.kill();
        }
        let status = child.wait().map_err(cannot_run)?;
        let said = listener.join().expect("reading does not panic").map_err(cannot_run)?;
        self.refuse_complaint(&said)?;
        let value = outcome?;
        if status.success() { Ok(Some(value)) } else { Err(self.failure("ffmpeg", "it was ended")) }
    }

    /// ffmpeg converts what there is of a file that is cut off, and only complains.
    fn refuse_complaint(&self, stderr: &[u8]) -> Result<(), Diagnostic> {
        if stderr.trim_ascii().is_empty() {
            return Ok(());
        }
        Err(self.failure("ffmpeg", &format!("it is cut off or damaged ({})", first_line(stderr))))
    }

    /// ffmpeg, with all that makes H.264 of the input but the output.
    fn encoding(&self, keeps_size: bool, range: Range) -> Command {
        let scale = if keeps_size { SCALE_TO_EVEN } else { SCALE_DOWN };
        let filters =
            if range == Range::High { format!("{scale},{TONE_MAP}") } else { scale.into() };
        let mut picture = vec!["-map", "0:v:0", "-vf", &filters];
        picture.extend(["-c:v", "libx264", "-pix_fmt", "yuv420p"]);
        if range == Range::High {
            let marks = ["-color_primaries", "-color_trc", "-colorspace"];
            picture.extend(marks.into_iter().flat_map(|mark| [mark, "bt709"]));
        }
        let sound = ["-map", "0:a:0?", "-c:a", "aac", "-b:a", "128k"];
        let rate: &[_] = if keeps_size { &[] } else { &["-maxrate", "2M", "-bufsize", "4M"] };
        self.ffmpeg(&[&picture[..], &sound, rate].concat())
    }

    pub(super) fn first_frame(&self, range: Range) -> Converted {
        // JPEG has another matrix than video, and only by way of RGB does ffmpeg convert between them.
        let filters = match range {
            Range::High => format!("{SCALE_TO_EVEN},{TONE_MAP},format=rgb24"),
            Range::Standard | Range::HighWithoutFilter => "format=rgb24".into(),
        };
        let output = self.folder.file("poster.jpg")?;
        let arguments = ["-map", "0:v:0", "-vf", &filters, "-frames:v", "1", "-q:v", "3"];
        let mut ffmpeg = self.ffmpeg(&arguments);
        self.run(ffmpeg.arg(as_file(&output)))?.map(|_| self.read("ffmpeg", &output)).transpose()
    }

    fn ffmpeg(&self, arguments: &[&str]) -> Command {
        let mut command = self.reading("ffmpeg");
        command.args(arguments).args(["-map_metadata", "-1", "-y"]);
        command
    }

    /// ffmpeg or ffprobe, with the input.
    fn reading(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        // A playlist that passes for a video must not make it fetch anything.
        command
            .args(["-v", "error", "-protocol_whitelist", "file", "-i"])
            .arg(as_file(&self.input));
        command
    }

    /// `None` if the program is not installed, and an error if it fails.
    fn run(&self, command: &mut Command) -> Result<Option<Output>, Diagnostic> {
        let program = command.get_program().to_string_lossy().into_owned();
        let outcome = match command.stdin(Stdio::null()).output() {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            other => other.map_err(|error| Diagnostic::io("run", program.as_ref(), &error))?,
        };
        if !outcome.status.success() {
            return Err(self.failure(&program, &first_line(&outcome.stderr)));
        }
        Ok(Some(outcome))
    }

    fn read(&self, program: &str, output: &Path) -> Result<Vec<u8>, Diagnostic> {
        let written = disk::read_if_present(output)?.filter(|bytes| !bytes.is_empty());
        written.ok_or_else(|| self.failure(program, "it wrote no file"))
    }

    fn failure(&self, program: &str, reason: &str) -> Diagnostic {
        Diagnostic::new(format!("{program} cannot convert {}: {reason}", self.name))
            .fix("Copy or export it again, a photo as JPEG and a video as MP4 (H.264).")
    }
}

fn as_file(path: &Path) -> OsString {
    OsString::from_iter(["file:".as_ref(), path.as_os_str()])
}

fn first_line(stderr: &[u8]) -> String {
    let said = String::from_utf8_lossy(stderr);
    shorten(said.trim().lines().next().unwrap_or("it gave no reason"), 200)
}
