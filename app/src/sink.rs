//! Where a use case reports while it runs. Its result is what it returns; progress and warnings
//! come here, so that the caller can show them at once, and even if the use case then fails.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use signpost_client::cloudflare::assets::Progress;
use signpost_generator::Diagnostic;

/// Takes progress and warnings. Their text may come from files and from other profiles, so a sink
/// that prints it has to make it harmless first.
pub trait Sink: Send + Sync {
    /// Progress, or advice on what comes next.
    fn note(&self, text: &str);

    /// Something that went wrong without stopping the use case.
    fn warn(&self, text: &str);

    /// A warning about the profile's files. It may quote what is sealed.
    fn diagnostic(&self, warning: &Diagnostic);

    /// Who hears of the slow work on photos and videos. By default, nobody does.
    fn media_progress(&self) -> MediaProgress {
        MediaProgress::default()
    }

    /// How far an upload has come. It is called often, and from any thread.
    fn upload_progress(&self, _progress: Progress) {}

    /// How many bytes have come back from the bucket, and how many have to. It is called from any thread.
    fn download_progress(&self, _done: u64, _total: u64) {}

    /// How many of an import's files are done, and how many it has. It is called from any thread.
    fn import_progress(&self, _done: usize, _total: usize) {}
}

/// Functions that are called, from any thread, while photos and videos are prepared. They are not
/// methods of [`Sink`], because the generator's released API takes plain function pointers.
#[derive(Debug, Clone, Copy, Default)]
pub struct MediaProgress {
    /// Gets each file of a new post, as work on it starts.
    pub file_started: Option<fn(&Path)>,
    /// Gets the number of photos that a build has prepared so far, not counting cached ones.
    pub photos_prepared: Option<fn(usize)>,
}

impl dyn Sink + '_ {
    /// Runs `work`, and passes on the warnings that it collects, whether or not it succeeds.
    pub fn warnings_of<T>(&self, work: impl FnOnce(&mut Vec<Diagnostic>) -> T) -> T {
        let mut warnings = Vec::new();
        let result = work(&mut warnings);
        for warning in &warnings {
            self.diagnostic(warning);
        }
        result
    }
}

/// One call of a [`Sink`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Event {
    /// From [`Sink::note`].
    Note(String),
    /// From [`Sink::warn`].
    Warning(String),
    /// From [`Sink::diagnostic`].
    Diagnostic(Diagnostic),
}

/// A sink that keeps what it is told, for tests and for callers without a terminal.
#[derive(Debug, Default)]
pub struct Collector(Mutex<Vec<Event>>);

impl Collector {
    /// What was reported since the last call, in order.
    pub fn take(&self) -> Vec<Event> {
        std::mem::take(&mut *self.events())
    }

    fn events(&self) -> MutexGuard<'_, Vec<Event>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Sink for Collector {
    fn note(&self, text: &str) {
        self.events().push(Event::Note(text.into()));
    }

    fn warn(&self, text: &str) {
        self.events().push(Event::Warning(text.into()));
    }

    fn diagnostic(&self, warning: &Diagnostic) {
        self.events().push(Event::Diagnostic(warning.clone()));
    }
}
