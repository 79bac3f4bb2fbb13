//! The photos or the video of a new post, all prepared before anything is stored.

use std::path::Path;

use rayon::prelude::*;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::disk;
use vault::settings::site::Settings;

use crate::import::importer::{Imported, Importer};
use crate::posts::new_post::{NewPost, scalar};

pub(super) struct Enclosed<'a> {
    photos: Vec<Imported>,
    video: Option<Imported>,
    poster: Option<Imported>,
    alts: &'a [String],
}

impl<'a> Enclosed<'a> {
    pub(super) fn import(
        new: &'a NewPost,
        repository: &Path,
        settings: &Settings,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self, Error> {
        if new.alts.len() > new.photos.len() + usize::from(new.video.is_some()) {
            let error = Diagnostic::new("there are more alt texts than photos and videos");
            return Err(error.fix("Give one for each, in quotes.").into());
        }
        let mut report = Report::default();
        for file in new.photos.iter().chain(&new.video).chain(&new.poster) {
            if disk::absolute(file)?.starts_with(repository) {
                let message = format!("the original {} is inside the repository", file.display());
                report.warn(Diagnostic::new(message).fix(
                    "The post has its own copy. Move this one away, or git may get it as it is.",
                ));
            }
        }
        let importer = Importer {
            repository,
            keeps_original: new.keeps_originals,
            file_limit: settings.limits().file_bytes,
        };
        let announce = |file: &Path| new.progress.into_iter().for_each(|report| report(file));
        let photo = |file: &Path| {
            announce(file);
            importer.photo(file)
        };
        let photos: Vec<_> = new.photos.par_iter().map(|file| photo(file)).collect();
        let photos = photos.into_iter().filter_map(|photo| report.check(photo)).collect();
        report.finish(warnings)?;

        let mut enclosed = Self { photos, video: None, poster: None, alts: &new.alts };
        let Some(file) = &new.video else { return Ok(enclosed) };
        enclosed.poster = new.poster.as_deref().map(photo).transpose()?;
        announce(file);
        enclosed.video = Some(importer.video(file, warnings)?);
        if enclosed.poster.is_none() {
            enclosed.poster = importer.poster(file)?;
        }
        if enclosed.poster.is_none() {
            warnings.push(
                Diagnostic::new("the video has no poster, so a plain one stands for it")
                    .fix("Next time, install ffmpeg or name a picture with --poster."),
            );
        }
        Ok(enclosed)
    }

    /// The bytes of each file, with its path in `folder`.
    pub(super) fn into_files(self, folder: &str) -> impl Iterator<Item = (String, Vec<u8>)> {
        let paths: Vec<_> = self.paths(folder).collect();
        let files = self.photos.into_iter().chain(self.video).chain(self.poster);
        paths.into_iter().zip(files.map(|file| file.bytes))
    }

    /// The paths in `folder` of the photos, the video and its poster. A camera's own names are not kept.
    fn paths(&self, folder: &str) -> impl Iterator<Item = String> {
        let photos = self.photos.iter().zip(1..).map(|(file, number)| (number.to_string(), file));
        let others = [("video", &self.video), ("poster", &self.poster)];
        let others =
            others.into_iter().filter_map(|(stem, file)| Some((stem.into(), file.as_ref()?)));
        photos.chain(others).map(move |(stem, file)| format!("{folder}/{stem}.{}", file.extension))
    }

    /// The lines that name the files.
    pub(super) fn front_matter(&self, folder: &str) -> String {
        let mut files = self.paths(folder).map(|path| scalar(&path));
        let mut alts = self.alts.iter().map(|alt| scalar(alt));
        let mut lines = String::from(if self.photos.is_empty() { "" } else { "photos:\n" });
        let mut add = |start, value: Option<String>| {
            value.inspect(|value| lines.extend([start, value.as_str(), "\n"]));
        };
        for _ in &self.photos {
            add("  - file: ", files.next());
            add("    alt: ", alts.next());
        }
        add("video:\n  file: ", files.next());
        add("  poster: ", files.next());
        add("  alt: ", alts.next());
        lines
    }
}
