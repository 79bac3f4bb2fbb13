//! The other programs that `post` uses, where they are installed.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use super::strip::strip_upright_jpeg;
use crate::diagnostic::shorten;
use crate::{Diagnostic, disk};

/// No side longer than 1280 pixels, which fits about a minute and a half into 25 MiB.
const SCALE_DOWN: &str =
    "scale='min(1280,iw)':'min(1280,ih)':force_original_aspect_ratio=decrease:force_divisible_by=2";
const SCALE_TO_EVEN: &str = "scale=trunc(iw/2)*2:trunc(ih/2)*2";

/// Converts one file. Each method gives `None` if no program for it is installed.
pub(super) struct Converter {
    /// Absolute, so that no program takes it for an option or an address.
    input: PathBuf,
    /// Inside `_temporary`, and closed to other users.
    folder: PathBuf,
    _temporary: TempDir,
}

type Converted = Result<Option<Vec<u8>>, Diagnostic>;

impl Converter {
    /// What the programs write is in the clear, so it has to stay out of `repository`.
    pub(super) fn new(input: &Path, repository: &Path) -> Result<Self, Diagnostic> {
        let parent = disk::absolute(&std::env::temp_dir())?;
        if parent.starts_with(repository) {
            return Err(Diagnostic::new("the folder for temporary files is inside the repository")
                .fix("Set TMPDIR to one outside it."));
        }
        let temporary = TempDir::with_prefix_in("signpost-", &parent)
            .map_err(|error| Diagnostic::io("create a folder in", &parent, &error))?;
        let folder = temporary.path().join("private");
        disk::create_private_folder(&folder)?;
        Ok(Self { input: disk::absolute(input)?, folder, _temporary: temporary })
    }

    /// Not with ffmpeg, of which most versions give one tile of a phone's picture.
    pub(super) fn heic_to_jpeg(&self) -> Converted {
        let output = self.folder.join("photo.jpg");
        let mut sips = Command::new("sips");
        sips.args(["-s", "format", "jpeg", "-s", "formatOptions", "90"]);
        sips.arg(&self.input).arg("--out").arg(&output);
        if let Some(jpeg) = self.run(sips, &output)? {
            return Ok(Some(jpeg));
        }
        for name in ["heif-convert", "heif-dec"] {
            let mut libheif = Command::new(name);
            libheif.args(["-q", "90"]).arg(&self.input).arg(&output);
            if let Some(jpeg) = self.run(libheif, &output)? {
                // It turns the pixels, and some versions leave the Exif that says to turn them.
                return Ok(Some(strip_upright_jpeg(&jpeg).unwrap_or(jpeg)));
            }
        }
        Ok(None)
    }

    pub(super) fn to_mp4(&self, keeps_size: bool) -> Converted {
        let scale = if keeps_size { SCALE_TO_EVEN } else { SCALE_DOWN };
        let picture = ["-map", "0:v:0", "-vf", scale, "-c:v", "libx264", "-pix_fmt", "yuv420p"];
        let sound = ["-map", "0:a:0?", "-c:a", "aac", "-b:a", "128k"];
        let rate: &[_] = if keeps_size { &[] } else { &["-maxrate", "2M", "-bufsize", "4M"] };
        self.ffmpeg(&[&picture[..], &sound, rate].concat(), "video.mp4")
    }

    pub(super) fn first_frame(&self) -> Converted {
        self.ffmpeg(&["-map", "0:v:0", "-frames:v", "1", "-q:v", "3"], "poster.jpg")
    }

    fn ffmpeg(&self, arguments: &[&str], name: &str) -> Converted {
        let output = self.folder.join(name);
        let as_file = |path: &Path| OsString::from_iter(["file:".as_ref(), path.as_os_str()]);
        let mut command = Command::new("ffmpeg");
        // A playlist that passes for a video must not make it fetch anything.
        command
            .args(["-v", "error", "-protocol_whitelist", "file", "-i"])
            .arg(as_file(&self.input));
        command.args(arguments).args(["-map_metadata", "-1"]).arg(as_file(&output));
        self.run(command, &output)
    }

    fn run(&self, mut command: Command, output: &Path) -> Converted {
        let program = PathBuf::from(command.get_program());
        let outcome = match command.stdin(Stdio::null()).output() {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            other => other.map_err(|error| Diagnostic::io("run", &program, &error))?,
        };
        if outcome.status.success() && output.exists() {
            return disk::read(output).map(Some);
        }
        let said = String::from_utf8_lossy(&outcome.stderr);
        let reason = shorten(said.trim().lines().next().unwrap_or("it gave no reason"), 200);
        let (program, input) = (program.display(), self.input.display());
        Err(Diagnostic::new(format!("{program} cannot convert {input}: {reason}"))
            .fix("Export it again, a photo as JPEG and a video as MP4 (H.264)."))
    }
}
