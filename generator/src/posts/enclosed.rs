//! The photos and clips that go into a post, all prepared before anything is stored.

use std::path::Path;

use rayon::prelude::*;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::disk;
use vault::settings::site::Settings;

use crate::intake::input::{Input, NewItem};
use crate::intake::payload::NamedFiles;
use crate::intake::prepared::Prepared;
use crate::intake::preparing::Intake;
use crate::intake::video;
use crate::intake::workspace::Workspace;
use crate::posts::album::Slot;
use crate::posts::new_post::NewPost;

/// A photo or a clip as it was asked for.
struct Wanted {
    input: Input,
    is_clip: bool,
    poster: Option<Input>,
    alt: Option<String>,
}

/// A photo or a clip that is ready to be stored.
struct Ready {
    file: Prepared,
    is_clip: bool,
    poster: Option<Prepared>,
    alt: Option<String>,
}

pub(crate) struct Enclosed {
    items: Vec<Ready>,
}

impl Enclosed {
    /// Prepares the media of `new`, and fails with the faults of all that are refused.
    pub(crate) fn prepare(
        new: &NewPost,
        repository: &Path,
        settings: &Settings,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self, Error> {
        let wanted = wanted(new)?;
        let mut report = Report::default();
        for input in wanted.iter().flat_map(|item| [&item.input].into_iter().chain(&item.poster)) {
            if let Input::File(file) = input
                && disk::absolute(file)?.starts_with(repository)
            {
                let message = format!("the original {} is inside the repository", file.display());
                report.warn(Diagnostic::new(message).fix(
                    "The post has its own copy. Move this one away, or git may get it as it is.",
                ));
            }
        }
        let intake = Intake {
            repository,
            keeps_original: new.keeps_originals,
            file_limit: settings.limits().file_bytes,
            workspace: new.id.is_none().then_some(Workspace::TemporaryFolder),
        };
        let prepare = |(place, item): (usize, Wanted)| {
            new.progress.inspect(|announce| announce(item.input.name().as_ref()));
            let mut warnings = Vec::new();
            (place, item.prepare(&intake, &mut warnings), warnings)
        };
        // Clips take turns, since ffmpeg uses every core.
        let (clips, photos): (Vec<_>, Vec<_>) =
            wanted.into_iter().enumerate().partition(|(_, item)| item.is_clip);
        let mut outcomes: Vec<_> = photos.into_par_iter().map(prepare).collect();
        if outcomes.iter().all(|(_, outcome, _)| outcome.is_ok()) {
            outcomes.extend(clips.into_iter().map(prepare));
        }
        outcomes.sort_by_key(|(place, ..)| *place);

        let mut items = Vec::new();
        for (_, outcome, own_warnings) in outcomes {
            warnings.extend(own_warnings);
            items.extend(report.check(outcome));
        }
        report.finish(warnings)?;
        Ok(Self { items })
    }

    /// Numbers the files from `first`, since a camera's own names are not kept. All names start
    /// with `prefix`.
    pub(crate) fn name_files(self, prefix: &str, first: usize) -> (Vec<Slot>, NamedFiles) {
        let is_lone_clip = first == 1 && matches!(self.items[..], [Ready { is_clip: true, .. }]);
        let mut files = Vec::new();
        let mut name = |stem: String, prepared: Prepared| {
            let (name, own_files) = prepared.into_files(&format!("{prefix}{stem}"));
            files.extend(own_files);
            name
        };
        let slot = |(Ready { file, is_clip, poster, alt }, number): (Ready, usize)| {
            let (stem, poster_stem) = if is_lone_clip {
                ("video".into(), "poster".into())
            } else {
                (number.to_string(), format!("poster{number}"))
            };
            let file = name(stem, file);
            let poster = poster.map(|poster| name(poster_stem, poster));
            Slot { file, is_clip, poster, alt, part: None }
        };
        let slots = self.items.into_iter().zip(first..).map(slot).collect();
        (slots, files)
    }
}

/// The photos and clips of `new` in their order. An alt text that it gives replaces a caption.
fn wanted(new: &NewPost) -> Result<Vec<Wanted>, Diagnostic> {
    let photos = new.photos.iter().cloned().map(NewItem::in_file);
    let album = new.album.iter().cloned();
    let by_its_bytes =
        |NewItem { input, poster, alt }| Wanted { is_clip: input.is_clip(), input, poster, alt };
    let video = new.video.clone().map(|file| Wanted {
        input: Input::File(file),
        is_clip: true,
        poster: new.poster.clone().map(Input::File),
        alt: None,
    });
    let mut wanted: Vec<_> = photos.chain(album).map(by_its_bytes).chain(video).collect();
    if new.alts.len() > wanted.len() {
        let error = Diagnostic::new("there are more alt texts than photos and videos");
        return Err(error.fix("Give one for each, in quotes."));
    }
    for (item, alt) in wanted.iter_mut().zip(&new.alts) {
        item.alt = Some(alt.clone());
    }
    Ok(wanted)
}

impl Wanted {
    fn prepare(
        self,
        intake: &Intake<'_>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Ready, Diagnostic> {
        let Self { input, is_clip, poster, alt } = self;
        if !is_clip {
            return Ok(Ready { file: intake.photo(&input)?, is_clip, poster: None, alt });
        }
        let chosen = poster.map(|poster| intake.photo(&poster)).transpose()?;
        let file = video::prepare(intake, &input, warnings)?;
        let poster = if chosen.is_some() { chosen } else { intake.poster(&input)? };
        if poster.is_none() {
            let message =
                format!("\"{}\" has no poster, so a plain one stands for it", input.name());
            let fix = "Next time, install ffmpeg or name a picture with --poster.";
            warnings.push(Diagnostic::new(message).fix(fix));
        }
        Ok(Ready { file, is_clip, poster, alt })
    }
}
