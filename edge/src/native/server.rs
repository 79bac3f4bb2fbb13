//! Starts and stops the native host, and rings its alarm.

use std::io;
use std::net::TcpListener;
use std::path::Path;
use std::pin::pin;
use std::sync::Arc;

use futures_util::future::select;
use tokio::runtime::Runtime;
use tokio::task::JoinHandle;

use super::machine::Machine;
use super::preview::{Build, Preview};
use super::{connections, front};
use crate::alarm;
use crate::clock::MINUTE;
use crate::edge::Edge;
use crate::features::push;
use crate::migrations::SCHEMA;
use crate::platform::Platform;

/// Serves a site until it is dropped. The site may be rebuilt meanwhile.
///
/// A site that was built for a static host, or not by Signpost, is served as plain files.
pub struct Server {
    edge: Arc<Edge<Machine>>,
    preview: Arc<Preview>,
    alarm: JoinHandle<()>,
    runtime: Runtime,
}

impl Server {
    /// Starts to answer on `listener`, on threads of its own.
    ///
    /// The edge keeps its state in the file `database`, or without one in memory.
    pub fn start(listener: TcpListener, site: &Path, database: Option<&Path>) -> io::Result<Self> {
        Self::start_with(listener, site, database, false)
    }

    /// Like [`Self::start`]. A site that `has_drafts` is served only to its own pages on this machine.
    #[doc(hidden)]
    pub fn start_with(
        listener: TcpListener,
        site: &Path,
        database: Option<&Path>,
        has_drafts: bool,
    ) -> io::Result<Self> {
        let machine = Machine::new(site, database).map_err(io::Error::other)?;
        let edge = Arc::new(Edge::new(machine, SCHEMA));
        let preview = Arc::new(Preview::new(listener.local_addr()?, has_drafts));
        let runtime = Runtime::new()?;
        listener.set_nonblocking(true)?;
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
        let service = front::service(edge.clone(), preview.clone());
        runtime.spawn(connections::serve(listener, service, front::CLIENT_TIMEOUT));
        let alarm = runtime.spawn(keep_ringing(edge.clone()));
        Ok(Self { edge, preview, alarm, runtime })
    }

    /// Makes this a preview: open pages reload whenever `build` changes, and read with `link`,
    /// which is `<key id>.<key>`. Only a server on loopback tells them.
    pub fn show_preview(&self, build: &str, link: Option<&str>) {
        self.preview.set(Build { name: build.into(), link: link.map(String::from), failure: None });
    }

    /// Like [`Self::show_preview`] for a build that failed: browsers get `page` in place of any other.
    #[doc(hidden)]
    pub fn show_failure(&self, build: &str, link: Option<&str>, page: String) {
        let link = link.map(String::from);
        self.preview.set(Build { name: build.into(), link, failure: Some(page) });
    }

    /// The address that the site was built for, if Signpost built it.
    pub fn site_url(&self) -> Option<String> {
        self.runtime.block_on(self.edge.platform.site_url()).ok().flatten()
    }
}

impl Drop for Server {
    /// Waits for the alarm's task to end. If it were in a transaction, it would outlive the
    /// runtime's timers and then ask for one.
    fn drop(&mut self) {
        self.alarm.abort();
        drop(self.runtime.block_on(&mut self.alarm));
    }
}

/// Rings the edge's alarm once at the start, and then whenever it is set to.
async fn keep_ringing(edge: Arc<Edge<Machine>>) {
    let machine = &edge.platform;
    let mut due = machine.alarm.subscribe();
    loop {
        let wait = due.borrow_and_update().saturating_sub(edge.now().millis());
        if wait > 0 {
            // A timer stands still while the machine sleeps, so this looks at the clock now and then.
            select(pin!(due.changed()), pin!(machine.sleep(wait.min(MINUTE)))).await;
            // A build tells the server nothing, and the next visitor may be waiting to be notified.
            drop(push::look_for_deploy(&edge).await);
            continue;
        }
        machine.alarm.send_replace(i64::MAX);
        // It fails only if the alarm cannot be set, and a machine can always set it.
        drop(alarm::ring(&edge).await);
    }
}
