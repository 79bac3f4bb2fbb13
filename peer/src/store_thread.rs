//! The one thread on which the links work on the store.
//!
//! Jobs that are waiting share a transaction, and so share one wait for the disk. No result is given
//! out before that has ended. A transaction takes on no more jobs once it has worked for as long as
//! the last commit took, since results that are held back longer leave the other side idle.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use hosting::mail::Profile;
use signpost_mail::{Error, Store, Transaction, contacts, expiry};
use tokio::sync::oneshot;

/// How stale the list of contacts may be.
const REFRESH_AFTER: Duration = Duration::from_secs(1);
/// How long the thread is idle before it empties the store's log.
const TRUNCATE_AFTER: Duration = Duration::from_secs(1);

/// Reads from the repository whom the owner follows or is connected with.
pub(crate) type ReadProfiles = Box<dyn Fn() -> Result<Vec<Profile>> + Send>;
/// Does its work, and leaves a [`Completion`] whether or not that succeeds.
type Job = Box<dyn FnOnce(&mut Transaction<'_>) -> (Completion, Result<(), Error>) + Send>;
/// Hands out a job's result, once it is told whether the transaction was committed.
type Completion = Box<dyn FnOnce(Result<()>) + Send>;

/// The handle by which jobs are submitted. The thread ends when this is dropped.
pub(crate) struct StoreThread(mpsc::Sender<Job>);

impl StoreThread {
    pub(crate) fn start(store: Arc<Store>, read_profiles: ReadProfiles) -> Self {
        let (sender, jobs) = mpsc::channel();
        let runner = Runner {
            store,
            read_profiles,
            jobs,
            refreshed_at: Instant::now(),
            last_commit: Duration::ZERO,
        };
        std::thread::spawn(move || runner.run());
        Self(sender)
    }

    /// Submits `work` at once, even if the result is never awaited. Its failure undoes all that
    /// shares its transaction.
    pub(crate) fn submit<T, Work>(
        &self,
        work: Work,
    ) -> impl Future<Output = Result<T>> + use<T, Work>
    where
        T: Send + 'static,
        Work: FnOnce(&mut Transaction<'_>) -> Result<T, Error> + Send + 'static,
    {
        self.submit_then(work, |_| ())
    }

    /// As [`Self::submit`], and calls `on_commit` with the result. Those calls come in the order in
    /// which the work was submitted.
    pub(crate) fn submit_then<T, Work, OnCommit>(
        &self,
        work: Work,
        on_commit: OnCommit,
    ) -> impl Future<Output = Result<T>> + use<T, Work, OnCommit>
    where
        T: Send + 'static,
        Work: FnOnce(&mut Transaction<'_>) -> Result<T, Error> + Send + 'static,
        OnCommit: FnOnce(&T) + Send + 'static,
    {
        let (sender, receiver) = oneshot::channel();
        let job: Job = Box::new(|transaction| {
            let (value, outcome) = match work(transaction) {
                Ok(value) => (Some(value), Ok(())),
                Err(error) => (None, Err(error)),
            };
            let complete = |committed: Result<()>| {
                drop(sender.send(committed.map(|()| value.inspect(on_commit))))
            };
            (Box::new(complete), outcome)
        });
        drop(self.0.send(job));
        async {
            // A job that was dropped without being run leaves no value.
            let value = receiver.await.unwrap_or(Ok(None))?;
            value.context("the profile or its store of messages cannot be read; if its secret was replaced, start again")
        }
    }
}

/// The thread's own state.
struct Runner {
    store: Arc<Store>,
    read_profiles: ReadProfiles,
    jobs: Receiver<Job>,
    refreshed_at: Instant,
    last_commit: Duration,
}

impl Runner {
    fn run(mut self) {
        while let Some(first) = self.next_job() {
            // The profiles cannot be read after `key rotate`, for example. The job is then dropped,
            // since nothing may be taken in while it is unclear who may write, and to whom.
            if let Ok(profiles) = self.fresh_profiles() {
                self.run_batch(first, profiles.as_deref());
            }
        }
    }

    fn next_job(&self) -> Option<Job> {
        match self.jobs.recv_timeout(TRUNCATE_AFTER) {
            Err(RecvTimeoutError::Timeout) => {
                // This fails only if another process is in the way, and then that one does it.
                drop(self.store.truncate_log());
                self.jobs.recv().ok()
            }
            received => received.ok(),
        }
    }

    /// The profiles, if it is time to read them again.
    fn fresh_profiles(&mut self) -> Result<Option<Vec<Profile>>> {
        if self.refreshed_at.elapsed() <= REFRESH_AFTER {
            return Ok(None);
        }
        let profiles = (self.read_profiles)()?;
        self.refreshed_at = Instant::now();
        Ok(Some(profiles))
    }

    fn run_batch(&mut self, first: Job, profiles: Option<&[Profile]>) {
        let mut completions = Vec::new();
        let mut commit_began = None;
        let committed = self.store.transact(|transaction| {
            if let Some(profiles) = profiles {
                contacts::sync_profiles(transaction, profiles)?;
                expiry::run(transaction)?;
            }
            let began = Instant::now();
            let mut next = Some(first);
            while let Some(job) = next.take() {
                let (completion, outcome) = job(transaction);
                completions.push(completion);
                outcome?;
                if began.elapsed() < self.last_commit {
                    next = self.jobs.try_recv().ok();
                }
            }
            commit_began = Some(Instant::now());
            Ok(())
        });
        if let Some(commit_began) = commit_began {
            self.last_commit = commit_began.elapsed();
        }
        for complete in completions {
            complete(committed.as_ref().copied().map_err(|error| anyhow!("{error}")));
        }
    }
}

#[cfg(test)]
mod tests {
    use anyhow::bail;
    use hosting::mail::Account;
    use maep::SigningKey;

    use super::*;

    fn store() -> Arc<Store> {
        let account = Account {
            file: ":memory:".into(),
            storage_key: [1; 32].into(),
            identity: SigningKey::from_bytes(&[1; 32]),
            site: None,
            profiles: Vec::new(),
        };
        Arc::new(Store::open(account).unwrap())
    }

    #[tokio::test]
    async fn job_that_fails_leaves_nothing_and_stops_no_later_one() {
        let store = store();
        let peer = store.peer();
        let thread = StoreThread::start(store, Box::new(|| Ok(Vec::new())));
        let failing = thread.submit(move |transaction| {
            contacts::update(transaction, &peer, |own| own.name = Some("Half done".into()))?;
            Err::<(), _>(Error::Damaged)
        });
        assert_eq!(failing.await.unwrap_err().to_string(), Error::Damaged.to_string());
        let later = thread.submit(move |transaction| contacts::get(transaction, &peer));
        assert_eq!(later.await.unwrap().name, None);
    }

    #[tokio::test]
    async fn no_job_is_run_while_the_profiles_cannot_be_read() {
        let thread = StoreThread::start(store(), Box::new(|| bail!("another secret")));
        tokio::time::sleep(REFRESH_AFTER).await;
        let error = thread.submit(|_| Ok(())).await.unwrap_err();
        assert!(error.to_string().contains("if its secret was replaced"), "{error}");
    }
}
