//! Tells a preview when to build again, and when to stop.

use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use notify::{RecommendedWatcher, RecursiveMode, Watcher as _};
use spxp::Timestamp;

use super::error::Error;
use crate::session::now;

/// A build starts once the files have been quiet for this long, since saving one file causes
/// several events.
const QUIET: Duration = Duration::from_millis(15);

enum Signal {
    Change,
    Stop,
}

/// Ends a preview from another thread.
#[derive(Clone)]
pub struct Stopper(Sender<Signal>);

impl Stopper {
    /// Has the preview end, after the build that is under way.
    pub fn stop(&self) {
        // This fails only if the preview has ended already.
        let _ = self.0.send(Signal::Stop);
    }
}

pub(super) struct Watcher {
    signals: Receiver<Signal>,
    stopper: Stopper,
    _files: RecommendedWatcher,
}

impl Watcher {
    pub(super) fn start(content: &Path) -> Result<Self, Error> {
        let (sender, signals) = mpsc::channel();
        let stopper = Stopper(sender.clone());
        let mut files =
            notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
                // A build reads every file, which must not start the next one.
                if !event.is_ok_and(|event| event.kind.is_access()) {
                    let _ = sender.send(Signal::Change);
                }
            })?;
        files
            .watch(content, RecursiveMode::Recursive)
            .map_err(|error| Error::Watch(content.into(), error))?;
        Ok(Self { signals, stopper, _files: files })
    }

    pub(super) fn stopper(&self) -> Stopper {
        self.stopper.clone()
    }

    /// Waits for a change, or for a post that is `due`. Returns `false` when it is time to stop.
    pub(super) fn wait(&self, due: Option<Timestamp>) -> bool {
        let until = |due: Timestamp| {
            Duration::from_millis((due.millis() - now().millis()).try_into().unwrap_or_default())
        };
        let mut timeout = due.map_or(Duration::MAX, until);
        loop {
            match self.signals.recv_timeout(timeout) {
                Ok(Signal::Change) => timeout = QUIET,
                Err(RecvTimeoutError::Timeout) => return true,
                Ok(Signal::Stop) | Err(RecvTimeoutError::Disconnected) => return false,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Timestamp, Watcher};

    #[test]
    fn a_post_that_is_due_starts_a_build_unless_the_preview_was_stopped() {
        let content = tempfile::tempdir().unwrap();
        let watcher = Watcher::start(content.path()).unwrap();
        let overdue = Some(Timestamp::from_millis(0));
        assert!(watcher.wait(overdue));
        watcher.stopper().stop();
        assert!(!watcher.wait(overdue));
    }
}
