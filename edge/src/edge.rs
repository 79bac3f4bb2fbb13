//! What every feature starts from: the platform, an up-to-date database, and the little state that
//! is kept in memory. All of that state can be lost at any time, when the host restarts.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use event_listener::Event;
use hosting::manage::Usage;
use spxp::Timestamp;

use crate::deploy::{Deploy, SiteFiles};
use crate::lock::lock;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::schema::{self, Schema};
use crate::sql::Sql;

/// The edge of one profile.
pub(crate) struct Edge<P> {
    pub(crate) platform: P,
    /// Wakes the event streams when there may be something new for them.
    pub(crate) changed: Event,
    schema: Schema,
    is_migrated: AtomicBool,
    /// The deploy that was seen last. It can always be made again from the site and the database.
    deploy: Mutex<Option<Arc<Deploy>>>,
    /// The time that the platform's alarm is known to be set for.
    alarm: Mutex<Option<i64>>,
    usage: Mutex<Usage>,
}

impl<P: Platform> Edge<P> {
    /// It migrates the database to `schema` when that is first used.
    pub(crate) fn new(platform: P, schema: Schema) -> Self {
        Self {
            platform,
            changed: Event::new(),
            schema,
            is_migrated: AtomicBool::new(false),
            deploy: Mutex::default(),
            alarm: Mutex::default(),
            usage: Mutex::default(),
        }
    }

    pub(crate) fn now(&self) -> Timestamp {
        self.platform.now()
    }

    /// The present time, in the type that the crates of the messaging protocols take.
    pub(crate) fn now_as_jiff(&self) -> pingpong::Timestamp {
        pingpong::Timestamp::from_millisecond(self.now().millis()).unwrap_or_default()
    }

    /// [`Platform::transaction`], on a database that is up to date.
    pub(crate) fn transaction<T>(
        &self,
        work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        self.migrate()?;
        self.platform.transaction(work)
    }

    /// [`Platform::read`], on a database that is up to date.
    pub(crate) fn read<T>(
        &self,
        work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        self.migrate()?;
        self.platform.read(work)
    }

    fn migrate(&self) -> Result<(), Refusal> {
        if !self.is_migrated.load(Ordering::Acquire) {
            self.platform.transaction(|sql| schema::migrate(sql, self.schema))?;
            self.is_migrated.store(true, Ordering::Release);
        }
        Ok(())
    }

    /// The files that the generator left for the edge.
    pub(crate) fn files(&self) -> SiteFiles<'_, P> {
        SiteFiles::new(&self.platform, &self.usage)
    }

    pub(crate) fn cached_deploy(&self) -> Option<Arc<Deploy>> {
        lock(&self.deploy).clone()
    }

    pub(crate) fn cache_deploy(&self, deploy: Deploy) -> Arc<Deploy> {
        lock(&self.deploy).insert(Arc::new(deploy)).clone()
    }

    pub(crate) fn forget_deploy(&self) {
        *lock(&self.deploy) = None;
    }

    /// Makes the alarm ring at `due` or before.
    ///
    /// An alarm that is set for an earlier time stays, because setting one counts as a row
    /// written, and one that rings too soon does no harm.
    pub(crate) async fn ring_by(&self, due: i64) -> Result<(), Refusal> {
        if lock(&self.alarm).is_some_and(|set| set <= due) {
            return Ok(());
        }
        *lock(&self.alarm) = Some(due);
        self.platform.set_alarm(due).await.inspect_err(|_| self.forget_alarm())
    }

    /// Notes that the alarm may not be set, so that the next [`Self::ring_by`] sets it.
    pub(crate) fn forget_alarm(&self) {
        *lock(&self.alarm) = None;
    }

    pub(crate) fn usage(&self) -> Usage {
        let mut usage = *lock(&self.usage);
        usage.rows_written = self.platform.rows_written();
        usage.rows_read = self.platform.rows_read();
        usage
    }
}
