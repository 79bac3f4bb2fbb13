//! The one thread that works on the store.
//!
//! Jobs that are waiting share a transaction, and so one wait for the disk. No result is given out
//! before that has ended. A transaction takes on no more once it has worked for as long as the last
//! one waited: results that are held back any longer leave the other side with nothing to do.

use std::iter;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use hosting::mail::Profile;
use signpost_client::mail::{Desk, Error, Office};
use tokio::sync::oneshot;

/// How stale the list of contacts may be, and how long the store's log outlasts the work.
const MOMENT: Duration = Duration::from_secs(1);

/// Reads from the repository whom the owner follows or is connected with.
pub(crate) type Profiles = Box<dyn Fn() -> Result<Vec<Profile>> + Send>;
/// It is told whether the transaction held.
type Finish = Box<dyn FnOnce(Result<()>) + Send>;
type Job = Box<dyn FnOnce(&mut Desk<'_>) -> (Finish, Result<(), Error>) + Send>;

pub(crate) struct Clerk(mpsc::Sender<Job>);

impl Clerk {
    pub(crate) fn start(office: Arc<Office>, profiles: Profiles) -> Self {
        let (sender, jobs) = mpsc::channel();
        std::thread::spawn(move || serve(&office, &profiles, &jobs));
        Self(sender)
    }

    /// Hands in `work` at once. Its failure undoes all that shares its transaction.
    pub(crate) fn work<T, W>(&self, work: W) -> impl Future<Output = Result<T>> + use<T, W>
    where
        T: Send + 'static,
        W: FnOnce(&mut Desk<'_>) -> Result<T, Error> + Send + 'static,
    {
        self.work_and(work, |_| ())
    }

    /// As [`Self::work`]. `report` sees the result first, in the order of the work, even if nobody waits for it.
    pub(crate) fn work_and<T, W, R>(
        &self,
        work: W,
        report: R,
    ) -> impl Future<Output = Result<T>> + use<T, W, R>
    where
        T: Send + 'static,
        W: FnOnce(&mut Desk<'_>) -> Result<T, Error> + Send + 'static,
        R: FnOnce(&T) + Send + 'static,
    {
        let (sender, receiver) = oneshot::channel();
        drop(self.0.send(Box::new(|desk| {
            let (value, outcome) =
                work(desk).map_or_else(|error| (None, Err(error)), |it| (Some(it), Ok(())));
            let finish = |committed: Result<()>| {
                drop(sender.send(committed.map(|()| value.inspect(report))))
            };
            (Box::new(finish), outcome)
        })));
        async {
            receiver
                .await
                .unwrap_or(Ok(None))?
                .ok_or_else(|| anyhow!("the profile or its store of messages cannot be read; if its secret was replaced, start again"))
        }
    }
}

fn serve(office: &Office, profiles: &Profiles, jobs: &Receiver<Job>) {
    let (mut refreshed, mut last_wait) = (Instant::now(), Duration::ZERO);
    while let Some(first) = next(office, jobs) {
        // As after `key rotate`. Nothing is taken in while it is unclear who may write, and to whom.
        let Ok(known) = (refreshed.elapsed() > MOMENT).then(profiles).transpose() else { continue };
        refreshed = if known.is_some() { Instant::now() } else { refreshed };
        let (mut finishes, mut worked_until) = (Vec::new(), None);
        let committed = office.work(|desk| {
            known.map(|it| desk.note_profiles(&it).and(desk.expire())).transpose()?;
            let start = Instant::now();
            let more =
                iter::from_fn(|| (start.elapsed() < last_wait).then(|| jobs.try_recv().ok())?);
            for job in iter::once(first).chain(more) {
                let (finish, outcome) = job(desk);
                finishes.push(finish);
                outcome?;
            }
            worked_until = Some(Instant::now());
            Ok(())
        });
        last_wait = worked_until.map_or(last_wait, |it| it.elapsed());
        for finish in finishes {
            finish(committed.as_ref().copied().map_err(|error| anyhow!("{error}")));
        }
    }
}

fn next(office: &Office, jobs: &Receiver<Job>) -> Option<Job> {
    match jobs.recv_timeout(MOMENT) {
        Err(RecvTimeoutError::Timeout) => {
            // If another process is in the way, that one does it.
            drop(office.scrub());
            jobs.recv().ok()
        }
        other => other.ok(),
    }
}
